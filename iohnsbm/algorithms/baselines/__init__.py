"""Baselines: the PBO benchmark's other algorithms, random search and annealing."""
