"""Times one peer on an ioh problem, and prints JSON. engines.py calls it.

It does not import iohnsbm, so that it runs in an environment with only ioh and the peer.
"""

import json
import random
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import baseline
import numpy as np


def with_numpy(problem: Any, n: int, budget: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    x = rng.integers(0, 2, n, np.int32)
    value = problem(x)
    for _ in range(budget - 1):
        y = x ^ (rng.random(n) < 1 / n)
        if (new := problem(y)) >= value:
            x, value = y, new
            if value == n:
                return


def with_deap(problem: Any, n: int, budget: int, seed: int) -> None:
    from deap import algorithms, base, creator, tools

    random.seed(seed)
    if not hasattr(creator, "Individual"):
        creator.create("FitnessMax", base.Fitness, weights=(1.0,))
        creator.create("Individual", list, fitness=creator.FitnessMax)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda x: (problem(x),))
    toolbox.register("mutate", tools.mutFlipBit, indpb=1 / n)
    toolbox.register("select", tools.selBest)
    population = [creator.Individual(random.choices((0, 1), k=n))]
    algorithms.eaMuPlusLambda(population, toolbox, 1, 1, 0, 1, budget - 1, verbose=False)


def with_pymoo(problem: Any, n: int, budget: int, seed: int) -> None:
    """A population with vectorised operators is pymoo's way, and far cheaper than its (1+1)."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = -np.array([problem(row) for row in x.astype(np.int32)])

    algorithm = GA(
        pop_size=100, sampling=BinaryRandomSampling(), crossover=TwoPointCrossover(),
        mutation=BitflipMutation(), eliminate_duplicates=False,
    )  # fmt: skip
    minimize(Wrapped(n_var=n, xl=0, xu=1, vtype=bool), algorithm, ("n_eval", budget), seed=seed)


def with_nevergrad(problem: Any, n: int, budget: int, seed: int) -> None:
    """An integer array is far cheaper than the TransitionChoice of nevergrad's own example."""
    import nevergrad as ng

    bits = ng.p.Array(shape=(n,), lower=0, upper=1).set_integer_casting()
    bits.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.DiscreteOnePlusOne(bits, budget=budget)
    optimizer.minimize(lambda x: -problem(x.astype(np.int32)))


def with_moptipy(problem: Any, n: int, budget: int, seed: int) -> None:
    from moptipy.algorithms.so.rls import RLS
    from moptipy.api.execution import Execution
    from moptipy.api.objective import Objective
    from moptipy.operators.bitstrings.op0_random import Op0Random
    from moptipy.operators.bitstrings.op1_m_over_n_flip import Op1MoverNflip
    from moptipy.spaces.bitstrings import BitStrings

    class Wrapped(Objective):
        def evaluate(self, x: np.ndarray) -> float:
            return n - problem(x.astype(np.int32))

        def lower_bound(self) -> int:
            return 0

        def __str__(self) -> str:
            return "ioh"

    execution = Execution().set_solution_space(BitStrings(n)).set_objective(Wrapped())
    execution.set_algorithm(RLS(Op0Random(), Op1MoverNflip(n, 1, True)))
    with execution.set_max_fes(budget).set_rand_seed(seed).execute():
        pass


# Each with its budget: none for those that are quick enough for whole runs.
PEERS: dict[str, tuple[Callable[[Any, int, int, int], None], int | None]] = {
    "numpy": (with_numpy, None),
    "moptipy": (with_moptipy, None),
    "pymoo": (with_pymoo, 10_000),
    "deap": (with_deap, 1000),
    "nevergrad": (with_nevergrad, 1000),
}


def main(peer: str, name: str, dimension: str, seconds: str) -> None:
    (solve, budget), n = PEERS[peer], int(dimension)
    solve(baseline.make_problem(name, n), n, 100, 0)  # imports and compiles
    cost = baseline.cost_of_runs(
        lambda problem, seed: solve(problem, n, budget or 5 * n * n, seed), name, n, float(seconds)
    )
    print(json.dumps([f"{peer} {version(peer)}", cost]))


if __name__ == "__main__":
    main(*sys.argv[1:])
