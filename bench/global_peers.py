"""Gurobi and SCIP, each on one thread. A function here builds the model, and returns the call to be timed."""

import os
from typing import NamedTuple

import numpy as np
from scipy import sparse

import pylcp
from pylcp._base.input import dense
from pylcp._problems import polyhedron

#: The seconds after which a peer is stopped. Its time then counts as this, so our ratio is an underestimate.
CAP = float(os.environ.get("PYLCP_PEER_SECONDS", 5))
#: Our own default.
GAP = 1e-6


class Ends(NamedTuple):
    objective: float
    bound: float


def _gurobi_lpcc(model, problem):
    from gurobipy import GRB

    x = model.addMVar(len(problem.c), -np.inf if problem.lb is None else problem.lb)
    y = model.addMVar(len(problem.d))
    w = model.addMVar(len(problem.d))
    A, B, N, M = map(sparse.csr_matrix, (problem.A, problem.B, problem.N, problem.M))
    model.addConstr(A @ x + B @ y >= problem.f)
    model.addConstr(N @ x + M @ y + problem.q == w)
    for pair in zip(y.tolist(), w.tolist()):
        model.addSOS(GRB.SOS_TYPE1, list(pair))
    model.setObjective(problem.c @ x + problem.d @ y)


def _gurobi_qp(model, problem):
    from gurobipy import GRB

    X = polyhedron(problem)
    x = model.addMVar(problem.n, X.lb, X.ub)
    model.addMConstr(X.G, x, "<", X.h)
    model.addMConstr(X.A, x, "=", X.b)
    sense = GRB.MAXIMIZE if problem.maximize else GRB.MINIMIZE
    model.setMObjective(0.5 * problem.P, problem.q, problem.offset, sense=sense)


def gurobi(problem, seconds=CAP):
    """An LPCC with SOS1 pairs, or a QP."""
    import gurobipy

    environment = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": GAP, "TimeLimit": seconds})
    model = gurobipy.Model(env=environment)
    build = _gurobi_lpcc if isinstance(problem, pylcp.LPCC) else _gurobi_qp
    build(model, problem)

    def run():
        model.reset(1)
        model.optimize()
        return Ends(model.ObjVal if model.SolCount else np.inf, model.ObjBound)

    return run


def _product(row, variables):
    from pyscipopt import quicksum

    return quicksum(row[j] * variables[j] for j in np.flatnonzero(row))


def _scip_lpcc(model, problem):
    """In the public sets x is free or nonnegative."""
    x = [model.addVar(lb=None if problem.lb is None else 0) for _ in problem.c]
    y = [model.addVar(lb=0) for _ in problem.d]
    w = [model.addVar(lb=0) for _ in problem.d]
    for row, side in zip(np.hstack([dense(problem.A), dense(problem.B)]), problem.f):
        model.addCons(_product(row, x + y) >= side)
    for i, row in enumerate(np.hstack([dense(problem.N), dense(problem.M)])):
        model.addCons(_product(row, x + y) + problem.q[i] == w[i])
        model.addConsSOS1([y[i], w[i]])
    model.setObjective(_product(np.append(problem.c, problem.d), x + y))


def _scip_box(model, problem):
    """SCIP takes only a linear objective, so a variable stands for the quadratic."""
    from pyscipopt import quicksum

    x = [model.addVar(ub=1) for _ in problem.q]
    value = model.addVar(lb=None)
    quadratic = quicksum(0.5 * x[i] * _product(problem.P[i], x) for i in range(problem.n))
    model.addCons(_product(problem.q, x) + quadratic >= value)
    model.setObjective(value, "maximize")


def scip(problem, seconds=CAP):
    """An LPCC with SOS1 pairs, or a QP that is maximised over the unit box."""
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": GAP})
    build = _scip_lpcc if isinstance(problem, pylcp.LPCC) else _scip_box
    build(model, problem)

    def run():
        copy = Model(sourceModel=model, origcopy=True)
        copy.hideOutput()
        copy.optimize()
        return Ends(copy.getPrimalbound(), copy.getDualbound())

    return run
