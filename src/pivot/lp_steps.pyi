# This module has no Python interface; lp_steps.pxd declares its C functions.
