"""Every problem class in every disguise of `stress.disguise`, against the exact answer of the plain problem."""

from typing import NamedTuple

import numpy as np

import pylcp
from stress import biparametric, disguise, lcp, lpcc, parametric, qcqp
from stress.data import INF, chance, integers, polyhedron, semidefinite, some_bounds
from stress.truth import convex_minimum, ellipsoid_minimum, exact_minimum, is_empty, lcp_is_solvable, least_over_faces
from stress.verdict import BY_CLARABEL, TIME_LIMIT, UNDECIDED, assert_verified, judge, status_of

#: These would bound an unbounded problem, or give an LCP a solution that it lacks.
PADDINGS = (disguise.with_far_bounds, disguise.with_big_rows)
FOR_ALL = (disguise.with_noise, disguise.in_other_units, *PADDINGS)
FOR_LCPS = (*FOR_ALL, disguise.with_rounded_zeros, disguise.with_a_repeated_column)
FOR_ROWS = (*FOR_ALL, disguise.with_a_repeated_row, disguise.with_bounds_as_rows)
FOR_CONVEX = (*FOR_ROWS, disguise.with_rounded_zeros, disguise.with_a_repeated_column)
UNITS_OF_COST = (1e-8, 1e8)


class Plain(NamedTuple):
    """A problem of small integers with its optimum, and the disguises and methods that suit it."""

    problem: pylcp.Problem
    truth: float
    disguises: tuple
    methods: tuple


class Case(NamedTuple):
    name: str
    problem: pylcp.Problem
    #: The optimum, or for a path or a map those at some points.
    truth: float | dict
    #: That of the objective.
    unit: float
    method: str


def plain_lcp(rng):
    n = rng.integers(1, 5)
    M = integers(rng, n, n)
    q = integers(rng, n)
    if chance(rng, 0.7):
        M = semidefinite(rng, n) + rng.integers(2) * (M - M.T)
    lb, ub = some_bounds(rng, n)
    truth = 0 if lcp_is_solvable(M, q, lb, ub) else INF
    return Plain(pylcp.LCP(M, q, lb=lb, ub=ub), truth, FOR_LCPS, ("auto", rng.choice(lcp.METHODS)))


def plain_lp(rng):
    n = rng.integers(1, 7)
    c = integers(rng, n)
    X = polyhedron(rng, n)
    return Plain(pylcp.LP(c, *X), exact_minimum(c, X), FOR_CONVEX, ("auto",))


def plain_qp(rng):
    n = rng.integers(1, 7)
    P = semidefinite(rng, n)
    q = integers(rng, n)
    X = polyhedron(rng, n)
    return Plain(pylcp.QP(P, q, *X), convex_minimum(P, q, X), FOR_CONVEX, ("auto", "munapo-kumar"))


def plain_qcqp(rng):
    problem, X = qcqp.linear_problem(rng)
    truth = ellipsoid_minimum(0 * problem.P, problem.c, X, problem.P, problem.d, problem.center)
    return Plain(problem, truth, (*FOR_ROWS, disguise.with_rounded_zeros), qcqp.METHODS)


def plain_lpcc(rng):
    problem = lpcc.problem_of(rng, most_pairs=4, share_with_positive_costs=0.7)
    return Plain(problem, lpcc.truth_of(problem), (*FOR_ROWS, disguise.with_a_repeated_column), lpcc.METHODS)


def plain_globalqp(rng):
    """On a polytope, which may owe its bounds to a row."""
    n = rng.integers(1, 5)
    P = integers(rng, n, n)
    q = integers(rng, n, most=5)
    X = polyhedron(rng, n, rows=3, finite=True)
    P = P + P.T + rng.choice([0, 2]) * np.eye(n)
    if chance(rng, 0.5):
        X = X._replace(G=np.vstack([X.G, np.ones(n)]), h=np.append(X.h, X.ub.sum()), ub=X.ub + INF)
    truth = INF if is_empty(X) else least_over_faces(P, q, X)
    return Plain(pylcp.QP(P, q, *X), truth, FOR_CONVEX, ("auto", "branch", "benders"))


ORDINARY = {
    "lcp": plain_lcp,
    "lp": plain_lp,
    "qp": plain_qp,
    "qcqp": plain_qcqp,
    "lpcc": plain_lpcc,
    "globalqp": plain_globalqp,
}
KINDS = (*ORDINARY, "path", "map")


def disguised(rng, problem, disguises, may_pad):
    """The name and the problem of each disguise alone, and then of one with noise as well."""
    allowed = [one for one in disguises if may_pad or one not in PADDINGS]
    combined = [allowed[rng.integers(1, len(allowed))], disguise.with_noise]
    for steps in [*([one] for one in allowed), combined]:
        changed = problem
        for step in steps:
            changed = step(rng, changed)
        yield " and ".join(step.__name__ for step in steps), changed


