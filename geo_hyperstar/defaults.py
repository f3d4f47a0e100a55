"""Defaults that the command line shows without loading the solver."""

ALTERNATIVES = 8
MAX_SNAP_M = 1000.0
MINUTES = (5, 10, 15)
BUFFER_M = 100.0
