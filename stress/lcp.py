"""Standard and mixed LCPs of every matrix class against enumeration, and larger ones with a planted solution."""

import numpy as np

import pylcp
from stress.data import INF, chance, far, integers, scales, semidefinite, some_bounds
from stress.truth import lcp_is_solvable
from stress.verdict import TIME_LIMIT, judge

#: Each matrix class lies within the next.
CLASSES = ("definite", "monotone", "any")
#: The widest class on which each method must decide every problem.
PROMISES = {
    "lemke": "monotone",
    "principal": "monotone",
    "block": "definite",
    "criss-cross": "monotone",
    "complete": "any",
}
METHODS = tuple(PROMISES)
PIVOTING = tuple(method for method in METHODS if method != "complete")
BEYOND = "(beyond its class)"
CLEARLY = 1e-3
ROUNDING = 1e-12
DECADES = (0, 0, 1, 3, 3, 6) * 3


def planted_q(rng, M, sizes, lb, ub):
    """A q for which a random z is a solution, with these sizes of w where z is on a bound."""
    z = np.clip(integers(rng, len(M)), lb, ub)
    signs = (z == lb) * 1.0 - (z == ub)
    return sizes * signs - M @ z


def rescaled(rng, M, q, lb, ub, decades, may_pad):
    order = rng.permutation(len(q))
    columns = scales(rng, len(q), decades)
    rows = columns if chance(rng, 0.5) else scales(rng, len(q), decades)
    lb = lb[order] / columns
    ub = ub[order] / columns
    if may_pad and chance(rng, 0.2):
        lb, ub = far(lb, ub)
    return pylcp.LCP(rows[:, None] * M[order][:, order] * columns, rows * q[order], lb=lb, ub=ub)


def class_of(M):
    """For small integers, whose least eigenvalue is zero or clearly not."""
    least = np.linalg.eigvalsh(M + M.T).min(initial=INF)
    if least > CLEARLY:
        return "definite"
    return "monotone" if least > -ROUNDING else "any"


def label_of(method, matrix_class):
    """A method is excused for an undecided problem only if its label says so."""
    is_promised = CLASSES.index(matrix_class) <= CLASSES.index(PROMISES.get(method, "any"))
    return method if is_promised else f"{method} {BEYOND}"


def trial(seed, every_method=False):
    rng = np.random.default_rng(seed)
    planted = seed % 4 == 0
    n = rng.integers(5, 25) if planted else rng.integers(0, 5)
    M = integers(rng, n, n)
    q = integers(rng, n)
    monotone = planted or chance(rng, 0.4)
    if monotone:
        M = rng.integers(2) * semidefinite(rng, n) + rng.integers(2) * (M - M.T)
    lb, ub = some_bounds(rng, n) if chance(rng, 0.5) else (np.zeros(n), np.full(n, INF))
    if planted:
        q = planted_q(rng, M, np.abs(q), lb, ub)
    truth = 0 if planted or lcp_is_solvable(M, q, lb, ub) else INF

    for decades in DECADES:
        problem = rescaled(rng, M, q, lb, ub, decades, may_pad=truth == 0)
        methods = PIVOTING if planted else METHODS  # a planted problem is too large for the complete search
        drawn = methods[int(rng.integers(len(methods)))]
        for method in ("auto", *methods) if every_method else ("auto", drawn):
            result = pylcp.solve(problem, method=method, time_limit=TIME_LIMIT)
            yield label_of(method, class_of(M)), judge(problem, result, truth)
