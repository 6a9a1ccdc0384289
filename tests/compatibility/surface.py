"""What a program can rely on: the public names of the installed release, with their arguments and fields.

`python tests/compatibility/surface.py FOLDER`, run on a release, records that and its pickles.
"""

import dataclasses
import enum
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import pivot
import pivot.embed
import pylcp
import pylcp.cli
import pylcp.cvxpy
import pylcp.models


def parameters_of(function):
    """The name, kind and default of each, in order."""
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        listed.append([parameter.name, parameter.kind.name, default])
    return listed


def members_of(kind):
    """The parameters of each public method, and None for any other public attribute or field."""
    members = {}
    for name in dir(kind):
        member = getattr(kind, name, None)
        members[name] = parameters_of(member) if inspect.isfunction(member) else None
    if dataclasses.is_dataclass(kind):
        members |= {field.name: None for field in dataclasses.fields(kind)}
    return {name: member for name, member in members.items() if name == "__init__" or not name.startswith("_")}


def describe(value):
    if not inspect.isclass(value):
        return {"()": parameters_of(value) if inspect.isfunction(value) else None}
    if issubclass(value, enum.Enum):
        return {member.name: member.value for member in value}
    return members_of(value)


def command_line():
    """The flags of each command."""
    commands = pylcp.cli._parser()._subparsers._group_actions[0].choices
    return {f"pylcp {name}": dict.fromkeys(command._option_string_actions) for name, command in commands.items()}


def c_functions():
    """The C signature of each function of `pivot.embed`, which Cython checks when a caller is imported."""
    return {name: repr(capsule).split('"')[1] for name, capsule in pivot.embed.__pyx_capi__.items()}


def surface():
    found = {}
    for module in (pylcp, pylcp.models, pivot):
        found |= {f"{module.__name__}.{name}": describe(getattr(module, name)) for name in module.__all__}
    found["pylcp.cvxpy"] = {"PYLCP": parameters_of(pylcp.cvxpy.PYLCP.name)}
    found["pivot.embed"] = c_functions()
    return found | command_line()


def problems():
    """One of each class with every optional part given, and a sparse one."""
    P, q = np.array([[2.0, 1], [1, 2]]), np.array([-4.0, 1])
    X = [[1, 1]], [3], [[1, -1]], [1], 0, [5, np.inf]
    return [
        pylcp.LCP(P, q, lb=-1, ub=[1, 2]),
        pylcp.LCP(csr_array(P), q),
        pylcp.LP(q, *X),
        pylcp.QP(-P, q, *X, offset=3, maximize=True),
        pylcp.QCQP(q, P, 4, *X, center=[1, 0], Q=np.eye(2)),
        pylcp.ParametricLCP(P, q, dM=np.eye(2), dq=[1, -1], interval=(0, 5)),
        pylcp.ParametricQP(P, q, *X, dP=np.eye(2), dq=[1, -1], dh=[1], interval=(0, 5)),
        pylcp.BiparametricQP(P, q, *X, dq=[1, -1], dh=[1], eps=(-1, 1)),
        pylcp.LPCC([1], [1, 1], [[1]], [[1, 0]], [1], q, [[1], [0]], P, lb=0, ub=4),
    ]


def used(result):
    """A result that has filled its caches."""
    if isinstance(result, pylcp.ParametricResult):
        result.at(1)
    if isinstance(result, pylcp.BiparametricResult):
        result.at(0, 0)
    return result


def others():
    """Whatever else a program may have kept."""
    lcp = problems()[0]
    stationarity = pylcp.models.b_stationarity([1, 1], x=[], y=[0], w=[0])
    return [pivot.Outcome.SOLVED, pylcp.verify(lcp, pylcp.solve(lcp)), stationarity]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    lines = [f"{json.dumps(name)}: {json.dumps(members)}" for name, members in sorted(surface().items())]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "problems.pickle").write_bytes(pickle.dumps(problems()))
    (folder / "results.pickle").write_bytes(pickle.dumps([used(pylcp.solve(problem)) for problem in problems()]))
    (folder / "others.pickle").write_bytes(pickle.dumps(others()))
