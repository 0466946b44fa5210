"""Portfolio beside gomea and nevergrad, at equal evaluations. It needs all three installed."""

import argparse
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import ioh
import numpy as np
import pandas as pd

import iohnsbm


def with_gomea(problem: Any, seed: int, budget: int) -> None:
    """Its black-box setting: a learned linkage tree, and interleaved population sizes."""
    import gomea

    class Fitness(gomea.fitness.BBOFitnessFunctionDiscrete):
        def objective_function(self, objective_index: int, variables: Any) -> float:
            return problem(np.array(variables, np.int32))

    fitness = Fitness(problem.meta_data.n_variables)
    tree = gomea.linkage.LinkageTree()  # which gomea does not keep alive
    settings = {"max_number_of_evaluations": budget, "random_seed": seed}
    gomea.DiscreteGOMEA(fitness=fitness, linkage_model=tree, **settings).run()


def with_nevergrad(problem: Any, seed: int, budget: int) -> None:
    """An optimiser that its documentation praises for discrete problems. It is not its default."""
    import nevergrad as ng

    bits = ng.p.Array(shape=(problem.meta_data.n_variables,), lower=0, upper=1)
    bits.set_integer_casting().random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.PortfolioDiscreteOnePlusOne(bits, budget=budget)
    optimizer.minimize(lambda x: -problem(x.astype(np.int32)))


def with_portfolio(problem: Any, seed: int, budget: int) -> None:
    iohnsbm.maximize(problem, problem.meta_data.n_variables, budget=budget, seed=seed, quiet=True)


def microseconds(optimiser: Any, n: int, budget: int) -> float:
    """Give the CPU time for each evaluation of ConcatenatedTrap, in plain Python."""
    problem = ioh.get_problem(24, 1, n, ioh.ProblemClass.PBO)
    start = time.process_time()
    optimiser(problem, 1, budget)
    return 1e6 * (time.process_time() - start) / problem.state.evaluations


def quality(flags: Any) -> pd.DataFrame:
    algorithms = {"Portfolio": "portfolio", "gomea": with_gomea, "nevergrad": with_nevergrad}
    settings = {"runs": flags.runs, "budget": flags.budget, "seed": 1, "out": flags.out}
    rows = pd.DataFrame(iohnsbm.run(algorithms, "1-25", 100, **settings).rows)
    iohnsbm.report(flags.out, figures="summary", quiet=True)
    ranks = pd.read_csv(flags.out / "report" / "ranking.csv").groupby("algorithm")["rank"]
    solved = rows[rows.has_goal].groupby("algorithm")[["successes", "runs"]].sum()
    return solved.assign(mean_rank=ranks.mean(), times_first=ranks.agg(lambda r: (r == 1).sum()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", default=5)
    parser.add_argument("--budget", default=20_000)
    parser.add_argument("--out", type=Path, default=Path("results-optimisers"))
    table = quality(parser.parse_args())
    print(", ".join(f"{name} {version(name)}" for name in ("gomea", "nevergrad")))
    print(f"The 25 PBO functions at n = 100:\n{table.to_string()}\nMicroseconds an evaluation:")
    for n, ours, theirs in ((100, 50_000, 3000), (1000, 200_000, 1000), (10_000, 300_000, 300)):
        own, other = microseconds(with_portfolio, n, ours), microseconds(with_nevergrad, n, theirs)
        print(f"n = {n}: Portfolio {own:.1f}, nevergrad {other:.0f}")
