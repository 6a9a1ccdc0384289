# This module has no Python interface; ratio.pxd declares its C functions.
