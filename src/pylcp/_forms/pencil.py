"""The parametric LCPs whose bases are the evidence of a path. NumPy and SciPy only.

A solved stretch has a basis of the problem's own LCP. A stretch with no solution is witnessed by the bases of further
ones, those of the LPs that find a Farkas vector, a ray or a feasible point.
"""

from collections.abc import Iterator
from enum import StrEnum
from functools import cached_property

import numpy as np

from pylcp._base.types import Dense, States, Vector
from pylcp._forms.basic_solution import basic_solutions
from pylcp._forms.convexity import convexified
from pylcp._forms.far import has_far_sides
from pylcp._forms.parametric_lcp import Parametric, Pencil, as_lcp, count_unknowns, in_units, magnitudes, units_of
from pylcp._forms.units import Units
from pylcp._forms.witness import margin_lp
from pylcp._problems import ParametricQP
from pylcp._results import Status


class Role(StrEnum):
    """What a parametric LCP is for. All but the first are in the problem's own units."""

    SOLUTION = "solution"
    SCALED = "scaled"  # the same LCP, from which the witnesses are built
    FARKAS = "farkas"
    NEAR_FARKAS = "near farkas"  # a Farkas vector that puts no weight on a far side
    RAY = "ray"
    POINT = "point"  # the feasible point from which a ray starts


#: The LCPs whose bases together prove a status, in the order in which a `Span` stores their states.
Proof = tuple[Role, ...]
#: The ways to prove each status that can be proved.
PROOFS: dict[Status, list[Proof]] = {
    Status.SOLVED: [(Role.SOLUTION,)],
    Status.INFEASIBLE: [(Role.FARKAS,), (Role.NEAR_FARKAS,)],
    Status.UNBOUNDED: [(Role.RAY, Role.POINT)],
}


class Pencils(dict[Role, Pencil]):
    """The parametric LCPs of a problem by their role, each built when it is first needed.

    The witnesses are built in `units`. A solver leaves those to be found, and a result gives the ones that it used.
    """

    def __init__(self, problem: Parametric, units: Units | None = None, *, convex: bool = False) -> None:
        """With `convex`, P is known to need no lift, and is not tested again."""
        self.given = problem
        self.known_units = units
        self.version_1 = False
        if convex:
            self.problem = problem

    @classmethod
    def of_result(cls, problem: Parametric, units: Dense | None) -> "Pencils":
        """A result without units has no witnesses, or is of format version 1, which built them in the caller's."""
        if units is not None:
            return cls(problem, Units(*units))
        pencils = cls(problem)
        pencils.version_1 = True
        return pencils

    @cached_property
    def problem(self) -> Parametric:
        """The one that is solved."""
        return convexified(self.given)

    @property
    def units(self) -> Units:
        if self.known_units is None:
            if self.version_1:
                self.known_units = Units.ones(count_unknowns(self.given))
            else:
                self.known_units = units_of(self[Role.SOLUTION])
        return self.known_units

    def __missing__(self, role: Role) -> Pencil:
        self[role] = self._build(role)
        return self[role]

    def _build(self, role: Role) -> Pencil:
        if role == Role.SOLUTION:
            return as_lcp(self.problem)
        if role == Role.SCALED:
            return in_units(self[Role.SOLUTION], self.units)
        if role == Role.POINT:
            return in_units(as_lcp(self.problem, objective=False), self.units)
        scaled = self[Role.SCALED]
        variables = self.problem.n if isinstance(self.problem, ParametricQP) else 0
        is_variable = np.arange(len(scaled.q)) < variables
        allowed = is_variable if role == Role.RAY else ~is_variable
        return as_lcp(margin_lp(scaled, allowed, near_only=role == Role.NEAR_FARKAS, version_1=self.version_1))

    def proofs_to_try(self, status: Status) -> list[Proof]:
        """Those that could succeed, in order."""
        if status != Status.INFEASIBLE:
            return PROOFS[status]
        scaled = self[Role.SCALED]
        if has_far_sides(magnitudes(scaled), scaled.q, scaled.lb, scaled.ub):
            return [(Role.NEAR_FARKAS,), (Role.FARKAS,)]
        return [(Role.FARKAS,)]

    def behind(self, status: Status, states: list[States]) -> list[Pencil]:
        """The LCPs that these are states of, if together they prove this status; else none."""
        shapes = [state.shape for state in states]
        for proof in PROOFS[status]:
            pencils = [self[role] for role in proof]
            if shapes == [pencil.q.shape for pencil in pencils]:
                return pencils
        return []

    def unknowns(
        self, status: Status, states: list[States], theta: float, guess: Vector | None = None
    ) -> Iterator[list[Vector]]:
        """Unchecked solutions at theta of the LCPs that prove this status. `guess` comes before any solve."""
        pencils = self.behind(status, states)
        if guess is not None:
            yield [np.clip(guess, pencils[0].lb, pencils[0].ub)]
        solutions = [basic_solutions(pencil.at(theta), state) for pencil, state in zip(pencils, states)]
        for unknowns in zip(*solutions):
            yield list(unknowns)
