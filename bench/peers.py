"""The other solvers, each on one thread. A function here does any conversion, and returns the call to be timed."""

import ctypes
import os
import subprocess
import sys
from ctypes.util import find_library

import numpy as np
from scipy import sparse

from pylcp._base.input import dense
from pylcp._problems import polyhedron

#: The seconds after which a global peer is stopped. Its time then counts as this, so our ratio is an underestimate.
CAP = float(os.environ.get("PYLCP_PEER_SECONDS", 5))


def quantecon(M, q):
    from quantecon.optimize import lcp_lemke

    lcp_lemke(M[:2, :2].copy(), q[:2].copy())
    return lambda: lcp_lemke(M, q).z


def siconos(M, q):
    """None without Debian's libsiconos-numerics-dev."""
    if not (path := find_library("siconos_numerics")):
        return None
    library, pointer = ctypes.CDLL(path), ctypes.c_void_p
    library.NM_create_from_data.restype = library.solver_options_create.restype = pointer
    columns, (z, w), options = np.asfortranarray(M), np.zeros((2, len(q))), pointer(library.solver_options_create(200))
    matrix = library.NM_create_from_data(0, len(q), len(q), pointer(columns.ctypes.data))
    problem = (ctypes.c_size_t * 3)(len(q), matrix, q.ctypes.data)
    arguments = problem, pointer(z.ctypes.data), pointer(w.ctypes.data), options
    return lambda: (library.linearComplementarity_driver(*arguments), columns, z)[2]


def daqp(P, q, G, h, lb=None):
    import daqp

    upper, lower = (h, h - 1e30) if lb is None else (np.append(lb + 1e30, h), np.append(lb, h - 1e30))
    sense = np.zeros(len(upper), np.intc)
    return lambda: daqp.solve(P, q, G, upper, lower, sense)[0]


def daqp_sequence(P, G, data):
    import daqp

    model = daqp.Model()
    model.setup(P, data[0][0], G, data[0][1], data[0][1] - 1e30, np.zeros(len(G), np.intc))

    def run():
        for q, h in data:
            model.update(f=q, bupper=h)
            x = model.solve()[0]
        return x

    return run


def piqp(p):
    import piqp

    P, G, A = (None if M is None else sparse.csc_matrix(M) for M in (p.P, p.G, p.A))

    def run():
        solver = piqp.SparseSolver()
        solver.setup(P, p.q, A, p.b, G, None, p.h, p.lb, p.ub)
        solver.solve()
        return solver.result.x

    return run


def conic(p):
    """ECOS and Clarabel on a QCQP with a diagonal P and x >= 0."""
    import clarabel
    import ecos

    n, settings = p.n, clarabel.DefaultSettings()
    G = sparse.csc_matrix(np.vstack([p.G, -np.eye(n), np.zeros(n), np.sqrt(p.P)]))
    h, linear, settings.verbose = (
        np.concatenate([p.h, np.zeros(n), [np.sqrt(2 * p.d)], np.zeros(n)]),
        len(p.h) + n,
        False,
    )
    zero, cones = sparse.csc_matrix((n, n)), [clarabel.NonnegativeConeT(linear), clarabel.SecondOrderConeT(n + 1)]
    return {
        "ECOS": lambda: ecos.solve(p.c, G, h, {"l": linear, "q": [n + 1]}, verbose=False)["x"],
        "Clarabel": lambda: np.array(clarabel.DefaultSolver(zero, p.c, G, h, cones, settings).solve().x),
    }


def gurobi(p, seconds=CAP):
    """An LPCC with SOS1 pairs, or a QP. The call returns the objective and the bound."""
    import gurobipy

    model = gurobipy.Model(
        env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 1e-6, "TimeLimit": seconds})
    )
    if hasattr(p, "N"):
        x, y, w = (
            model.addMVar(len(p.c), -np.inf if p.lb is None else p.lb),
            model.addMVar(len(p.d)),
            model.addMVar(len(p.d)),
        )
        A, B, N, M = map(sparse.csr_matrix, (p.A, p.B, p.N, p.M))
        model.addConstr(A @ x + B @ y >= p.f)
        model.addConstr(N @ x + M @ y + p.q == w)
        for pair in zip(y.tolist(), w.tolist()):
            model.addSOS(1, list(pair))
        model.setObjective(p.c @ x + p.d @ y)
    else:
        X = polyhedron(p)
        x = model.addMVar(p.n, X.lb, X.ub)
        model.addMConstr(X.G, x, "<", X.h)
        model.addMConstr(X.A, x, "=", X.b)
        model.setMObjective(0.5 * p.P, p.q, p.offset, sense=-1 if p.maximize else 1)

    def run():
        model.reset(1)
        model.optimize()
        return model.ObjVal if model.SolCount else np.inf, model.ObjBound

    return run


def scip(p, seconds=CAP):
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6})

    def product(row, variables):
        return quicksum(row[j] * variables[j] for j in np.flatnonzero(row))

    if hasattr(p, "N"):
        x, y, w = (
            [model.addVar(lb=lb) for _ in v] for v, lb in ((p.c, None if p.lb is None else 0), (p.d, 0), (p.d, 0))
        )
        for row, side in zip(np.hstack([dense(p.A), dense(p.B)]), p.f):
            model.addCons(product(row, x + y) >= side)
        for row, side, one, other in zip(np.hstack([dense(p.N), dense(p.M)]), p.q, y, w):
            model.addCons(product(row, x + y) + side == other)
            model.addConsSOS1([one, other])
        model.setObjective(product(np.append(p.c, p.d), x + y))
    else:
        x, value = [model.addVar(ub=1) for _ in p.q], model.addVar(lb=None)
        model.addCons(product(p.q, x) + quicksum(0.5 * x[i] * product(p.P[i], x) for i in range(p.n)) >= value)
        model.setObjective(value, "maximize")

    def run():
        copy = Model(sourceModel=model, origcopy=True)
        copy.hideOutput()
        copy.optimize()
        return copy.getPrimalbound(), copy.getDualbound()

    return run


def peak_megabytes(setup, work):
    """How far `work` raises the peak memory of a fresh process, and that peak."""
    peak = "int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) / 1e3"
    script = (
        f"import re, pylcp\nfrom bench.instances import *\n{setup}\nopen('/proc/self/clear_refs', 'w').write('5')\n"
    )
    script += f"before = {peak}\n{work}\nprint({peak} - before, {peak})"
    return [
        float(word)
        for word in subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()
    ]
