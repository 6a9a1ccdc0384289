"""Guesses at the basis of a large sparse LCP with a symmetric matrix, by accelerated projected gradients.

Such an LCP states the optimality conditions of z'M z / 2 + q'z on its box.

Source: O'Donoghue and Candès, "Adaptive restart for accelerated gradient schemes".
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from scipy.sparse import diags_array

from pivot._core.budget import Limits
from pylcp._base.types import Vector
from pylcp._lcp.scaled import Guess, ScaledLCP

#: The method gives up after this many steps, or this many guesses.
_MOST_STEPS = 20_000
_MOST_GUESSES = 3
#: The tests for a restart and for a guess each cost a good part of a step, so they come only every so many steps.
_RESTART_PERIOD = 5
_GUESS_PERIOD = 25
#: The states have settled if at most this share of them changed within one period.
_SETTLED = 2e-5
#: The first guess comes no sooner than this step. The wait is four times as long for each later one.
_EARLIEST_GUESS = 50
#: The first guess comes at this step even if the states have not settled. The wait doubles for each later one.
_LATEST_GUESS = 2000
#: A scaled iterate of this size has diverged: the objective has no lower bound.
_DIVERGED = 1e30


def _iterates(lcp: ScaledLCP) -> Iterator[Vector]:
    """Nesterov's steps, with the momentum dropped whenever it points uphill."""
    step_sizes = 1 / (abs(lcp.M) @ np.ones(lcp.n))  # by Gershgorin's theorem, short enough to descend
    # A gradient step from z ends at descent @ z + offset.
    descent = (diags_array(-step_sizes) @ lcp.M + diags_array(np.ones(lcp.n))).tocsr()
    offset = -step_sizes * lcp.q
    z = ahead = np.clip(np.zeros(lcp.n), lcp.lb, lcp.ub)
    age = 0  # steps since the last restart
    for step in count(1):
        new = descent @ ahead
        new += offset
        np.maximum(new, lcp.lb, out=new)
        np.minimum(new, lcp.ub, out=new)
        move = new - z
        uphill = step % _RESTART_PERIOD == 0 and (ahead - new) @ move > 0
        age = 0 if uphill else age + 1
        move *= age / (age + 3)
        z = new
        ahead = new + move
        yield z


def projected_gradient_guesses(lcp: ScaledLCP, limits: Limits) -> Iterator[Guess]:
    """A guess whenever the states have settled, or have taken too long to."""
    steps = range(_GUESS_PERIOD, _MOST_STEPS, _GUESS_PERIOD)
    samples = islice(_iterates(lcp), _GUESS_PERIOD - 1, None, _GUESS_PERIOD)
    previous: Guess | None = None
    guesses = 0
    for step, z in zip(steps, samples):
        if limits.exhausted or not np.abs(z).max() < _DIVERGED:
            return
        guess = lcp.guess_at(z)
        settled = previous is not None and np.count_nonzero(guess.states != previous.states) <= _SETTLED * lcp.n
        overdue = step >= _LATEST_GUESS * 2**guesses
        previous = guess
        if step >= _EARLIEST_GUESS * 4**guesses and (settled or overdue):
            yield guess
            guesses += 1
            if guesses == _MOST_GUESSES:
                return
