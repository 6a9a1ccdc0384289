# This module has no Python interface; lp_answer.pxd declares its C functions.
