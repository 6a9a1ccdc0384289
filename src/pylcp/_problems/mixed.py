"""The bounds of a mixed LCP, and its statement by plain complementary pairs alone."""

import numpy as np

from pylcp._base.input import filled
from pylcp._base.types import Mask, Vector
from pylcp._problems.lcp import LCP
from pylcp._problems.lpcc import LPCC
from pylcp._problems.parametric import ParametricLCP


def box(problem: LCP | ParametricLCP) -> tuple[Vector, Vector]:
    """The bounds of an LCP, with their defaults."""
    n = len(problem.q)
    return filled(problem.lb, n, 0.0), filled(problem.ub, n, np.inf)


def plain_pairs(problem: LCP) -> Mask:
    """Where the bounds of an LCP are 0 and infinity."""
    lb, ub = box(problem)
    return (lb == 0) & (ub == np.inf)


def as_lpcc(problem: LCP) -> LPCC:
    """The LPCC with no objective whose feasible points are the solutions of a mixed LCP.

    Its y starts with the z of `plain_pairs`, and its x is every other z. The w of such an x is the difference
    of two further y, one complementary to each finite bound, so no huge bound ever shifts a variable.
    """
    from scipy.sparse import block_array, csr_array, eye_array

    plain = plain_pairs(problem)
    if plain.all():
        return LPCC([], np.zeros(len(plain)), None, None, None, problem.q, None, problem.M)
    in_x = np.flatnonzero(~plain)
    in_y = np.flatnonzero(plain)
    whole = csr_array(problem.M)
    rows_of_x = whole[in_x]
    rows_of_y = whole[in_y]
    lb, ub = (bound[in_x] for bound in box(problem))

    # A fixed x puts no condition on its w. Each finite bound of any other x has a slack, `slacks @ x + offsets`.
    movable = np.flatnonzero(lb < ub)
    with_lb = movable[lb[movable] > -np.inf]
    with_ub = movable[ub[movable] < np.inf]
    identity = eye_array(len(in_x), format="csr")
    slacks = block_array([[identity[with_lb]], [-identity[with_ub]]], format="csr")
    offsets = np.concatenate([-lb[with_lb], ub[with_ub]])

    # The pairs: each plain z with its w, and then each further y with the slack of its bound.
    q = np.concatenate([problem.q[in_y], offsets])
    N = block_array([[rows_of_y[:, in_x]], [slacks]])
    M = rows_of_y[:, in_y].copy()
    M.resize(len(q), len(q))

    # The equations A x + B y = f give each movable x its w. An LPCC states each as two inequalities.
    A = rows_of_x[:, in_x][movable]
    B = block_array([[rows_of_x[:, in_y], -slacks.T]], format="csr")[movable]
    f = -problem.q[in_x][movable]
    return LPCC(
        c=np.zeros(len(in_x)),
        d=np.zeros(len(q)),
        A=block_array([[A], [-A]]),
        B=block_array([[B], [-B]]),
        f=np.concatenate([f, -f]),
        q=q,
        N=N,
        M=M,
        lb=lb,
        ub=ub,
    )
