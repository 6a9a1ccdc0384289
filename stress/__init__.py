"""Seeded differential tests. Each module's `trial(seed)` yields a method and a status for every problem it solves.

A wrong answer is an AssertionError, so a failing seed is a test that can be rerun.
"""
