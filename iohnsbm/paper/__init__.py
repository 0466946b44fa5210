"""The paper's algorithms and ours, each as a rule: how to draw a strength, and what to learn.

Line numbers are those of the paper's pseudo-code. The lines that all five algorithms share, which
make, evaluate and select the offspring, are in paper/one_plus_lambda.py. `variant` picks
between what gave the paper's tables, "published", and its printed "pseudocode".
"""
