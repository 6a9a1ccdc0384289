# This module has no Python interface; cholesky.pxd declares its C functions.
