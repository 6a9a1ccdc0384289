"""Re-check a result against its problem with NumPy and SciPy alone. No solver is imported here."""

from pylcp._verify.entry import verify
from pylcp._verify.report import Report

__all__ = ["Report", "verify"]
