"""Read problems in any known format, and save problems and results.

`files` has the public functions, and `formats` chooses a reader. Each reader has a module of its own.
"""

from pylcp._io.files import read, read_result, write

__all__ = ["read", "read_result", "write"]
