"""The compiled engine. Only the modules that compile import numba."""
