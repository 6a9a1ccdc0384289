"""Data as users bring it. Each disguise rewrites a problem so that its status and its optimum stay as they were."""

from dataclasses import fields

import numpy as np

import pylcp
from stress.data import INF, chance

ULP = np.finfo(float).eps
#: The fields that hold a quadratic form, which must stay symmetric.
FORMS = ("P", "Q", "dP")
#: The fields that make up the objective.
COSTS = {pylcp.LP: ("c",), pylcp.QP: ("P", "q"), pylcp.QCQP: ("c", "Q"), pylcp.LPCC: ("c", "d")}
COMMON_UNITS = (1e-8, 1, 1e8)


def rebuilt(problem, **changes):
    return type(problem)(**{field.name: getattr(problem, field.name) for field in fields(problem)} | changes)


def arrays_of(problem):
    values = {field.name: getattr(problem, field.name) for field in fields(problem)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def is_lcp(problem):
    return isinstance(problem, pylcp.LCP | pylcp.ParametricLCP)


def bounds_of(problem):
    """With their defaults. Those of an LPCC are the bounds of x."""
    n = len(problem.c) if hasattr(problem, "c") else len(problem.q)
    lb = np.full(n, 0.0 if is_lcp(problem) else -INF) if problem.lb is None else problem.lb
    ub = np.full(n, INF) if problem.ub is None else problem.ub
    return lb, ub


def width_of(problem):
    """The number of variables in a row."""
    return len(problem.c) + len(problem.d) if isinstance(problem, pylcp.LPCC) else problem.n


def big(rng, count=None):
    """Numbers from 1e7 to 1e20: one for all, or each its own."""
    return 10.0 ** rng.integers(7, 21, count if chance(rng, 0.5) else None)


def with_noise(rng, problem):
    """Every entry is off by up to two ulps."""
    changes = {}
    for name, value in arrays_of(problem).items():
        noise = rng.integers(-2, 3, value.shape)
        noise = np.triu(noise) + np.triu(noise, 1).T if name in FORMS else noise
        changes[name] = value * (1 + ULP * noise)
    return rebuilt(problem, **changes)


def with_rounded_zeros(rng, problem):
    """Each side that should be zero is what 0.3 - 0.1 - 0.2 gives, or its negative."""
    names = ("q",) if is_lcp(problem) else ("h", "b")
    sides = {name: side for name, side in arrays_of(problem).items() if name in names}
    noise = {name: rng.choice([-1, 1], len(side)) * (0.3 - 0.1 - 0.2) for name, side in sides.items()}
    return rebuilt(problem, **{name: np.where(side == 0, noise[name], side) for name, side in sides.items()})


def in_single_precision(rng, problem):
    return rebuilt(problem, **{name: value.astype(np.float32) for name, value in arrays_of(problem).items()})


def with_far_bounds(rng, problem):
    lb, ub = bounds_of(problem)
    return rebuilt(problem, lb=np.maximum(lb, -big(rng, len(lb))), ub=np.minimum(ub, big(rng, len(ub))))


def _with_rows(problem, rows, sides):
    """More rows of `G x <= h`, on which no parameter acts."""
    if isinstance(problem, pylcp.LPCC):
        n = len(problem.c)
        A = np.vstack([problem.A, -rows[:, :n]])
        B = np.vstack([problem.B, -rows[:, n:]])
        return rebuilt(problem, A=A, B=B, f=np.append(problem.f, -sides))
    changes = {"G": np.vstack([problem.G, rows]), "h": np.append(problem.h, sides)}
    for name, zeros in (("dG", 0 * rows), ("dh", 0 * sides)):
        if getattr(problem, name, None) is not None:
            changes[name] = np.concatenate([getattr(problem, name), zeros])
    return rebuilt(problem, **changes)


def _with_big_pairs(rng, problem, count):
    """The conditions that more rows would add to an LCP, if it were those of a QP."""
    lb, ub = bounds_of(problem)
    rows = rng.integers(-2, 3, (count, len(problem.q))) * 1.0
    changes = {
        "M": np.block([[problem.M, rows.T], [-rows, np.zeros((count, count))]]),
        "q": np.append(problem.q, np.broadcast_to(big(rng, count), count)),
        "lb": np.append(lb, np.zeros(count)),
        "ub": np.append(ub, np.full(count, INF)),
    }
    moving = {name: np.pad(value, (0, count)) for name, value in arrays_of(problem).items() if name in ("dM", "dq")}
    return rebuilt(problem, **changes, **moving)


def with_big_rows(rng, problem):
    count = rng.integers(1, 4)
    if is_lcp(problem):
        return _with_big_pairs(rng, problem, count)
    rows = rng.integers(-2, 3, (count, width_of(problem))) * 1.0
    return _with_rows(problem, rows, np.broadcast_to(big(rng, count), count))


def with_bounds_as_rows(rng, problem):
    lb, ub = bounds_of(problem)
    unit = np.eye(len(lb), width_of(problem))
    rows = np.vstack([-unit[lb > -INF], unit[ub < INF]])
    sides = np.append(-lb[lb > -INF], ub[ub < INF])
    return rebuilt(_with_rows(problem, rows, sides), lb=None, ub=None)


def _transformed(problem, columns, rows, lb, ub):
    """The problem in u, where x = columns @ u, with each block of rows multiplied by its matrix in `rows`."""
    changes = {"lb": lb, "ub": ub}
    for name, value in arrays_of(problem).items():
        base = name.removeprefix("d")
        if base in FORMS:
            changes[name] = columns.T @ value @ columns
        elif base in rows:
            changes[name] = rows[base] @ value @ columns if value.ndim == 2 else rows[base] @ value
        elif base in ("q", "c"):
            changes[name] = value @ columns
        elif name == "center":
            changes[name] = np.linalg.solve(columns, value)
    return rebuilt(problem, **changes)


def _units(rng, count, common):
    return 10.0 ** rng.integers(-8, 9, count) if common is None else np.full(count, common)


def lpcc_in_units(p, x, y, rows, w):
    """x and y are measured in these units, and the rows and w are multiplied by the others."""
    lb, ub = bounds_of(p)
    return pylcp.LPCC(
        c=p.c * x,
        d=p.d * y,
        A=rows[:, None] * p.A * x,
        B=rows[:, None] * p.B * y,
        f=rows * p.f,
        q=w * p.q,
        N=w[:, None] * p.N * x,
        M=w[:, None] * p.M * y,
        lb=lb / x,
        ub=ub / x,
    )


def in_other_units(rng, problem):
    """Each variable and each row in a unit of its own, or all in one, from 1e-8 to 1e8."""
    lb, ub = bounds_of(problem)
    by_column, by_row = rng.choice(COMMON_UNITS, 2) if chance(rng, 0.4) else (None, None)
    x = _units(rng, len(lb), by_column)
    if isinstance(problem, pylcp.LPCC):
        y = _units(rng, len(problem.d), by_column)
        return lpcc_in_units(problem, x, y, _units(rng, len(problem.f), by_row), _units(rng, len(problem.d), by_row))
    if is_lcp(problem):
        rows = dict.fromkeys("Mq", np.diag(_units(rng, len(lb), by_row)))
    else:
        rows = dict.fromkeys("Gh", np.diag(_units(rng, len(problem.h), by_row)))
        rows |= dict.fromkeys("Ab", np.diag(_units(rng, len(problem.b), by_row)))
    return _transformed(problem, np.diag(x), rows, lb / x, ub / x)


def with_a_repeated_row(rng, problem):
    if isinstance(problem, pylcp.LPCC):
        k = rng.integers(len(problem.f), size=min(len(problem.f), 1)) if len(problem.f) else []
        return _with_rows(problem, -0.3 * np.hstack([problem.A, problem.B])[k], -0.3 * problem.f[k])
    rows = {}
    for names, count in (("Gh", len(problem.h)), ("Ab", len(problem.b))):
        again = 0.3 * np.eye(count)[rng.integers(count, size=1)] if count else np.zeros((0, 0))
        rows |= dict.fromkeys(names, np.vstack([np.eye(count), again]))
    return _transformed(problem, np.eye(problem.n), rows, problem.lb, problem.ub)


def with_a_repeated_column(rng, problem):
    """One variable is the sum of two, each with half its range."""
    lb, ub = bounds_of(problem)
    if not len(lb):
        return problem
    j = rng.integers(len(lb))
    columns = np.column_stack([np.eye(len(lb)), np.eye(len(lb))[j]])
    lb, ub = (np.append(side, side[j]) / np.where(columns[j], 2, 1) for side in (lb, ub))
    if isinstance(problem, pylcp.LPCC):
        return rebuilt(problem, c=problem.c @ columns, A=problem.A @ columns, N=problem.N @ columns, lb=lb, ub=ub)
    if is_lcp(problem):
        return _transformed(problem, columns, dict.fromkeys("Mq", columns.T), lb, ub)
    rows = dict.fromkeys("Gh", np.eye(len(problem.h))) | dict.fromkeys("Ab", np.eye(len(problem.b)))
    return _transformed(problem, columns, rows, lb, ub)


def costs_in(factor, problem):
    """The objective times this factor."""
    names = COSTS[type(problem)]
    return rebuilt(problem, **{name: factor * value for name, value in arrays_of(problem).items() if name in names})
