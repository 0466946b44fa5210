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

# nevergrad's default, and the optimiser that its documentation praises for discrete problems.
DEFAULT, PRAISED = "NgIohTuned", "PortfolioDiscreteOnePlusOne"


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


def with_nevergrad(problem: Any, seed: int, budget: int, name: str = PRAISED) -> None:
    import nevergrad as ng

    bits = ng.p.Array(shape=(problem.meta_data.n_variables,), lower=0, upper=1)
    bits.set_integer_casting().random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.registry[name](bits, budget=budget)
    optimizer.minimize(lambda x: -problem(x.astype(np.int32)))


def with_nevergrads_default(problem: Any, seed: int, budget: int) -> None:
    with_nevergrad(problem, seed, budget, DEFAULT)


def with_portfolio(problem: Any, seed: int, budget: int) -> None:
    iohnsbm.maximize(problem, problem.meta_data.n_variables, budget=budget, seed=seed, quiet=True)


def microseconds(optimiser: Any, n: int, budget: int) -> float:
    """Give the CPU time for each evaluation of ConcatenatedTrap, in plain Python."""
    problem = ioh.get_problem(24, 1, n, ioh.ProblemClass.PBO)
    start = time.process_time()
    optimiser(problem, 1, budget)
    return 1e6 * (time.process_time() - start) / problem.state.evaluations


def quality(algorithms: dict[str, Any], runs: int, budget: int, out: Path) -> None:
    settings: dict[str, Any] = {"runs": runs, "budget": budget, "seed": 1, "out": out}
    rows = pd.DataFrame(iohnsbm.run(algorithms, "1-25", 100, **settings).rows)
    iohnsbm.report(out, figures="summary", quiet=True)
    ranks = pd.read_csv(out / "report" / "ranking.csv").groupby("algorithm")["rank"]
    solved = rows[rows.has_goal].groupby("algorithm")[["successes", "runs"]].sum()
    table = solved.assign(mean_rank=ranks.mean(), times_first=ranks.agg(lambda r: (r == 1).sum()))
    print(f"The 25 PBO functions at n = 100, with {budget:,} evaluations:\n{table.to_string()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="only the runs of 2,000 evaluations")
    parser.add_argument("--out", type=Path, default=Path("results-optimisers"))
    flags = parser.parse_args()
    print(", ".join(f"{name} {version(name)}" for name in ("gomea", "nevergrad")))
    peers = {"Portfolio": "portfolio", "gomea": with_gomea, PRAISED: with_nevergrad}
    # With 20,000 evaluations, nevergrad's default would take over an hour.
    quality(peers | {DEFAULT: with_nevergrads_default}, 3, 2000, flags.out / "short")
    if not flags.short:
        quality(peers, 5, 20_000, flags.out / "long")
        print("Microseconds an evaluation:")
        for n, ours, theirs in ((100, 50_000, 3000), (1000, 200_000, 1000), (10_000, 300_000, 300)):
            own = microseconds(with_portfolio, n, ours)
            other = microseconds(with_nevergrad, n, theirs)
            print(f"n = {n}: Portfolio {own:.1f}, nevergrad {other:.0f}")
