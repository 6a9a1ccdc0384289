# This module has no Python interface; block.pxd declares its C functions.
