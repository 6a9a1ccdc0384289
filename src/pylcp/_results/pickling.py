"""Opening the pickles of earlier releases."""

from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

#: What pickle keeps of an object with slots: its `__dict__`, if it has one, and the values in its slots.
PickledState: TypeAlias = tuple[dict[str, object] | None, dict[str, object]]


def restore_fields(instance: "DataclassInstance", state: PickledState) -> None:
    """Unpickle a dataclass with slots. A field that an earlier release did not have gets its default."""
    in_dict, in_slots = state
    defaults = {field.name: field.default for field in fields(instance) if field.default is not MISSING}
    defaults |= {field.name: field.default_factory() for field in fields(instance) if callable(field.default_factory)}
    for name, value in {**defaults, **(in_dict or {}), **in_slots}.items():
        setattr(instance, name, value)
