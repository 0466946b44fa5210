"""A suite's summary, its targets, the report's controls, and data frames."""

import math
import shutil
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import DATA, comparisons_in, pbo, rows, series
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import iohnsbm as sbm
from iohnsbm.cli import main
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.data.target_file import read_targets
from iohnsbm.reporting.pages.table import Table, best_in_column
from iohnsbm.reporting.pages.typeset import as_html, as_latex, as_mathtext
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.analysis import analyse
from iohnsbm.reporting.statistics.overview import overviews
from iohnsbm.reporting.statistics.targets import like_targets, targets_of


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study") / "results"
    sbm.run(["rls", "ea:rate=1.0/3"], [1, 2, 22], [16, 100], runs=6, budget=6000, seed=1, jobs=1,
            engine="ioh", out=folder, quiet=True)  # fmt: skip
    return folder


def reported(study, *flags):
    assert main(["report", str(study), "-o", "report", "--figures", "none", "-q", *flags]) == 0
    return rows("report/summary.csv")


samples = st.lists(st.integers(0, 40), min_size=1, max_size=14)


@given(st.lists(st.tuples(samples, samples), max_size=12))
def test_many_rank_tests_at_once_are_scipys_single_ones(pairs):
    chances, p_values = ranking.mann_whitney([tuple(map(np.array, pair)) for pair in pairs])
    for (first, second), chance, p in zip(pairs, chances, p_values, strict=True):
        expected = stats.mannwhitneyu(second, first)
        assert chance == pytest.approx(expected.statistic / len(first) / len(second))
        assert p == pytest.approx(1 if math.isnan(expected.pvalue) else expected.pvalue)


def test_friedmans_test_and_the_critical_difference():
    values = np.random.default_rng(1).integers(0, 4, (12, 5)) + np.arange(5) // 2
    ranks = np.array([ranking.mid_ranks(row) for row in values])
    assert ranking.friedman(ranks) == pytest.approx(tuple(stats.friedmanchisquare(*values.T)))
    assert ranking.critical_difference(14, 4) == pytest.approx(1.25, abs=0.005)  # Demšar's example


def test_the_summary_of_a_hand_worked_suite():
    quick, slow, failing = range(10, 20), range(50, 60), "5" * 10
    outcomes = (quick, slow), (quick, failing), (slow, quick), (quick, quick)
    analyses = [
        analyse(Comparison(i, "f", 10, [series("a", a, 99, i), series("b", b, 99, i)]), [10])
        for i, (a, b) in enumerate(outcomes, 1)
    ]
    (overview,) = overviews(analyses)
    assert overview.mean_ranks == {"a": 5.5 / 4, "b": 6.5 / 4}
    assert overview.pairs_table().rows == [("a", "", "2 : 1 : 1"), ("b", "1 : 1 : 2", "")]
    assert overview.ecdf("b", np.array([9, 19, 99])).tolist() == [0, 0.5, 0.75]
    areas = [np.mean([1 - math.log(t, 100) for t in times]) for times in (quick, slow)]
    assert overview.area("b", 99) == pytest.approx((2 * areas[0] + areas[1]) / 4)
    assert "by chance alone" in overview.verdict({})


@pytest.mark.slow
def test_the_page_opens_with_the_summary(study):
    page = sbm.report(study, out="report", figures="summary", budgets=[50, "10n"], dimension=16)
    text = page.read_text(encoding="utf-8")
    assert text.index("best mean rank") < text.index("<img") < text.index("<details")
    assert "(1+1) EA<sub>&gt;0</sub> rate=3" in text
    assert {path.stem for path in Path("report/figures").iterdir()} == {
        f"{kind}-n16" for kind in ("ecdf-all", "heat-map", "critical-difference")
    }
    found = sbm.load(study, algorithm="rls", problem=2, dimension=16).improvements
    expected = found[found.evaluations <= 50].groupby("run").value.max().mean()
    table = rows("report/tables/fixed-budget-n16.csv")
    assert {row["budget"] for row in table} == {"50", "160"}
    assert float(table[1]["RLS"]) == pytest.approx(expected)


def test_default_targets_lie_where_runs_spend_their_time(study):
    (mis,) = comparisons_in([study], [], problem="MIS", dimension=100)
    assert min(run.values[0] for run in mis.runs) < -1000
    targets = targets_of(mis, [])
    assert sum(target > 0 for target in targets.tabled) >= 0.8 * len(targets.tabled) >= 4
    assert targets.drawn[0] > -200


def test_a_lucky_run_that_goes_on_does_not_set_the_target():
    steady, lucky = series("steady", "8" * 11), series("lucky", "95555555555")
    assert targets_of(Comparison(1, "f", 10, [lucky, steady]), []).final == 8


def test_scaling_joins_only_like_targets(study):
    def shared(problem):
        comparisons = comparisons_in([study], [], problem=problem)
        small, large = (like_targets(each, targets_of(each, [])) for each in comparisons)
        return small.keys() & large.keys()

    assert "the optimum" in shared("OneMax")
    assert not shared("MIS")


def test_selecting(study):
    found = reported(study, "-a", "ea", "-p", "f1", "mis", "-d", "16")
    assert {(row["algorithm"], row["function_id"], row["dimension"]) for row in found} == {
        (name, f, "16") for name in ("(1+1) EA_>0", "(1+1) EA_>0 rate=3") for f in ("1", "22")
    }
    assert {row["algorithm"] for row in reported(study, "-a", "ea:rate=3")} == {
        "(1+1) EA_>0 rate=3"
    }
    with pytest.raises(sbm.InputError, match=r"OneMux.*OneMax"):
        sbm.report(study, problem="OneMux")


