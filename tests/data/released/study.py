"""A user's code of each kind, with which the stored folders and pickles beside it were made."""

import random
from pathlib import Path

import ioh

import iohnsbm

TOP = 3


def widest():
    return TOP


class Mine(iohnsbm.Rule):
    step: int = 1

    def start(self):
        self.k = 1

    def sample(self, rng, i):
        return 1 + int(self.k * rng.uniform())

    def update(self, rng, winner):
        self.k = 1 if winner.improved else min(self.k + self.step, widest())


class Derived(iohnsbm.VarEA.rule):
    F: float = 0.5


class Labelled(iohnsbm.VarEA):
    pass


def weighted(dimension):
    return ioh.wrap_problem(
        lambda x: float(sum(i * bit for i, bit in enumerate(x, 1))),
        "Weighted",
        ioh.ProblemClass.INTEGER,
        dimension,
        optimization_type=ioh.OptimizationType.MAX,
        lb=0,
        ub=1,
    )


def walk(problem, flips=1):
    x = [0] * problem.meta_data.n_variables
    while True:
        for _ in range(flips):
            x[random.randrange(len(x))] ^= 1
        problem(x)


if hasattr(iohnsbm, "Landscape"):

    class Twice(iohnsbm.VarEA):
        def __call__(self, problem):
            return super().__call__(problem, run=2)

    class Holding:
        def __init__(self):
            self.solver = iohnsbm.GA(mu=2, mutation="var:F=0.9")

        def __call__(self, problem, seed):
            self.solver.seed = seed
            self.solver(problem)

    class Climber(iohnsbm.GreedyHillClimber.rule):
        pass

    class Mixture(iohnsbm.Portfolio.rule):
        p3: float = 0.0

    class Plateau(iohnsbm.Landscape):
        k: int = 2

        def value(self, x):
            return x.sum() // self.k

    twice, holding = Twice(), Holding()

    class Hasty(iohnsbm.Algorithm):
        def step(self, rng, process):
            rng.mutate(self.x, 1 if process.evaluations > self.budget // 4 else 3)
            process.evaluate(self.x)

    SEARCHES = [
        {"budget": 100, "seed": 1} | options
        for options in (
            {},
            {"algorithm": "sa"},
            {"algorithm": Hasty},
            {"constraint": lambda x: x.sum() - 8},
        )
    ]


def rugged(x):
    return float(x.sum() % 7 + x[:5].sum())


MADE = []


def fragile(dimension):
    """Fails from its third run on, while a file `broken` exists."""
    MADE.append(dimension)
    if Path("broken").exists() and len(MADE) > 4:
        raise RuntimeError("broken")
    return weighted(dimension)
