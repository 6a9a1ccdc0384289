# This module has no Python interface; sums.pxd declares its C functions.
