"""Unlike runs are compared on what they share, and copies of a run count once."""

import math
import secrets
import shutil
from dataclasses import replace
from pathlib import Path

import ioh
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, in_process, pbo, rows, series
from hypothesis import given, settings
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.iohprofiler.model import ListedRun
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.pages import verdicts
from iohnsbm.reporting.statistics.analysis import analyse
from iohnsbm.reporting.statistics.copies import without_copies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HERE = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
VERDICTS = "pairwise.csv", "ranking.csv", "baseline.csv"


class Weights(sbm.Landscape):
    """Its instances differ much in their values."""

    def setup(self):
        self.w = np.random.default_rng(self.instance).uniform(1, 10, self.n) * self.instance

    def value(self, x):
        return (self.w * x).sum()


def verdicts_of(*paths, **options):
    folder = sbm.report(paths, out="report", figures="none", quiet=True, **options).parent
    files = [*map(folder.joinpath, VERDICTS), *folder.glob("tables/compact-*.csv")]
    return [file.read_text("utf-8") for file in files if file.exists()]


def page():
    return Path("report/index.html").read_text("utf-8")


@settings(max_examples=12)
@given(st.data())
def test_a_larger_budget_or_further_instances_change_no_verdict(tmp_path_factory, data):
    folder, keys = tmp_path_factory.mktemp("pair"), ["rls", "ea:rate=3", "var", "umda", "ga"]
    mine, other = data.draw(st.permutations(keys))[:2]
    problem, target = data.draw(st.sampled_from([(1, 20), (1, 17), (2, 9), (Weights, 190)]))
    budget, more = data.draw(st.integers(30, 200)), data.draw(st.sampled_from([0, 1, 7, 500]))
    instances = data.draw(st.sampled_from([[2], [2, 3]]))
    further = data.draw(st.sampled_from([[1], [1, 4], []] if more else [[1]]))
    options = HERE | {"seed": data.draw(st.integers(0, 99)), "runs": 6, "out": folder}
    sbm.run([mine, other], problem, 20, budget=budget, instance=instances, **options)
    before = verdicts_of(folder, at=target, baseline=other)
    grown = {"budget": budget + more, "instance": instances + further, "replace": True}
    assert sbm.run(mine, problem, 20, **grown, **options).computed or not further
    assert verdicts_of(folder, at=target, baseline=other) == before
    assert verdicts_of(folder / "upload/iohanalyzer.zip", at=target, baseline=other) == before


def test_a_third_algorithms_short_trial_changes_no_other_pair():
    sbm.run(["rls", "ea:rate=3"], 1, 50, **HERE)
    before = sbm.load("results").compare("rls", at=50).iloc[0]
    sbm.run("var", 1, 50, budget=20, **HERE)
    after = sbm.load("results").compare("rls", at=50).set_index("algorithm").loc[before.algorithm]
    assert (after.ratio, after.p) == (before.ratio, before.p)


def test_the_worse_algorithm_does_not_win_by_its_budget_in_any_kind_of_data():
    sbm.run("rls", 1, 100, budget=250, **HERE)
    sbm.run("ea:rate=3", 1, 100, budget=50_000, **HERE)
    shutil.copytree("results/runs", "logs")  # without our records
    for path in ("logs", "results"):
        done = in_process("report", path, "--baseline", "rls", "--figures", "none", "-o", "report")
        assert rows("report/pairwise.csv")[0]["winner"] == "RLS"
        assert "within 250 evaluations" in " ".join(done.stdout.split())
        assert "the figures are those within 250 evaluations" in page()
        areas = [float(row["area_linear"]) for row in rows("report/areas.csv")]
        assert areas[0] < areas[1]


def test_no_figure_is_given_for_a_budget_that_runs_did_not_have():
    sbm.run("rls", 1, 100, budget=250, **HERE)
    sbm.run("ea:rate=3", 1, 100, budget=50_000, **HERE)
    verdicts_of("results", budgets=[100, 5000])
    assert [row["RLS"] == "" for row in rows("report/tables/fixed-budget-f1_OneMax_n100.csv")] == [
        False,
        True,
    ]
    assert [row["area_log"] == "" for row in rows("report/areas.csv")] == [False, True]
    for kind in ("fixed-budget", "ecdf"):
        ends = [line.get_xdata()[-1] for line in sbm.load("results").plot(kind).axes[0].lines]
        assert min(ends) <= 250 < max(ends)