def survives_padding(truth, is_lcp):
    return np.isfinite(truth) or (truth == INF and not is_lcp)


def ordinary_cases(kind, seed):
    rng = np.random.default_rng(seed)
    plain = ORDINARY[kind](rng)
    cases = []
    for name, problem in disguised(rng, plain.problem, plain.disguises, survives_padding(plain.truth, kind == "lcp")):
        cases += [Case(name, problem, plain.truth, 1.0, method) for method in plain.methods]
    for unit in () if kind == "lcp" else UNITS_OF_COST:
        problem = disguise.costs_in(unit, plain.problem)
        cases += [Case(f"costs times {unit:g}", problem, plain.truth, unit, method) for method in plain.methods]
    return cases


def irregular(numerators):
    """Values that are no simple fractions, yet have so few bits that the data at them are exact."""
    return np.round(numerators / 257 * 2**20) / 2**20


def path_cases(seed):
    """A path has the status and the optimum of the plain problem at each of some ordinary points."""
    rng = np.random.default_rng(seed)
    plain = disguise.rebuilt(parametric.problem_of(rng, seed), interval=(0, 4))
    truths = {(theta,): parametric.truth_at(plain.at(theta)) for theta in irregular(rng.integers(1, 1024, 4))}
    is_lcp = isinstance(plain, pylcp.ParametricLCP)
    may_pad = all(survives_padding(truth, is_lcp) for truth in truths.values())
    return [
        Case(name, problem, truths, 1.0, method)
        for name, problem in disguised(rng, plain, FOR_LCPS if is_lcp else FOR_CONVEX, may_pad)
        for method in parametric.METHODS
    ]


def is_bounded(problem, lam):
    """With every side zero the problem is feasible, and shows any ray that it has at this lam."""
    here = problem.at(0, lam)
    lb, ub = (np.where(np.isfinite(side), 0, side) for side in disguise.bounds_of(here))
    return parametric.truth_at(disguise.rebuilt(here, h=0 * here.h, b=0 * here.b, lb=lb, ub=ub)) > -INF


def map_cases(seed):
    rng = np.random.default_rng(seed)
    windowed = seed % 2 == 1
    plain = biparametric.problem_of(rng, rng.integers(1, 5), curved=seed % 3 > 0, windowed=windowed)
    points = irregular(rng.integers(-500, 700, (4, 2)))
    truths = {tuple(point): parametric.truth_at(plain.at(*point)) for point in points}
    # A far side plays no part only if the ranges are finite, and the problem is bounded throughout them.
    may_pad = windowed and all(is_bounded(plain, lam) for lam in plain.lam)
    return [Case(name, problem, truths, 1.0, "auto") for name, problem in disguised(rng, plain, FOR_CONVEX, may_pad)]


def cases_of(kind, seed):
    if kind in ORDINARY:
        return ordinary_cases(kind, seed)
    return path_cases(seed) if kind == "path" else map_cases(seed)


def check_ordinary(case):
    result = pylcp.solve(case.problem, method=case.method, certify=True, time_limit=TIME_LIMIT)
    return judge(case.problem, result, case.truth, BY_CLARABEL, case.unit)


def check_place(result, point, truth):
    """Whether the piece or region that holds the point is of the right kind."""
    if isinstance(result, pylcp.BiparametricResult):
        assert (result.locate(*point) is None) == np.isinf(truth), f"{point} is misplaced"
    elif not np.isnan(truth):
        (theta,) = point
        said = next(piece.status for piece in result.pieces if piece.lo <= theta <= piece.hi)
        assert said == status_of(truth), f"at {theta} the piece is {said}, not {truth}"


def check_parametric(case):
    result = pylcp.solve(case.problem, method=case.method, time_limit=TIME_LIMIT)
    if result.status not in UNDECIDED:
        assert_verified(case.problem, result)
        for point, truth in case.truth.items():
            judge(case.problem.at(*point), result.at(*point), truth, BY_CLARABEL)
            check_place(result, point, truth)
    return result.status


def outcomes(kind, seed):
    check = check_ordinary if kind in ORDINARY else check_parametric
    for case in cases_of(kind, seed):
        try:
            yield case.method, check(case)
        except AssertionError as error:
            raise AssertionError(f"{kind} {case.name}, {case.method}: {error}") from error


def trial(seed):
    case_seed, kind = divmod(seed, len(KINDS))
    return outcomes(KINDS[kind], case_seed)
