# This module has no Python interface; lemke.pxd declares its C functions.
