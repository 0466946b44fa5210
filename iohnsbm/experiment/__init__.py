"""A grid of runs: checking, scheduling, storing, packing and replaying it."""
