"""Baselines: the PBO benchmark's other algorithms, random search and annealing."""

PBO_REFERENCE = (
    "ghc",
    "rls",
    "ea",
    "fga",
    "ea:lambda=10",
    "two-rate:lambda=10",
    "norm:lambda=10",
    "var:lambda=10",
    "log-normal:lambda=10",
    "lambda-lambda",
    "vga",
    "umda",
)
