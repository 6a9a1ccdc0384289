"""Checks of an LP, a convex QP or a QCQP: optimality conditions, Farkas vectors and rays."""

from typing import Any

import numpy as np

from pylcp._convexity import Curvature, curvature
from pylcp._input import Matrix, Vector, dense
from pylcp._kkt import objective_of, quadratic_part
from pylcp._problems import LP, QCQP, QP, Polyhedron, polyhedron
from pylcp._results import Farkas, QPResult, Ray
from pylcp._tolerances import FAR, cancels, decisive, yardstick
from pylcp._verify.lcp import row_norms
from pylcp._verify.report import Report


def largest(*vectors: Vector) -> float:
    return max(float(np.abs(vector).max(initial=0)) for vector in vectors)


def _row_errors(X: Polyhedron, x: Vector, tight: Any, data: float) -> float:
    worst, at_bounds = 0.0, largest(x[(x == X.lb) | (x == X.ub)])
    for rows, side, equal in ((X.G, X.h, tight), (X.A, X.b, True)):
        if not len(side):
            continue
        excess, norms = rows @ x - side, row_norms(rows)
        scale = yardstick(abs(rows) @ abs(x) + abs(side), norms * largest(x), np.maximum(data, norms * at_bounds))
        worst = np.max(np.where(equal, abs(excess), excess) / scale, initial=worst)
    return worst


def check_point(X: Polyhedron, x: Vector, report: Report, tol: float, tight: Any = False, data: float = 0) -> bool:
    """Whether x is feasible, with the `tight` inequalities active."""
    inside = x.shape == X.lb.shape and np.isfinite(x).all() and ((X.lb <= x) & (x <= X.ub)).all()
    return report._require(inside, "x is not within its bounds") and report._measure(
        "feasibility", _row_errors(X, x, tight, max(data, largest(X.h, X.b))), tol
    )


def check_optimal(X: Polyhedron, P: Matrix, q: Vector, r: Any, report: Report, tol: float, weight: float = 1) -> None:
    """Whether r.x minimises x'Px/2 + q'x, with the duals of r times `weight`."""
    x, y, z, z_box = r.x, weight * r.y, weight * r.z, weight * r.z_box
    if not report._require(z.shape == X.h.shape and (z >= 0).all(), "z is not nonnegative"):
        return
    check_point(X, x, report, tol, z > 0, largest(q))
    report._require(np.where(z_box > 0, x == X.ub, (z_box == 0) | (x == X.lb)).all(), "z_box acts on a slack bound")
    gradient, terms, norms = q + z_box, abs(q), np.zeros(len(x))
    for block, values in ((P, x), (X.G.T, z), (X.A.T, y)):
        if block is not None:
            gradient, terms = gradient + block @ values, terms + abs(block) @ abs(values)
            norms = np.maximum(norms, row_norms(block))
    data = np.maximum(largest(q, X.h, X.b), norms * largest(x[(x == X.lb) | (x == X.ub)]))
    scale = yardstick(terms, norms * largest(x, y, z), data) + 1e-15 / tol * abs(z_box)
    if largest(x) > FAR:
        value, size = (
            q @ x + (0 if P is None else 0.5 * x @ (P @ x)),
            abs(q) @ abs(x) + (0 if P is None else 0.5 * abs(x) @ (abs(P) @ abs(x))),
        )
        report._require(abs(value) >= 1e-8 * size, "huge entries of x cancel in the objective")
    report._measure("stationarity", np.max(abs(gradient) / scale, initial=0), tol)


def check_objective(claimed: float, value: float, terms: float, report: Report, tol: float) -> None:
    report._require(abs(claimed - value) <= tol * terms, f"the objective is {value:.12g}, not {claimed:.12g}")


def objective_terms(p: LP | QP, x: Vector) -> float:
    P, q = quadratic_part(p)
    return float(abs(x) @ (abs(q) + (0 if P is None else abs(P) @ abs(x)))) + abs(getattr(p, "offset", 0))


def proves_empty(X: Polyhedron, farkas: Any) -> bool:
    """Only the rows' multipliers are taken on trust: z_box is what they leave over."""
    if not isinstance(farkas, Farkas) or not (farkas.z >= 0).all():
        return False
    y, z = farkas.y, farkas.z
    row, size = X.G.T @ z + X.A.T @ y, abs(X.G).T @ z + abs(X.A).T @ abs(y)
    bound = np.where(cancels(row, size), 0.0, np.where(row > 0, X.lb, X.ub))
    margin, terms = row @ bound - z @ X.h - y @ X.b, size @ abs(bound) + z @ abs(X.h) + abs(y) @ abs(X.b)
    return bool(np.isfinite(bound).all() and (abs(row + farkas.z_box) <= 1e-9 * size).all()) and decisive(margin, terms)


