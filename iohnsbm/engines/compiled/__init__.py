"""The compiled engine. All its modules but `engine` import numba."""
