"""Portfolio against the PBO benchmark's twelve, and against itself with one part left out."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from study import Study, Table, ranks_of, times_table

import iohnsbm

PARTS = ("sweeps", "cga", "thermostat", "linc", "p3")
RIVALS = ["adaptive", *(f"portfolio:{part}=0" for part in PARTS)]


def ranks_among_the_twelve(outcome: Any, entrant: str) -> pd.DataFrame:
    """Give the ranks by function and algorithm. The entrant is the last column."""
    names = list(dict.fromkeys(row.algorithm for row in outcome.rows))[:12]
    chosen = {"algorithm": [*names, entrant], "out": outcome.folder / "report"}
    iohnsbm.report(outcome.folder, figures="none", quiet=True, **chosen)
    ranks = ranks_of(outcome).pivot(index="function_id", columns="algorithm", values="rank")
    return ranks[[*names, entrant]].rename(index="f{}".format)


def compared(outcome: Any) -> Iterator[Table]:
    rows, own = {}, {}
    for name in list(dict.fromkeys(row.algorithm for row in outcome.rows))[12:][::-1]:
        ranks = ranks_among_the_twelve(outcome, name)
        its = [row for row in outcome.rows if row.algorithm == name]
        own[name.removeprefix("Portfolio ")] = ranks[name]
        rows[name] = {
            "mean rank": ranks[name].mean(),
            "best of the twelve": ranks.mean().iloc[:12].min(),
            "solved in 9 of 10 runs": sum(row.successes >= 0.9 * row.runs for row in its),
        }
    yield f"{outcome.folder.name}: each ranked with the twelve.", pd.DataFrame(rows).T[::-1]
    yield "The ranks on each function.", pd.DataFrame(own).iloc[:, ::-1]


def tables(study: Study) -> Iterator[Table]:
    everyone = ["pbo-reference", "portfolio", *RIVALS]
    if study.quick:
        yield from compared(study.run("pbo", everyone[:3], "1-3", 16, 2, budget=200))
        return
    yield from compared(study.run("pbo-100", everyone, "1-25", 100, 30, budget=50_000))
    yield from compared(study.run("max-cut", everyone, "2000-2004", 800, 15, budget=100_000))
    jump = study.run("jump", ["portfolio", "adaptive"], "jump:k=3", 50, 300)
    yield times_table(jump, 53, "C(n, 3)", math.comb(50, 3))
    for instance in (2, 51):
        part = f"pbo-625-instance-{instance}"
        yield from compared(study.run(part, everyone[:2], "1-25", 625, 5, instance=instance))


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(lambda: tables(study))
