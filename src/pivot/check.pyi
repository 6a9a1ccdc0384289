# This module has no Python interface; check.pxd declares its C functions.
