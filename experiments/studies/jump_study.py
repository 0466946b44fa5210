"""The additions and the paper's EAs on Jump and concatenated jump functions."""

import math
from collections.abc import Iterator

from study import Study, Table, times_table

ALGORITHMS = ["adaptive", "var-fast", "fast", "two-rate", "half", "norm", "ea"]
CASES = ((50, 3, 1, 1000), (40, 4, 1, 500), (60, 3, 3, 200))  # n, k, blocks, runs
STUCK = ["var"]  # its runs use up the budget, so a few will do


def tables(study: Study) -> Iterator[Table]:
    for n, k, blocks, runs in ((12, 2, 2, 2),) if study.quick else CASES:
        name = f"n{n}-k{k}-blocks{blocks}"
        problem = f"concatenated-jump:k={k},blocks={blocks}"
        for part, algorithms, count in ((name, ALGORITHMS, runs), (f"{name}-var", STUCK, 20)):
            outcome = study.run(part, algorithms, problem, n, count)
            yield times_table(outcome, n + blocks * k, f"C(n, {k})", math.comb(n, k))


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(lambda: tables(study))
