# This module has no Python interface; answer.pxd declares its C functions.
