"""The paper's algorithms. Each file has a rule, and the solver class that follows it.

A rule says how to draw a strength, and what to learn. Line numbers are those of the paper's
pseudo-code. The lines that all five algorithms share, which make, evaluate and select the
offspring, are in `one_plus_lambda.py`. `variant` picks between what gave the paper's tables,
"published", and its printed "pseudocode".
"""
