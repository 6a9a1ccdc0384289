# This module has no Python interface; principal.pxd declares its C functions.
