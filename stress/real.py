"""Every problem class in every disguise of `stress.disguise`, against the exact answer of the plain problem."""

import numpy as np

import pylcp
from stress import disguise, parametric
from stress.data import INF, integers, judge, polyhedron, semidefinite, some_bounds, status_of
from stress.truth import conic_minimum, convex_minimum, exact_lp, lcp_is_solvable, least_over_faces, lpcc_minimum

#: These would bound an unbounded problem, or give an LCP a solution that it lacks.
PADDINGS = (disguise.with_far_bounds, disguise.with_big_rows)
FOR_ALL = (disguise.with_noise, disguise.in_other_units, *PADDINGS)
FOR_LCPS = (*FOR_ALL, disguise.with_rounded_zeros, disguise.with_a_repeated_column)
FOR_ROWS = (*FOR_ALL, disguise.with_a_repeated_row, disguise.with_bounds_as_rows)
FOR_CONVEX = (*FOR_ROWS, disguise.with_rounded_zeros, disguise.with_a_repeated_column)


def lcp(rng):
    n = rng.integers(1, 5)
    M, q = integers(rng, n, n), integers(rng, n)
    if rng.random() < 0.7:
        M = semidefinite(rng, n) + rng.integers(2) * (M - M.T)
    lb, ub = some_bounds(rng, n)
    truth = 0 if lcp_is_solvable(M, q, lb, ub) else INF
    methods = "auto", rng.choice(["lemke", "principal", "block", "criss-cross", "complete"])
    return pylcp.LCP(M, q, lb=lb, ub=ub), truth, FOR_LCPS, methods


def lp(rng):
    n = rng.integers(1, 7)
    c, X = integers(rng, n), polyhedron(rng, n)
    return pylcp.LP(c, *X), exact_lp(c, X)[1], FOR_CONVEX, ("auto",)


def qp(rng):
    n = rng.integers(1, 7)
    P, q, X = semidefinite(rng, n), integers(rng, n), polyhedron(rng, n)
    return pylcp.QP(P, q, *X), convex_minimum(P, q, X), FOR_CONVEX, ("auto", "munapo-kumar")


def qcqp(rng):
    n = rng.integers(1, 7)
    c, P, X, center = integers(rng, n), semidefinite(rng, n) + np.eye(n), polyhedron(rng, n), integers(rng, n)
    d, R = rng.choice([0.713, 9.37, 61.3, 977.0]), np.linalg.cholesky(P).T
    truth = conic_minimum(0 * P, c, X, (R, R @ center, np.sqrt(2 * d)))
    disguises = (*FOR_ROWS, disguise.with_rounded_zeros)
    return pylcp.QCQP(c, P, d, *X, center=center), truth, disguises, ("auto", "ferland", "ferland-nonneg")


def lpcc(rng):
    n, m, k = rng.integers(0, 4), rng.integers(1, 5), rng.integers(0, 5)
    c, d, A, B, N, M = (integers(rng, *shape) for shape in ((n,), (m,), (k, n), (k, m), (m, n), (m, m)))
    (lb, ub), f, q = some_bounds(rng, n), integers(rng, k) - 1, integers(rng, m) + 1
    d = np.abs(d) if rng.random() < 0.7 else d
    truth = lpcc_minimum(c, d, A, B, f, q, N, M, lb, ub)
    disguises = (*FOR_ROWS, disguise.with_a_repeated_column)
    return pylcp.LPCC(c, d, A, B, f, q, N, M, lb=lb, ub=ub), truth, disguises, ("auto", "benders")


def globalqp(rng):
    """On a polytope, which may owe its bounds to a row."""
    n = rng.integers(1, 5)
    P, q, (G, h, A, b, lb, ub) = integers(rng, n, n), integers(rng, n, most=5), polyhedron(rng, n, 3, True)
    P = P + P.T + rng.choice([0, 2]) * np.eye(n)
    if rng.random() < 0.5:
        G, h, ub = np.vstack([G, np.ones(n)]), np.append(h, ub.sum()), ub + INF
    X = G, h, A, b, lb, ub
    truth = INF if exact_lp(0 * q, X)[0] == "infeasible" else least_over_faces(P, q, X)
    return pylcp.QP(P, q, *X), truth, FOR_CONVEX, ("auto", "branch", "benders")


ORDINARY = {"lcp": lcp, "lp": lp, "qp": qp, "qcqp": qcqp, "lpcc": lpcc, "globalqp": globalqp}


def disguised(rng, problem, disguises, may_pad):
    """Each disguise alone, then two together."""
    chosen = [[one] for one in disguises if may_pad or one not in PADDINGS]
    chosen.append([chosen[rng.integers(1, len(chosen))][0], disguise.with_noise])
    for steps in chosen:
        changed = problem
        for step in steps:
            changed = step(rng, changed)
        yield " and ".join(step.__name__ for step in steps), changed