def recedes(X: Polyhedron, ray: Vector) -> bool:
    """Whether a feasible point stays so along the ray."""
    rise, drift = X.G @ ray, X.A @ ray
    return bool(
        ((ray <= 0) | (X.ub == np.inf)).all()
        and ((ray >= 0) | (X.lb == -np.inf)).all()
        and ((rise <= 0) | cancels(rise, abs(X.G) @ abs(ray))).all()
        and cancels(drift, abs(X.A) @ abs(ray)).all()
    )


def check_ray(p: LP | QP, ray: Any, report: Report, tol: float) -> None:
    """The objective falls without end: by negative curvature, or by slope where there is no curvature."""
    X, (P, q) = polyhedron(p), quadratic_part(p)
    if not report._require(isinstance(ray, Ray), "there is no ray") or not check_point(X, ray.point, report, tol):
        return
    d, x = ray.ray, ray.point
    report._require(np.isfinite(d).all() and recedes(X, d), "the ray leaves the feasible set")
    bend, size = (np.zeros(p.n),) * 2 if P is None else (P @ d, abs(P) @ abs(d))
    bend = np.where(cancels(bend, size), 0.0, bend)
    flat = d @ bend <= 0 or cancels(d @ bend, abs(d) @ abs(bend))
    falls = decisive(-(q @ d + x @ bend), abs(q) @ abs(d) + abs(x) @ (size * (bend != 0)))
    report._require(decisive(-(d @ bend), abs(d) @ size) or (flat and falls), "the objective is bounded on the ray")


def check(problem: LP | QP | QCQP, result: QPResult, report: Report, tol: float, gap: float) -> None:
    X = polyhedron(problem)
    if isinstance(problem, QCQP):
        _check_qcqp(problem, result, report, tol)
    elif result.status == "infeasible":
        report._require(proves_empty(X, result.certificate), "the Farkas vector proves nothing")
    elif result.status == "unbounded":
        check_ray(problem, result.certificate, report, tol)
    else:
        P, q = quadratic_part(problem)
        report._require(P is None or curvature(P) != Curvature.INDEFINITE, "P is not convex")
        check_optimal(X, P, q, result, report, tol)
        x = result.x
        check_objective(result.objective, objective_of(problem, x), objective_terms(problem, x), report, tol)


def _misses_ellipsoid(p: QCQP, center: Vector, farkas: Any) -> bool:
    """Whether the half-space that these multipliers make of the constraints lies outside the ellipsoid."""
    X, y, z, z_box = polyhedron(p), farkas.y, farkas.z, farkas.z_box
    bound = np.where(z_box > 0, X.ub, np.where(z_box < 0, X.lb, 0.0))
    if p.d < 0 or not ((z >= 0).all() and np.isfinite(bound).all()):
        return p.d < 0
    normal, level = X.G.T @ z + X.A.T @ y + z_box, z @ X.h + y @ X.b + z_box @ bound
    reach = np.sqrt(2 * p.d * max(normal @ np.linalg.solve(dense(p.P), normal), 0))
    terms = z @ abs(X.h) + abs(y) @ abs(X.b) + abs(z_box) @ abs(bound) + abs(normal) @ abs(center) + reach
    return decisive(normal @ center - reach - level, 1e-2 * terms)


def _check_qcqp(p: QCQP, r: QPResult, report: Report, tol: float) -> None:
    X, center = polyhedron(p), np.zeros(p.n) if p.center is None else p.center
    convex = curvature(p.P) == Curvature.DEFINITE and (p.Q is None or curvature(p.Q) != Curvature.INDEFINITE)
    if not report._require(convex and r.status != "unbounded", "the problem is not convex and bounded"):
        return
    if r.status == "infeasible":
        holds = proves_empty(X, r.certificate) or _misses_ellipsoid(p, center, r.certificate)
        report._require(holds, "the Farkas vector proves nothing")
        return
    x, mu, image = r.x, r.multiplier, p.P @ (r.x - center)
    if mu is None or not mu >= 0:
        report.failures.append("the multiplier is not nonnegative")
        return
    excess = 0.5 * (x - center) @ image - p.d
    scale = p.d + 1e-14 / tol * (abs(image) @ abs(x) + 1e-14 * abs(x) @ (abs(p.P) @ abs(x))) + np.finfo(float).tiny
    report._measure("the ellipsoid", (abs(excess) if mu else excess) / scale, tol)
    if mu == 0:
        check_optimal(X, p.Q, p.c, r, report, tol)
    else:  # an infinite multiplier: the polyhedron only touches the ellipsoid, and the duals show that
        P = p.P if p.Q is None else dense(p.P) + dense(p.Q) / mu
        check_optimal(X, P, p.c / mu - p.P @ center, r, report, tol, 1 / mu if mu < np.inf else 1)
    bend = np.zeros(p.n) if p.Q is None else 0.5 * (p.Q @ x)
    check_objective(r.objective, x @ (p.c + bend), abs(x) @ (abs(p.c) + abs(bend)), report, tol)
