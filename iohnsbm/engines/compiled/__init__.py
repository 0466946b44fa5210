"""The compiled engine. Its modules import numba, so import them only to use it."""
