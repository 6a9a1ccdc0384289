# This module has no Python interface; tableau.pxd declares its C functions.
