"""Whole algorithms, each written once as plain Python that numba can compile."""