def test_instances_weigh_the_same_for_both():
    options = HERE | {"budget": 100, "runs": 5, "instance": [1, 3]}
    sbm.run(["rls", "ea"], Weights, 20, **options)
    before = verdicts_of("results", at=250, baseline="rls")
    sbm.run("ea", Weights, 20, **options | {"runs": 40, "instance": 3})
    assert verdicts_of("results", at=250, baseline="rls") == before


@pytest.mark.parametrize(
    ("algorithm", "own", "cause"),
    [
        ("ea", {"instance": 2}, "they have no instance in common"),
        ("ea", {"target": 20}, "were stopped at an easier target than 30"),
        ("sa", {"budget": 10**5}, "may plan with its budget"),
    ],
)
def test_where_no_fair_comparison_can_be_had_no_winner_is_named(algorithm, own, cause):
    sbm.run(["rls", "random"], 1, 30, budget=200, **HERE)
    sbm.run({"odd": algorithm}, 1, 30, **own, **HERE)
    done = in_process("report", "results", "--at", 30, "--baseline", "rls", "-o", "report", "-j", 1)
    assert cause in " ".join(done.stdout.split())
    assert cause in page()
    tests = rows("report/pairwise.csv")
    assert [(t["winner"], t["p"]) for t in tests if "odd" in t.values()] == [("", "")] * 2
    ranks = {row["algorithm"]: row["rank"] for row in rows("report/ranking.csv")}
    assert (ranks["RLS"], ranks["odd"]) == ("1", "")
    assert [row["ratio"] for row in rows("report/baseline.csv")] == ["", ""]
    assert "textbf" not in Path("report/tables/compact-f1_OneMax.tex").read_text("utf-8")


def test_runs_that_a_target_has_stopped_have_no_time_to_a_harder_one():
    sbm.run("rls", 1, 30, target=20, **HERE)
    easy, hard = sbm.load("results").summary(at=[20, 30]).itertuples()
    assert easy.ps == 1
    assert np.isnan([hard.ps, hard.ERT]).all()


def paced(problem, rng, budget):
    while True:
        problem(rng.integers(0, 2, 20))


def unpaced(problem, rng):
    paced(problem, rng, 0)


def test_only_a_callable_that_takes_its_budget_may_plan_with_it():
    sbm.run("rls", 1, 20, budget=100, **HERE)
    sbm.run([paced, unpaced], 1, 20, budget=200, **HERE)
    assert list(sbm.load("results").compare("rls").p.isna()) == [True, False]


def test_others_runs_that_end_early_prove_nothing():
    early = series("early", ["5"] * 9)
    early.runs[0] = replace(early.runs[0], listed=ListedRun(1, 40))
    found = [early, series("base", range(50, 59))]
    analysis = analyse(Comparison(1, "f", 10, found), [10]).against("base")
    assert not analysis.ranks
    assert "its data do not say why" in "".join(*verdicts.sentences([analysis], {}))


def test_an_unfinished_study_names_no_winner_until_it_is_finished_or_given_up():
    Path("late.py").write_text(
        "def search(problem, rng):\n"
        "    for _ in range(50): problem(rng.integers(0, 2, 20))\n"
        "    assert rng.random() < 0.9\n"
    )
    sbm.run("rls", 1, 20, **HERE)
    with pytest.raises(sbm.RunError):
        sbm.run("late.py:search", 1, 20, runs=200, **HERE)
    assert math.isnan(sbm.load("results").compare("rls").p[0])
    sbm.run("late.py:search", runs=1, **HERE)
    assert not math.isnan(sbm.load("results").compare("rls").p[0])


