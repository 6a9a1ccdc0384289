"""Pivoting methods for the mixed LCP, on one complementary basis."""
