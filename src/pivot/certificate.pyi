# This module has no Python interface; certificate.pxd declares its C functions.