def ordinary_cases(kind, seed):
    """A name, a problem, its optimum, and the unit of that, with the method to try."""
    rng = np.random.default_rng(seed)
    problem, truth, disguises, methods = ORDINARY[kind](rng)
    may_pad = np.isfinite(truth) or (truth == INF and kind != "lcp")
    cases = [(name, changed, 1.0) for name, changed in disguised(rng, problem, disguises, may_pad)]
    if kind != "lcp":
        cases += [(f"costs times {unit:g}", disguise.costs_in(unit, problem), unit) for unit in (1e-8, 1e8)]
    return [(name, changed, truth, unit, method) for name, changed, unit in cases for method in methods]


def check_ordinary(problem, truth, unit, method):
    result = pylcp.solve(problem, method=method, certify=True, time_limit=20)
    status = judge(problem, result, truth * unit if unit > 1 else np.nan if unit < 1 else truth, 1e-5 * max(unit, 1))
    if status not in ("inconclusive", "limit") and not np.isnan(truth):
        assert status == status_of(truth), f"{status}, not {truth}"
        if result.success and hasattr(result, "objective"):
            assert abs(result.objective / unit - truth) <= 1e-5 * max(1, abs(truth)), f"{result.objective}, not {truth}"
    return status


def irregular(integers):
    """Values that are no simple fractions, yet have so few bits that the data at them are exact."""
    return np.round(integers / 257 * 2**20) / 2**20


def path_cases(seed):
    """A path has the status and the optimum of the plain problem at each of some ordinary points."""
    rng = np.random.default_rng(seed)
    problem = parametric.problem_of(rng, seed % 3)
    problem = disguise.rebuilt(problem, interval=(0, 4))
    truths = {theta: parametric.truth_at(problem.at(theta)) for theta in irregular(rng.integers(1, 1024, 4))}
    is_lcp = isinstance(problem, pylcp.ParametricLCP)
    may_pad = all(np.isfinite(truth) or (truth == INF and not is_lcp) for truth in truths.values())
    cases = disguised(rng, problem, FOR_LCPS if is_lcp else FOR_CONVEX, may_pad)
    return [(name, changed, truths, 1.0, method) for name, changed in cases for method in ("auto", "bisect")]


def _is_bounded(problem, lam):
    """With every side zero the problem is feasible, and shows any ray that it has at this lam."""
    here = problem.at(0, lam)
    lb, ub = (np.where(np.isfinite(side), 0, side) for side in disguise.bounds_of(here))
    return parametric.truth_at(disguise.rebuilt(here, h=0 * here.h, b=0 * here.b, lb=lb, ub=ub)) > -INF


def map_cases(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)
    X, ranges = polyhedron(rng, n), {"eps": (-3, 4), "lam": (-2, 3)} if seed % 2 else {}
    changes = {"dq": integers(rng, n), "dh": integers(rng, len(X[1]), most=2), "db": integers(rng, len(X[3]), most=1)}
    problem = pylcp.BiparametricQP(semidefinite(rng, n) * (seed % 3 > 0), integers(rng, n), *X, **changes, **ranges)
    points = map(tuple, irregular(rng.integers(-500, 700, (4, 2))))
    truths = {point: parametric.truth_at(problem.at(*point)) for point in points}
    # A far side plays no part only if the ranges are finite, and the problem is bounded throughout them.
    may_pad = bool(ranges) and all(_is_bounded(problem, lam) for lam in ranges["lam"])
    return [(name, changed, truths, 1.0, "auto") for name, changed in disguised(rng, problem, FOR_CONVEX, may_pad)]


def check_parametric(problem, truths, unit, method):
    result = pylcp.solve(problem, method=method, time_limit=20)
    if result.status in ("inconclusive", "limit"):
        return result.status
    report = pylcp.verify(problem, result)
    assert report.ok, report.message
    for point, truth in truths.items():
        point = np.atleast_1d(point)
        judge(problem.at(*point), result.at(*point), truth, 1e-5)
        if len(point) == 1:
            said = next(piece.status for piece in result.pieces if piece.lo <= point[0] <= piece.hi)
            assert np.isnan(truth) or said == status_of(truth), f"at {point} the piece is {said}, not {truth}"
        else:
            assert (result.locate(*point) is None) == np.isinf(truth), f"{point} is misplaced"
    return result.status


KINDS = (*ORDINARY, "path", "map")


def cases_of(kind, seed):
    return ordinary_cases(kind, seed) if kind in ORDINARY else path_cases(seed) if kind == "path" else map_cases(seed)


def outcomes(kind, seed):
    check = check_ordinary if kind in ORDINARY else check_parametric
    for name, problem, truth, unit, method in cases_of(kind, seed):
        try:
            yield method, check(problem, truth, unit, method)
        except AssertionError as error:
            raise AssertionError(f"{kind} {name}, {method}: {error}") from error


def trial(seed):
    return outcomes(KINDS[seed % len(KINDS)], seed // len(KINDS))
