"""Exact times of memoryless (1+λ) algorithms, from the Markov chain of the parent's value.

Times count the first evaluation, start from a uniform point, and stop at the very evaluation that
reaches the target. Survival is plus.
"""