def test_a_folder_that_has_finished_no_run_of_an_algorithm_leaves_that_unfinished():
    Path("late.py").write_text(
        "import os\n"
        "def search(problem, rng):\n"
        "    while not os.getenv('KILLED'): problem(rng.integers(0, 2, 20))\n"
    )
    shared = {"problem": 1, "dimension": 20, "budget": 50, **HERE}
    sbm.run(["rls", "late.py:search"], out="first", **shared)
    sbm.run("rls", out="second", **shared | {"seed": 2})
    with pytest.MonkeyPatch.context() as patch, pytest.raises(sbm.RunError):
        patch.setenv("KILLED", "1")
        sbm.run("late.py:search", out="second", **shared | {"seed": 2})
    zips = sbm.pack("first", "second", out="joined.zip")
    for paths in (["first", "second"], ["first/runs", "second/runs"], zips):
        assert math.isnan(sbm.load(paths).compare("rls").p[0])


def test_no_winner_is_named_on_some_of_the_shards():
    """The tasks that were killed may have had the longest runs."""
    for shard in (1, 2, 3):
        sbm.run(["rls", "ea"], 1, 20, instance=[1, 2], shard=(shard, 3), out=f"{shard}", **HERE)
    for tasks, is_whole in ((["1", "2"], False), (["1", "2", "3"], True)):
        zips = [f"{task}/upload/iohanalyzer.zip" for task in tasks]
        for paths in (tasks, zips, sbm.pack(tasks, instance=2, out="joined.zip")):
            for instance in (None, 2):
                (p,) = sbm.load(paths, instance=instance).compare("rls").p
                assert math.isfinite(p) == is_whole


def test_a_shard_without_runs_joins_the_others():
    for shard in range(1, 5):
        sbm.run("rls", 1, 20, runs=3, shard=(shard, 4), out=f"task-{shard}", **HERE)
    assert len(sbm.load(Path().glob("task-*")).runs) == 3


def test_a_count_of_cases_quotes_no_unfair_ratio():
    sbm.run("rls", 2, [10, 11, 12, 13, 14], budget=60, **HERE)
    sbm.run({"same": "rls"}, 2, [10, 11, 12, 13, 14], budget=10**4, **HERE)
    done = in_process("report", "results", "--baseline", "RLS", "--figures", "none")
    assert "with ratios of ERTs from 1.00 to 1.00" in " ".join(done.stdout.split())


def climb(problem, rng):
    x, stuck = rng.integers(0, 2, 20), 0
    y = problem(x)
    while stuck < 40:
        z = x ^ (np.arange(20) == rng.integers(20))
        value = problem(z)
        stuck = 0 if value > y else stuck + 1
        x, y = (z, value) if value >= y else (x, y)


def test_ert_is_the_evaluations_spent_over_the_successes():
    sbm.run([climb, "rls"], 2, 20, runs=50, **HERE)
    sbm.run("ea", "jump:k=2", 20, budget=300, runs=50, out="short", **HERE)
    sbm.run("ea", "jump:k=2", 20, out="long", **HERE | {"seed": 2})
    for data, target in (
        (sbm.load("results", algorithm=climb), 20),
        (sbm.load("short", "long"), 22),
    ):
        row = data.summary(at=target).iloc[0]
        assert 0 < row.ps < 1
        assert pytest.approx(data.runs.evaluations.sum() / row.runs) == row.ERT
    erts = sbm.load("results").summary(at=20).ERT
    assert sbm.load("results").compare("rls", at=20).ratio[0] == pytest.approx(erts[0] / erts[1])


def self_seeded(problem):
    np.random.seed(42)
    n = problem.meta_data.n_variables
    x = np.random.randint(0, 2, n)
    y = problem(x)
    while True:
        z = x ^ (np.arange(n) == np.random.randint(n))
        if (value := problem(z)) >= y:
            x, y = z, value


@pytest.mark.parametrize("n", [8, 100])
def test_copies_of_one_run_count_as_one(n):
    sbm.run([self_seeded, "rls"], 1, n, runs=30, **HERE)
    sbm.run(self_seeded, 1, n, runs=1, out="one", **HERE)
    sbm.run("rls", 1, n, runs=30, out="one", **HERE)
    many, one = (sbm.load(path).compare("rls", at=n) for path in ("results", "one"))
    assert many.equals(one)
    assert many.p[0] > 0.05
    assert math.isnan(many.low[0])


