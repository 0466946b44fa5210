"""Turns what users give as `algorithm` and `problem` into solvers and sources of problems."""
