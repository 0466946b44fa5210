"""All solvers on the 25 PBO functions, with equal budgets. The two oracles cannot take part."""

from collections.abc import Iterator

from study import Study

from iohnsbm.reporting import analysis as report
from iohnsbm.reporting.table import Table

ALGORITHMS = [
    "adaptive",
    "var-fast",
    "fast",
    "rls",
    "ea",
    "meta",
    "two-rate",
    "half",
    "norm",
    "var",
]
OURS = "(1+1) EA_adaptive"


def tables(study: Study) -> Iterator[Table]:
    n, instances, budget = (16, 1, 200) if study.quick else (100, [1, 2, 3, 51, 52], 50_000)
    comparisons = study.run("pbo", ALGORITHMS, "1-25", n, 4, instance=instances, budget=budget)
    analyses = [report.analyse(comparison, []) for comparison in comparisons]
    yield report.overall(analyses)
    rows = []
    for each in analyses:
        wins, rivals = each.record_of(OURS)
        best = min(each.ranks, key=each.ranks.__getitem__)
        rows.append((*each.key[:2], each.ranks[OURS], wins, best, "; ".join(rivals)))
    yield Table(
        "adaptive",
        f"{OURS} on each function. “Beats” and “beaten by” count significant differences.",
        ("function_id", "function", "rank", "beats", "first", "beaten by"),
        rows,
    )


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(lambda: tables(study))
