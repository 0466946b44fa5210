"""Holds a grid against what its folder has: which runs are missing, and whether they may join."""