@pytest.mark.parametrize("budget", [100, 3000])
def test_no_mark_or_rank_stands_beside_figures_of_other_runs(budget):
    sbm.run("rls", 2, 30, runs=20, budget=3000, **HERE)
    sbm.run("ea:rate=3", 2, 30, budget=budget, **HERE)
    sbm.run("norm", 2, 30, budget=100, **HERE)
    tables = sbm.report("results", baseline="rls", figures="none", quiet=True).parent / "tables"
    compact, ranks = (
        pd.read_csv(next(tables.glob(f"{n}-f2*.csv"))) for n in ("compact", "ranking")
    )
    assert list(compact["mean"].isna()) == list(ranks["mean best value"].isna())
    assert list(compact["mean"].isna()) == [budget == 3000] * 3
    assert ("yes" in set(compact.significantly_worse)) == (budget == 3000)


def unseeded(problem):
    while True:
        problem([secrets.randbits(1) for _ in range(problem.meta_data.n_variables)])


@pytest.mark.filterwarnings("ignore:.*not repeatable")
def test_folders_whose_runs_of_one_seed_differ_are_not_joined():
    for out in "ab":
        sbm.run(unseeded, 1, 6, runs=20, out=out, **HERE)
    with pytest.raises(sbm.InputError, match=r"same seeds .* but they differ"):
        sbm.load("a", "b")


def test_short_runs_count_once_in_any_order():
    for folder, runs in (("all", range(1, 21)), ("some", range(15, 5, -1))):
        logger, problem = ioh.logger.Analyzer(root=".", folder_name=folder), pbo(1, 20)
        problem.attach_logger(logger)
        for run in runs:
            sbm.RLS(seed=1)(problem, run=run)
            problem.reset()
        logger.close()
    with pytest.warns(UserWarning, match="counted once"):
        assert len(sbm.load("all", "some").runs) == 20


def with_its_own_generator(problem, k=1):
    rng = np.random.default_rng(42)
    while True:
        problem(rng.integers(0, 2, problem.meta_data.n_variables))


def without_chance(problem):
    for t in range(999):
        problem([t % (i + 2) > 0 for i in range(problem.meta_data.n_variables)])


@pytest.mark.parametrize("algorithm", [self_seeded, with_its_own_generator])
def test_one_seed_is_refused_where_its_runs_would_pass_for_independent_ones(algorithm):
    for instances in ("1-10", 2):
        with pytest.raises(sbm.InputError, match="seed of its own"):
            sbm.run(algorithm, 1, 30, instance=instances, runs=1, **HERE)
    assert sbm.run(without_chance, 1, 30, instance="1-3", runs=1, budget=99, **HERE).computed == 3


def test_so_it_is_in_a_tuning_whose_fresh_runs_would_be_the_old_ones():
    with pytest.raises(sbm.InputError, match="seed of its own"):
        sbm.tune(with_its_own_generator, 1, 30, ranges={"k": (1, 3)}, trials=2, budget=99, jobs=1)


@pytest.mark.parametrize(("n", "runs"), [(100, 12), (20, 90), (10, 30), (8, 31)])
def test_a_few_seeds_that_come_again_count_once_each(n, runs):
    logger, problem = ioh.logger.Analyzer(root=".", folder_name="logs"), pbo(1, n)
    problem.attach_logger(logger)
    for number in range(runs):
        sbm.RLS(seed=number % 3)(problem)
        problem.reset()
    logger.close()
    ((found,),) = (each.series for each in sbm.load("logs")._comparisons)
    assert len(without_copies(found).runs) == 3


def test_copies_that_a_clock_ends_apart_count_once():
    logger, problem = ioh.logger.Analyzer(root=".", folder_name="logs"), pbo(2, 100)
    problem.attach_logger(logger)
    for number in range(20):
        sbm.RLS(seed=1, budget=1000 + 50 * number)(problem)
        problem.reset()
    logger.close()
    ((found,),) = (each.series for each in sbm.load("logs")._comparisons)
    assert len(without_copies(found).runs) == 1


class Generated:
    def __init__(self, budget=10000, dim=10):
        self.budget, self.dim = budget, dim

    def __call__(self, problem):
        problem([i < self.dim for i in range(problem.meta_data.n_variables)])
        for _ in range(self.budget - 1):
            problem([0] * problem.meta_data.n_variables)


class Derived(Generated):
    def __init__(self, rate=1.0, **others):
        super().__init__(**others)


