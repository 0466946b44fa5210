"""The (1+λ) loop: in plain Python for any ioh problem, and compiled for a few."""
