"""The paper's EAs and our rules on the 25 PBO functions. The two oracles cannot take part."""

from collections.abc import Iterator

from study import Study, Table, ranks_of

OURS = ["adaptive", "var-fast", "fast"]
THE_PAPERS = ["rls", "ea", "meta", "two-rate", "half", "norm", "var"]


def tables(study: Study) -> Iterator[Table]:
    n, instances, budget = (16, 1, 200) if study.quick else (100, [1, 2, 3, 51, 52], 50_000)
    outcome = study.run("pbo", OURS + THE_PAPERS, "1-25", n, 4, instance=instances, budget=budget)
    ranks = ranks_of(outcome)
    yield "Mean ranks.", ranks.groupby("algorithm")[["rank"]].mean().sort_values("rank")
    own = ranks[ranks.algorithm == outcome.rows[0].algorithm].set_index("function_name")
    caption = "AdaptiveEA on each function, with its significant wins and losses."
    yield caption, own[["rank", "beats", "beaten_by"]]


if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(lambda: tables(study))