class Mixed(type("Mixin", (), {}), Derived):
    pass


class Passing(Generated):
    def __init__(self, dimension, budget, **others):
        super().__init__(dim=dimension, budget=budget, **others)


class Seeded:
    def __init__(self, seed=0, k=1):
        self.seed, self.k = seed, k

    def __call__(self, problem):
        problem(np.random.default_rng(self.seed).integers(0, 2, 10) * self.k)


class HidesSeed(Seeded):
    def __init__(self, **others):
        super().__init__(**others)


class PassesSeed(Seeded):
    def __init__(self, seed, **others):
        super().__init__(seed, **others)


def test_a_subclass_must_take_its_bases_seed_and_may_tune_its_bases_parameters():
    with pytest.raises(sbm.InputError, match="give it an argument `seed`"):
        sbm.run(HidesSeed, 1, 10, **HERE)
    tuned = sbm.tune(PassesSeed, 1, 10, ranges={"k": [0, 1]}, trials=8, budget=20, **HERE)
    assert tuned.parameters == {"k": 1}


def test_a_subclass_that_hides_its_bases_dimension_or_budget_is_refused():
    for kind in (Derived, Mixed):
        with pytest.raises(sbm.InputError, match="give it an argument `dim`"):
            sbm.run(kind, 1, 40, **HERE)
    with pytest.raises(sbm.InputError, match="give it an argument `budget`"):
        sbm.run(f"{__name__}:Derived:dim=40", 1, 40, **HERE)
    outcome = sbm.run(
        [Passing, f"{__name__}:Derived:dim=40,budget=99"], 1, 40, runs=1, budget=99, **HERE
    )
    assert [row.best for row in outcome.rows] == [40, 40]


def test_no_winner_is_named_over_a_callable_whose_own_budget_is_cut():
    sbm.run(Generated(budget=300), 1, 30, runs=5, budget=300, **HERE)
    sbm.run("rls", budget=100, **HERE)
    assert sbm.load("results").compare("rls").p.isna().all()


class Schedule:
    def is_late(self, algorithm, step):
        return step > algorithm.budget / 2


class Planning(sbm.Algorithm):
    def start(self):
        self.schedule, self.steps = Schedule(), 0

    def step(self, rng, process):
        self.steps += 1
        process.evaluate(np.full(self.n, self.schedule.is_late(self, self.steps)))


class Annealing(sbm.SimulatedAnnealing.rule):
    pass


@pytest.mark.parametrize("kind", [Planning, Annealing])
def test_nor_over_an_algorithm_whose_helper_or_base_reads_the_budget(kind):
    sbm.run(kind, 1, 30, runs=5, budget=300, **HERE)
    sbm.run("rls", budget=100, **HERE)
    assert sbm.load("results").compare("rls").p.isna().all()


def test_runs_table_names_no_best_where_instances_weigh_differently():
    sbm.run(["rls", "ea"], 1, range(10, 31), instance=[1, 2], runs=2, **HERE)
    outcome = sbm.run("ea", instance=1, runs=4, **HERE)
    assert "best mean" not in outcome.table() and "instance 1 2" in outcome.table()


def test_a_point_that_may_mark_thousands_is_refused_in_a_callables_argument():
    with pytest.raises(sbm.InputError, match="write 10 or 10000"):
        sbm.run(f"{__name__}:Derived:rate=10.000", 1, 10, **HERE)


def test_short_runs_that_are_equal_by_chance_all_count():
    sbm.run("rls", 1, [3, 8], runs=300, **HERE)
    for comparison in sbm.load("results")._comparisons:
        assert len(without_copies(comparison.series[0]).runs) == 300


def test_underscores_in_a_name_make_no_other_problem():
    source = DATA / "cases" / "underscore-names"
    assert sbm.load(source, problem="Ising_Ring").compare("A").ratio.tolist() == [2]
    shutil.copytree(source, "doubled")
    for file in Path("doubled/old").rglob("*.*"):  # as in IOHanalyzer's repository
        file.write_text(
            file.read_text().replace("|8", "|16").replace(" 8\n", " 16\n").replace(" 8 ", " 16 ")
        )
    assert sbm.load("doubled").runs.function_name.nunique() == 2


