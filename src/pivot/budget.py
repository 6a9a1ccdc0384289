"""An `Outcome` that release a78a9ba pickled names this module."""

from pivot._core.budget import Outcome

__all__ = ["Outcome"]
