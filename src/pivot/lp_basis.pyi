# This module has no Python interface; lp_basis.pxd declares its C functions.
