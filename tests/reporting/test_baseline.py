"""`--baseline`: ratios of ERTs, their intervals, and how they are told."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import Z, compiled_times, in_process, pbo, rows, series
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import iohnsbm as sbm
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.pages import verdicts
from iohnsbm.reporting.pages.compact import compact_table
from iohnsbm.reporting.statistics.analysis import analyse
from iohnsbm.reporting.statistics.ratios import ratios

SETTINGS = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
TEN = np.array([10.0])
COLUMNS = "algorithm baseline function_id function_name dimension target ratio low high p p_holm"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("baseline") / "study"
    sbm.run(["var:lambda=2/9", "rls", "ea:rate=1.0/3", "oracle"], [1, 2], 30, out=out, **SETTINGS)
    return out


def intervals(first, second, target, size=10):
    """Cut many runs into studies of a few."""
    for start in range(0, len(first.runs), size):
        pair = (replace(each, runs=each.runs[start : start + size]) for each in (first, second))
        yield np.concatenate(ratios(*pair, np.array([float(target)])))


def assert_covers(found, truth, most=0.95):
    """With failed runs the interval may be wider than it need be."""
    inside = [low <= truth <= high for ratio, low, high, _ in found if math.isfinite(ratio)]
    error = math.sqrt(0.95 * 0.05 / len(inside))
    assert 0.95 - Z * error < np.mean(inside) < most + Z * error


@pytest.mark.slow
@pytest.mark.parametrize(("name", "n"), [("OneMax", 30), ("jump:k=2", 8)])
def test_the_interval_covers_exact_ratios_at_ten_runs(name, n):
    algorithms = [sbm.StandardEA(rate=2, seed=1), sbm.FastEA(seed=1)]
    problem = pbo(name, n) if name == "OneMax" else sbm.Jump(n, k=2)
    made = []
    for solver in algorithms:
        times, failed = compiled_times(solver, problem, 10_000)
        assert not failed
        made.append(series("", times.tolist()))
    first, second = (sbm.exact(each, name, n).mean for each in algorithms)
    assert_covers(intervals(*made, 10), first / second)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [40, 100, 250, 10**6])
def test_and_with_failed_runs(budget):
    """With the same chance of success at each evaluation, the ERT is the mean under any budget."""
    rng, made = np.random.default_rng(1), []
    for mean in (100, 60):
        times = rng.geometric(1 / mean, 20_000).tolist()
        made.append(series("", [time if time <= budget else "5" for time in times], budget))
    assert_covers(intervals(*made, 10), 100 / 60, most=0.95 if budget == 10**6 else 0.99)


@pytest.mark.slow
def test_with_the_runs_needed_the_interval_is_five_percent():
    rng = np.random.default_rng(1)

    def study(runs):
        pair = (series("", rng.gamma(k, 1000, runs).round().tolist()) for k in (9, 25))
        return np.concatenate(ratios(*pair, TEN))

    needed = int(study(20_000)[3])
    widths = [math.log(high / ratio) for ratio, _, high, _ in map(study, [needed] * 200)]
    assert needed == pytest.approx((1 / 9 + 1 / 25) * (1.96 / math.log(1.05)) ** 2, rel=0.05)
    assert np.mean(widths) == pytest.approx(math.log(1.05), rel=0.03)


outcomes = st.lists(st.integers(2, 100) | st.just("5"), min_size=1, max_size=8)


@given(outcomes, outcomes)
def test_swapping_the_two_inverts_the_ratio(first, second):
    pair = series("a", first), series("b", second)
    ratio, low, high, needed = np.concatenate(ratios(*pair, TEN))
    swapped = np.concatenate(ratios(*pair[::-1], TEN))
    assert np.allclose([1 / ratio, 1 / high, 1 / low, needed], swapped, equal_nan=True)
    assert math.isfinite(ratio) == (set(first) != {"5"} and set(second) != {"5"})
    assert math.isfinite(low) == (math.isfinite(ratio) and min(len(first), len(second)) > 1)
    ((said,),) = verdicts.sentences(
        [analyse(Comparison(1, "f", 10, [*pair]), [10]).against("b")], {}
    )
    assert ("no ratio" in said) != math.isfinite(ratio)
    assert not {"nan", "inf"} & set(said.replace(",", " ").split())


def test_the_table_does_not_depend_on_the_rivals(study):
    found = sbm.load(study).compare("var", at=["0.9n", "n"])
    alone = sbm.load(study, algorithm=["rls", "var:lambda=2"]).compare("var", at=["0.9n", "n"])
    assert list(found) == [*COLUMNS.split(), "runs_needed"]
    assert (set(found.baseline), len(found), len(alone)) == ({"(1+2) EA_var."}, 20, 4)
    same = found[found.algorithm == "RLS"].reset_index(drop=True)
    assert same.drop(columns="p_holm").equals(alone.drop(columns="p_holm"))
    assert alone.p.equals(alone.p_holm)
    for _, group in found.groupby(["function_id", "target"]):
        assert group.p_holm.min() == pytest.approx(min(5 * group.p.min(), 1))
    runs = sbm.load(study, problem=1).runs.groupby("algorithm").evaluations
    ours, theirs = (runs.get_group(name) for name in ("RLS", "(1+2) EA_var."))
    assert alone.ratio[1] == pytest.approx(ours.mean() / theirs.mean())
    assert alone.p[1] == pytest.approx(stats.mannwhitneyu(ours, theirs).pvalue)


@pytest.mark.parametrize(
    ("given", "name"),
    [("var", "(1+2) EA_var."), ("var:lambda=9", "(1+9) EA_var."), (sbm.RLS, "RLS"),
     (sbm.StandardEA(rate=3), "(1+1) EA_>0 rate=3"), ("(1+1) EA_oracle", "(1+1) EA_oracle")],
)  # fmt: skip
def test_the_baseline_is_named_as_in_a_selection(study, given, name):
    assert set(sbm.load(study).compare(given).baseline) == {name}


@pytest.mark.parametrize(
    ("given", "chosen", "cause"),
    [("norm", None, "baseline: .*unknown algorithm"), ("var:lambda=2/9", None, "one algorithm"),
     (["rls", "oracle"], None, "one algorithm"), ("rls", "rls", "no other algorithm")],
)  # fmt: skip
def test_a_baseline_that_cannot_be_used_is_refused(study, given, chosen, cause):
    with pytest.raises(sbm.InputError, match=cause):
        sbm.load(study, algorithm=chosen).compare(given)


@pytest.mark.filterwarnings("ignore:.*kept apart")
def test_of_two_algorithms_with_one_name_the_baseline_is_chosen_with_its_source():
    for out, algorithm in (("a", "rls"), ("b", "ea")):
        sbm.run({"mine": algorithm}, 1, 10, out=out, **SETTINGS)
    data = sbm.load("a", "b")
    assert data.compare("mine [a]").algorithm.tolist() == ["mine [b]"]
    assert data.compare("ea").baseline.tolist() == ["mine [b]"]


def test_a_problem_without_the_baseline_gets_a_warning():
    sbm.run(["rls", "ea"], 1, 10, **SETTINGS)
    sbm.run(["ea", "var"], 2, 10, **SETTINGS)
    with pytest.warns(UserWarning, match="LeadingOnes.*RLS has no runs here"):
        assert sbm.load("results").compare("rls").function_id.tolist() == [1]


@pytest.mark.slow
def test_the_report_tells_it(study):
    flags = "--baseline", "var", "-a", "rls", "-p", 1, "-o", "report"
    done = in_process("report", study, *flags)
    table = sbm.load(study, problem=1, algorithm=["rls", "var:lambda=2"]).compare("var")
    pd.testing.assert_frame_equal(pd.read_csv("report/baseline.csv"), table, check_dtype=False)
    (ratio, low, high), page = table.iloc[0, 6:9], Path("report/index.html").read_text("utf-8")
    said = (
        f"RLS needs {round(100 - 100 * ratio)}% fewer evaluations to reach 30 on OneMax with "
        f"n = 30 (ratio {ratio:.2f}, 95% interval {low:.2f} to {high:.2f}, "
    )
    assert f"Against (1+2) EA_var., {said}" in done.stdout
    assert page.index(said) < page.index("<h2")
    assert Path("report/figures/ratio-f1_OneMax_n30.pdf").exists()
    assert "significantly_better" in rows("report/tables/compact-f1_OneMax.csv")[0]


@pytest.mark.parametrize(
    ("ours", "theirs", "said"),
    [
        (["7"] * 9, ["5"] * 9, "in 0 of 9 runs, and the baseline in 0 of 9, so there "
         "is no ratio, but its mean final value is 7 against 5 (p < 0.001)."),
        (["5"] * 9, range(11, 20), "in 0 of 9 runs, and the baseline in 9 of 9, so there is no"),
        ([20, 30, "5"], [20, 30, 40], "2 of 3 runs succeed, against 3 of 3), which may be chance."),
        ([20], [10, 30], "needs about as many evaluations"),
        (range(80, 90), range(10, 20), "needs 5.83 times as many evaluations"),
        ([*range(11, 37), *"5" * 4], range(10, 40), "but the test and the interval do not agree."),
    ],
)  # fmt: skip
def test_the_sentence(ours, theirs, said):
    found = [series("mine", ours, 10**4), series("base", theirs, 10**4)]
    analysis = analyse(Comparison(1, "f", 10, found), [10]).against("base")
    assert said in "".join(*verdicts.sentences([analysis], {}))


def test_the_marks_of_the_compact_table_refer_to_the_baseline():
    starts = {"base": 40, "best": 10, "like": 41, "worst": 70}
    found = [series(name, range(start, start + 10)) for name, start in starts.items()]
    analysis = analyse(Comparison(1, "f", 10, found), [10]).against("base")
    table = compact_table([analysis], "", {}, "base")
    assert [cell[0] for _, cell in table.rows[1:]] == ["4", "‡", "4", "†"]


def test_the_figure_has_the_tables_ratio_and_interval(study):
    data = sbm.load(study, problem=2)
    (axes,) = data.plot("ratio", baseline="var", algorithm="rls").axes
    row = data.compare("var").set_index("algorithm").loc["RLS"]
    assert sorted(line.get_ydata()[-1] for line in axes.lines) == sorted([1, row.ratio])
    (band,) = (each.get_paths()[-1].vertices for each in axes.collections)
    assert sorted(set(band[band[:, 0] == 30, 1])) == pytest.approx([row.low, row.high])
    for kind, options in (("ratio", {}), ("ecdf", {"baseline": "var"})):
        with pytest.raises(sbm.InputError, match="baseline"):
            data.plot(kind, **options)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [1090, 1150, 1300, 10**5])
def test_and_when_the_budget_cuts_off_only_a_few_runs(budget):
    """Many studies then have no failed run, but their times lie close to the budget."""
    rng, made = np.random.default_rng(1), []
    for mean in (1000, 780):
        times = rng.normal(mean, mean / 10, 20_000).round().tolist()
        made.append(series("", [time if time <= budget else "5" for time in times], budget))
        made[-1].runs = [replace(run, budget=budget) for run in made[-1].runs]
    z = (budget - 1000) / 100
    ert = 1000 * stats.norm.cdf(z) - 100 * stats.norm.pdf(z) + budget * stats.norm.sf(z)
    ert /= stats.norm.cdf(z)
    assert_covers(intervals(*made, 10), ert / 780, most=0.95 if z > 9 else 0.99)


def test_the_budget_is_known_from_a_folder_and_from_its_zip():
    outcome = sbm.run(["rls", "rls-opt"], 2, 40, budget=1300, **SETTINGS)
    sbm.run(["rls", "rls-opt"], 2, 40, out="ample", **SETTINGS)
    tight, zipped, ample = (
        sbm.load(path).compare("rls").iloc[0] for path in ("results", outcome.uploads, "ample")
    )
    assert tight.equals(zipped)
    assert tight.ratio == ample.ratio
    assert tight.low < ample.low


def sentence_and_marks(found, at):
    analysis = analyse(Comparison(1, "f", 10, found), at).against("base")
    cells = (row[1] for row in compact_table([analysis], "", {}, "base").rows[1:])
    return "".join(next(verdicts.sentences([analysis], {}))), "".join(cells)


def test_a_test_that_opposes_the_ratio_is_named_and_marks_nothing():
    found = [series("mine", [*range(10, 39), "5"], 10**4), series("base", range(50, 80))]
    said, cells = sentence_and_marks(found, [10])
    assert said.endswith("but the test and the interval do not agree.")
    assert not {"†", "‡"} & set(cells)


def test_of_several_targets_the_sentence_takes_the_pairs_hardest():
    pair = [series("mine", ["8"] * 9), series("base", ["7"] * 9)]
    said = {sentence_and_marks(each, [5, 10])[0] for each in (pair, [*pair, series("x", [9, 9])])}
    assert len({each.partition("p ")[0] for each in said}) == 1
    assert all("to reach 5 " in each for each in said)
