"""One interface to the engines for linear programs."""
