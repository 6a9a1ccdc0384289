"""The options that every solver shares, and the run that they set up: limits, progress, threads and executors."""

from pylcp._run.interrupt import interrupt_as_limit
from pylcp._run.options import Options
from pylcp._run.run import Run

__all__ = ["Options", "Run", "interrupt_as_limit"]
