# This module has no Python interface; lcp_check.pxd declares its C functions.
