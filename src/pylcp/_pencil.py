"""A path that release a78a9ba pickled names this class here. Its result builds the pencils afresh as it opens."""

from pylcp._forms.pencil import Pencils

__all__ = ["Pencils"]
