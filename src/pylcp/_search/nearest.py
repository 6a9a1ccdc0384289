"""Search without the far bounds and sides first, and with them only once they block."""

from collections.abc import Callable

from pylcp._forms.far import FarSides
from pylcp._forms.program import Program
from pylcp._results import Status
from pylcp._search.form import Ending, Paired


def nearest_first(form: Paired, search: Callable[[Paired], Ending]) -> Ending:
    """The bounds that the literals speak of stay, so each search is of a relaxation, and its proofs still hold."""
    far = FarSides(Program(form.rows, form.lo, form.hi, form.cost))
    far.lo[form.entry] = form.lo[form.entry]
    while True:
        relaxed = form._replace(lo=far.lo, hi=far.hi) if far else form
        ending = search(relaxed)
        undecided = ending.status == Status.INCONCLUSIVE
        restored = far.restore_all() if undecided else far.restore(ending.point, ending.ray)
        if not restored:
            return ending