def test_the_direction_can_be_set(study):
    with pytest.raises(sbm.InputError, match="only the improvements in the other direction"):
        sbm.load(study, problem=1, maximize=False)
    problem, always = pbo(1, 4), ioh.logger.trigger.ALWAYS
    logger = ioh.logger.Analyzer([always], root=".", folder_name="logs")
    problem.attach_logger(logger)
    problem([[1, 1, 0, 0], [1, 1, 1, 0], [1, 0, 0, 0], [1, 1, 1, 1]])
    problem.reset()
    logger.close()
    assert [sbm.load("logs", maximize=each).runs.best_value[0] for each in (None, False)] == [4, 1]


def test_damaged_files_are_skipped_on_request_and_listed(study):
    shutil.copytree(study / "runs", "copy")
    damaged = sorted(Path("copy").rglob("*.dat"))[0]
    damaged.write_text("evaluations raw_y\n1 one\n")
    with pytest.raises(sbm.InputError, match=damaged.name):
        sbm.report("copy")
    page = sbm.report("copy", skip_damaged=True, figures="none")
    assert damaged.name in page.read_text(encoding="utf-8")
    assert len(rows("report/runs.csv")) == 6 * (3 * 3 * 2 - 1)


@pytest.mark.parametrize(
    "content",
    [
        b"function,target\n1,7.5\n1,0.9n\n",
        b"id,function,target\n2,1,7.5\n3,1,0.9n\n",
        "\ufeffFunction ID;Target 1;Target 2\r\n1;7,5;0,9n\r\n;;\r\n".encode(),
        "f\ttarget\ttarget\n1\t7.5\t0.9n".encode("utf-16"),
        b'sep=,\n"function", "target", "hard target"\n"1", "7.5", "0.9n"\n',
        b"function,target,note\n1,7.5,easy\n1,0.9n,hard; see | the\tpaper\n",
        b'Targets, final\nfunction;target;note\n1;7,5\n1;0,9n;"see p. 3,\nand 4, too"\n',
        b"function  target\n1  7,5\nfunction  target\n1  0.9n\n",
        b"\xef\xbb\xbff,t1,t2\n1,7.5,0.9n\n# Gr\xf6\xdfe\n",
    ],
)
def test_targets_are_read_as_people_save_them(content):
    Path("targets.csv").write_bytes(content)
    listings = read_targets(Path("targets.csv"))
    assert [(each.function, t) for each in listings for t in each.targets] == [
        ("1", "7.5"),
        ("1", "0.9n"),
    ]


def test_targets_from_a_file_go_to_their_functions(study):
    Path("targets.csv").write_text("function,dimensions,target\nOneMax,,0.5n\n2,16,9\n2,16,12\n")
    found = reported(study, "--targets-from", "targets.csv", "-a", "rls", "-d", "16", "-p", "1-2")
    assert [(row["function_id"], row["target"]) for row in found] == [
        ("1", "8"),
        ("2", "9"),
        ("2", "12"),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('function,target\n1,5\n2,"1,000"\n', "line 3.*decimals or thousands"),
        ("function;target\n1;1.000,5\n", "line 2.*separators of thousands"),
        ('function,target\n1,"1,000,000"\n', "line 2.*separators of thousands"),
        ("function;targets\n1;50 60 70\n", "line 2.*one number or several"),
        ('function,target\n1,"10, 15"\n', "line 2.*one number or several"),
        ('"function" "target"\n"1" 2 5\n', "line 2.*more cells than the header"),
        ("1,5\n2,7\n", "no line that names its columns"),
    ],
)
def test_targets_that_would_take_a_guess_are_refused(content, cause):
    Path("targets.csv").write_text(content)
    with pytest.raises(sbm.InputError, match=cause):
        read_targets(Path("targets.csv"))


def test_our_names_are_typeset_and_others_stay_text():
    assert as_latex("(1+50) EA_{r/2,2r}") == r"(1+50) EA\textsubscript{r/2,2r}"
    assert as_html("(1+2) EA_var. F=0.9") == "(1+2) EA<sub>var.</sub> F=0.9"
    assert as_latex("my EA_var.") == r"my EA\_var."
    assert as_mathtext("my EA_var.") == "my EA_var."


def test_columns_have_even_decimals_and_a_bold_best():
    lines = [("a", 12.5), ("b", 3.0), ("c", math.inf)]
    table = Table("t", "", ("name", "ERT"), lines, best_in_column(lines, 1, -1))
    assert [row[1] for row in table.shown()] == ["12.5", "3.0", "∞"]
    assert r"b & \textbf{\boldmath 3.0} \\" + "\n" + r"c & $\infty$" in table.latex()


def test_data_frames_hold_our_runs_with_their_parameters(study):
    data = sbm.load(study)
    assert len(data.runs) == 3 * 3 * 2 * 6
    assert set(data.runs[data.runs.key == "ea"].rate) == {1, 3}
    keys = ["algorithm", "function_id", "dimension", "instance", "run"]
    last = data.improvements.groupby(keys, observed=True).last().reset_index()
    both = last.merge(data.runs, on=keys, suffixes=("_last", ""), validate="1:1")
    assert len(both) == len(data.runs)
    assert (both.value == both.best_value).all()
    assert (both.evaluations_last == both.best_time).all()


def test_the_summary_frame_equals_iohanalyzers():
    ours = sbm.load(DATA / "mixed-success.zip").summary(at=[15, 20, 25, 29, "n"])
    ours = ours.set_index(["algorithm", "function_id", "target"])
    for row in rows(DATA / "mixed-success.expected.csv"):
        found = ours.loc[row["ID"], int(row["function_id"]), float(row["target"])]
        expected = [float(row[column]) for column in hitting_times.COLUMNS]
        assert found[list(hitting_times.COLUMNS)].tolist() == pytest.approx(expected)
