"""CPU time of `iohnsbm.exact`: for policies, for the paper's sizes, and at its limit."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import iohnsbm

CASES = [
    ("ea:lambda=50", "LeadingOnes", 2000),
    ("oracle:lambda=50", "LeadingOnes", 2000),
    *((algorithm, "OneMax", 10_000) for algorithm in ("ea", "fast", "oracle")),
    *(("fast:lambda=50", problem, 50_000) for problem in ("OneMax", "LeadingOnes", "jump:k=3")),
    ("fast", "jump:k=999", 2000),
    ("oracle:lambda=50", "OneMax", 50_000),
    ("oracle:lambda=1e6", "LeadingOnes", 50_000),
]


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def score(table: np.ndarray, problem: str, lambda_: int) -> None:
    iohnsbm.exact(iohnsbm.PolicyEA(strengths=table, lambda_=lambda_), problem, len(table))


if __name__ == "__main__":
    rng, n = np.random.default_rng(1), 200
    for problem in ("LeadingOnes", "OneMax"):
        for lambda_ in (1, 8):
            # No two tables are alike, and neighbouring values mostly differ. Each can finish.
            tables = (rng.integers(1, np.arange(n, 0, -1).clip(max=20) + 1) for _ in range(30))
            times = [seconds(partial(score, table, problem, lambda_)) for table in tables]
            print(f"A random policy, {problem} {n}, λ = {lambda_}: {1000 * median(times):.1f} ms")
    for case in CASES:
        print(*case, f"{seconds(partial(iohnsbm.exact, *case)):.1f} s", flush=True)
