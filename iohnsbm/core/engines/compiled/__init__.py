"""The compiled engine. `engine`, `costs`, `audit` and `cache_folder` load without numba."""
