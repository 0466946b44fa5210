"""Where between local and global search does each problem want MetaEA's mean and variance?"""

from collections.abc import Iterator

import pandas as pd
from study import Study, Table

import iohnsbm

SPACE = "meta:mean=1..8,variance=0..4"
CASES: list[tuple[str, int | str, int, int | None]]
CASES = [(f"f{f}", f, 100, 50_000) for f in range(1, 26)]
CASES += [(f"Jump_{k}", f"jump:k={k}", 30, None) for k in (2, 3, 4)]


def tables(study: Study) -> Iterator[Table]:
    rows = {}
    for name, problem, n, budget in CASES[::25] if study.quick else CASES:
        n, budget, trials = (16, 300, 4) if study.quick else (n, budget, 120)
        settings = study.settings(name, 30)
        tuned = iohnsbm.tune(SPACE, problem, n, budget=budget, trials=trials, **settings)
        gain = tuned.defaults.cost - tuned.winner.cost
        error = (tuned.winner.error**2 + tuned.defaults.error**2) ** 0.5
        rows[name] = tuned.parameters | {
            "cost": tuned.winner.cost,
            "ratio to defaults": tuned.winner.cost / tuned.defaults.cost,
            "gain in standard errors": gain / error if error else 0.0,
        }
    yield "The winners, on fresh seeds. The defaults are mean 1, variance 1.", pd.DataFrame(rows).T


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(lambda: tables(study))
