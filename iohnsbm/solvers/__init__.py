"""The solvers: algorithms with their settings, which are called on an ioh problem."""
