"""A user's own problems, in a module that workers can import."""

import os
from multiprocessing import parent_process
from pathlib import Path

import numpy as np
from helpers import wrapped


def zeros(dimension):
    return wrapped(lambda x: float(sum(x)), 'my "0/1" \\ prøblem.json', dimension, maximise=False)


def fails_on_demand(dimension):
    """Raises from its fourth run on, while a file `broken` exists."""
    calls = Path("calls")
    calls.write_text(count := (calls.read_text() if calls.exists() else "") + "x")
    broken = Path("broken").exists() and len(count) > 5  # two calls check it
    return wrapped(lambda x: 1 / 0 if broken else float(sum(x)), "fragile", dimension)


def kills_its_worker(dimension):
    """Ends the worker that evaluates it, once for each file `bomb*` that it can take away."""

    def evaluate(x):
        for bomb in Path().glob("bomb*") if sum(x) == dimension and parent_process() else ():
            try:
                bomb.unlink()
            except FileNotFoundError:
                continue
            os._exit(9)
        return float(sum(x))

    return wrapped(evaluate, "lethal", dimension)


def rugged(x):
    return float(np.sin(x @ np.arange(1, len(x) + 1)) + x.sum() / 4)


class Recorded:
    def __init__(self):
        self.points = []

    def __call__(self, x):
        self.points.append(x.copy())
        return rugged(x)