@pytest.mark.parametrize("baseline", ["RLS", "rls"])
@pytest.mark.parametrize("chosen", [{"instance": 2}, {"dimension": 12}, {"problem": 2}])
def test_a_selection_does_not_make_another_setting_the_baseline(baseline, chosen):
    sbm.run("rls", 1, 10, runs=2, **HERE)
    sbm.run(["rls:lambda=2", "ea"], [1, 2], [10, 12], instance=[1, 2], **HERE)
    with pytest.raises(sbm.InputError, match="RLS has no runs in this selection"):
        verdicts_of("results", baseline=baseline, **chosen)
    with pytest.raises(sbm.InputError, match="RLS has no runs in this selection"):
        sbm.load("results", **chosen).compare(baseline)


def test_pairs_that_fit_no_one_order_give_no_ranks():
    problems = ["jump:k=2", 1, 2]
    sbm.run({"C": "rls", "D": "rls", "E": "rls"}, problems, 20, budget=3000, **HERE)
    sbm.run({"B": "rls"}, budget=40, **HERE)
    sbm.run({"A": "ea:rate=4"}, budget=3000, **HERE)
    verdicts_of("results", at="1.1n")
    on_jump = [row for row in rows("report/ranking.csv") if row["function_name"] == "Jump_k2"]
    assert [row["rank"] for row in on_jump] == [""] * 5
    assert "no one order fits" in page()
    assert any(row["beaten_by"] != "0" for row in on_jump)


def test_a_plan_is_unlike_even_if_all_its_runs_end_within_the_smaller_budget():
    sbm.run("rls", 1, 8, budget=5000, **HERE)
    sbm.run("sa", 1, 8, budget=5001, **HERE)
    assert sbm.load("results").runs.evaluations.max() < 5000
    assert sbm.load("results").compare("rls").p.isna().all()


@pytest.mark.parametrize("algorithm", ["sa:restarts=true", "ea:lambda=50"])
def test_of_two_folders_with_one_seed_the_larger_budget_counts(algorithm):
    for budget in (250, 3000):
        sbm.run(["rls", algorithm], 1, 20, budget=budget, out=f"b{budget}", **HERE)
    assert verdicts_of("b250", "b3000", at=20, baseline="rls") == verdicts_of(
        "b3000", at=20, baseline="rls"
    )


def test_runs_that_an_easier_target_stopped_are_no_failures():
    sbm.run("rls", 2, 30, target=15, **HERE)
    sbm.run("ea", target="none", **HERE)
    verdicts_of("results", at=30, baseline="rls")
    (compact,) = Path("report/tables").glob("compact-*.csv")
    assert {row["algorithm"]: row["failed"] for row in rows(compact)} == {
        "(1+1) EA_>0": "0",
        "RLS": "",
    }
    assert "(0/" not in page() and ">0 of " not in page()


def test_none_is_first_that_one_without_a_rank_beats():
    sbm.run("rls", 1, 30, budget=1000, **HERE)
    sbm.run(["sa", "random"], budget=3000, **HERE)
    verdicts_of("results")
    assert "beats the first" in page()
    assert {row["rank"] for row in rows("report/ranking.csv")} == {""}


def test_no_final_value_is_shown_that_a_target_has_cut_short():
    sbm.run("rls", 1, 200, budget=600, target=150, **HERE)
    sbm.run(["ea:rate=5", "random", "vga", "ea:rate=20"], target="none", **HERE)
    verdicts_of("results", baseline="rls")
    (compact,) = Path("report/tables").glob("compact-*.csv")
    assert {row["measure"] for row in rows(compact)} == {"evaluations"}
    assert "no ratio" in page() and "mean final value" not in page()


@pytest.mark.parametrize(
    ("algorithm", "has_a_test"), [("sa:name=Anneal", False), ("umda", True), ("rls", True)]
)
def test_a_copy_of_runs_is_only_cut_if_it_cannot_have_planned(algorithm, has_a_test):
    sbm.run("ea", 2, 30, budget=150, **HERE)
    sbm.run(algorithm, budget=2000, **HERE)
    found = sbm.load(shutil.copytree("results/runs", "copy")).compare("ea", at=30)
    assert list(found.p.notna()) == [has_a_test]


