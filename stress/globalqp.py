"""Nonconvex QPs against enumeration of faces, with the primal heuristics off as well."""

import numpy as np

import pylcp
from stress.data import INF, disguises, integers, judge, polyhedron
from stress.truth import exact_lp, least_over_faces


def trial(seed):
    rng, box = np.random.default_rng(seed), seed % 3 == 0
    n = rng.integers(1, 6 if box else 5)
    P, q, X = integers(rng, n, n), integers(rng, n, most=5), polyhedron(rng, n, 3, box or seed % 3 == 1)
    P = P + P.T + rng.choice([0, 2, 5]) * np.eye(n)
    X = (X[0][:0], X[1][:0], X[2][:0], X[3][:0], *X[4:]) if box else X
    truth = INF if exact_lp(0 * q, X)[0] == "infeasible" else least_over_faces(P, q, X)
    if not np.isfinite(X[5] - X[4]).all() and truth < INF or (truth == INF and exact_lp(0 * q, X)[0] == "solved"):
        far = least_over_faces(P, q, (*X[:4], np.maximum(X[4], -3000), np.minimum(X[5], 3000)))
        truth = -INF if far < truth - 1e-3 else truth
    for T, Y in disguises(rng, X, np.isfinite(truth), (0, 1, 3, 6)):
        problem, heuristics = pylcp.QP(T.T @ P @ T, q @ T, *Y), rng.random() < 0.5
        for method in ("auto", "benders"):
            result = pylcp.solve_global_qp(
                problem.P, problem.q, *Y, method=method, heuristics=heuristics, time_limit=20
            )
            yield method, judge(problem, result, truth, 3e-6)
