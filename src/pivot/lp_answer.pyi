"""This module has a C interface only; see the .pxd file."""