class Ones(sbm.Landscape):
    def value(self, x):
        return x.sum()


def sweep(problem):
    for ones in range(31):
        problem([1] * ones + [0] * (30 - ones))


def test_copies_on_several_instances_count_as_one():
    sbm.run([sweep, "rls"], Ones, 30, instance="1-10", budget=2000, **HERE | {"runs": 1})
    assert sbm.load("results").compare("rls", at=30).low.isna().all()


def test_a_larger_budget_does_not_choose_among_the_targets():
    sbm.run(["rls", "ea:rate=8"], 2, 60, budget=900, **HERE)
    before = verdicts_of("results", at=[10, 60])
    sbm.run("rls", budget=8000, replace=True, **HERE)
    assert verdicts_of("results", at=[10, 60]) == before


def test_areas_and_curves_are_for_the_common_instances():
    found = []
    for instances in ([1], [1, 4]):
        sbm.run("rls", Weights, 20, budget=60, instance=1, **HERE)
        sbm.run("random", Weights, 20, instance=instances, **HERE)
        verdicts_of("results", at=[70, 90], budgets=60)
        lines = sbm.load("results").plot("ecdf", at=[70, 90]).axes[0].lines
        found.append((rows("report/areas.csv"), [list(line.get_ydata()) for line in lines]))
        (times,) = Path("report/tables").glob("summary-*.csv")
        found[-1] += (rows(times),)
    assert found[0] == found[1]


def test_one_that_cannot_be_compared_leaves_the_others_cut():
    sbm.run("rls", 2, 30, budget=400, **HERE)
    sbm.run("ea", budget=10_000, **HERE)
    verdicts_of("results", at=30)
    before = rows("report/ranking.csv")
    sbm.run("random", instance=2, budget=400, **HERE)
    verdicts_of("results", at=30)
    assert rows("report/ranking.csv")[:2] == before


def test_annealing_in_iohs_own_logs_is_not_cut_at_a_smaller_budget():
    for solver in (sbm.SimulatedAnnealing(budget=3000, seed=1), sbm.RLS(budget=100, seed=1)):
        name, problem = str(solver), pbo(2, 100)
        logger = ioh.logger.Analyzer(root="logs", folder_name=name, algorithm_name=name)
        problem.attach_logger(logger)
        for _ in range(5):
            solver(problem)
            problem.reset()
        logger.close()
    assert sbm.load("logs").compare("RLS").p.isna().all()


def test_a_target_that_stopped_runs_gives_no_verdict_on_values_and_shortens_no_budget():
    sbm.run("rls", [1, 2], 50, budget=9000, target=30, **HERE)
    sbm.run("ea", [1, 2], 50, target="none", **HERE)
    folder = sbm.report("results", out="report", figures="none", quiet=True).parent
    values = pd.read_csv(folder / "ranking.csv").set_index("algorithm").mean_best_value
    assert values["RLS"].isna().all() and list(values["(1+1) EA_>0"]) == [50, 50]
    (table,) = folder.glob("tables/fixed-budget*.csv")
    longest = sbm.load("results").runs.groupby("function_id").evaluations.max()
    assert list(pd.read_csv(table).budget) == list(longest)
    assert "textbf" not in table.with_suffix(".tex").read_text("utf-8")
    assert pd.read_csv(folder / "areas.csv").area_log.notna().all()


def test_targets_are_given_in_one_way():
    sbm.run("rls", 1, 10, runs=2, **HERE)
    Path("targets.csv").write_text("function,target\nOneMax,8\n")
    with pytest.raises(sbm.InputError, match="not both"):
        sbm.report("results", at=9, targets_from="targets.csv")


def test_an_easier_target_in_others_logs_is_not_taken_for_a_budget():
    for target in (7500, 8000):
        logger = ioh.logger.Analyzer(root="logs", folder_name="a", algorithm_name=f"to {target}")
        solver, problem = sbm.RLS(seed=target, target=target), pbo(1, 10_000)
        problem.attach_logger(logger)
        for _ in range(4):
            solver(problem)
            problem.reset()
        logger.close()
    assert sbm.load("logs").compare("to 8000", at=8000).p.isna().all()
    assert sbm.load("logs").compare("to 8000", at=7500).p.notna().all()
