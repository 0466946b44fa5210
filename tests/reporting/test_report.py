import html
import re
import shlex
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import objectives
import pytest
from helpers import DATA, comparisons_in, contents, in_process, rows, series
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.cli import main
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.figures.style import Styles
from iohnsbm.reporting.pages.typeset import latex_text
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.analysis import analyse
from iohnsbm.reporting.statistics.targets import check_targets, targets_of
from iohnsbm.support.warning import collected


def test_the_summary_equals_iohanalyzers():
    flags = "--at", "15", "20", "25", "29", "n", "--figures", "none"
    assert main(["report", str(DATA / "mixed-success.zip"), *flags]) == 0
    ours = rows("report/summary.csv")
    assert list(ours[0]) == [
        "algorithm",
        "function_id",
        "function_name",
        "dimension",
        "target",
        *hitting_times.COLUMNS,
    ]
    by_key = {(row["algorithm"], row["function_id"], row["target"]): row for row in ours}
    expected = rows(DATA / "mixed-success.expected.csv")
    assert len(ours) == len(expected)
    for row in expected:
        found = by_key[row["ID"], row["function_id"], row["target"]]
        for column in hitting_times.COLUMNS:
            assert float(found[column]) == pytest.approx(float(row[column]), rel=1e-12)
    runs = rows("report/runs.csv")
    assert len(runs) == 60
    assert sum(run["time_to_n"] != "" for run in runs) == 8 + 10 + 10 + 8


NAMES = ["my EA_>0", "<b>", "$x", "=1+1", '_a\\b{%&#^~ "é中λσ']


@pytest.mark.slow
def test_names_stay_text_and_only_our_files_are_replaced():
    solvers = [sbm.VarEA(name=name, F=0.9 + i / 100) for i, name in enumerate(NAMES)]
    sbm.run(solvers, objectives.zeros, [8, 12], target=0, runs=3, log_parameters=True, jobs=1)
    page = sbm.report("results")
    text = page.read_text(encoding="utf-8")
    assert all(html.escape(name) in text for name in NAMES)
    assert "<b>" not in text
    assert set(re.findall('src="(.....)', text)) == {"data:"}
    assert not re.search('href="[^"]*:', text)
    assert {row["algorithm"] for row in rows("results/report/summary.csv")} == {*NAMES, "'=1+1"} - {
        "=1+1"
    }
    figures = {
        re.sub(r"-f\d.*", "", path.stem) + path.suffix
        for path in Path("results/report/figures").iterdir()
    }
    kinds = "fixed-target", "fixed-budget", "ecdf", "parameters", "scaling", "sweep"
    assert figures == {kind + suffix for kind in kinds for suffix in (".pdf", ".png")}
    if shutil.which("pdflatex"):
        inputs = "".join(
            rf"\input{{{path.as_posix()}}}\par"
            for path in Path("results/report/tables").glob("*.tex")
        )
        Path("all.tex").write_text(
            rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
        )
        subprocess.run(
            ["pdflatex", "-halt-on-error", "all.tex"], check=True, capture_output=True, input=b""
        )

    Path("results/report/figures/mine.png").write_text("mine")
    sbm.run("rls", 1, 5, jobs=1, out="other")
    sbm.report("other", out="results/report")
    left = {path.name for path in Path("results/report/figures").iterdir()}
    assert {name for name in left if "OneMax" not in name} == {"mine.png"}
    Path("results/report/summary.csv").write_text("edited")
    before = contents("results/report")
    with pytest.raises(sbm.InputError, match="will not be overwritten"):
        sbm.report("results")
    assert contents("results/report") == before


@given(st.text())
def test_latex_gets_no_character_that_it_would_act_on(text):
    escaped = latex_text(text)
    rest = re.sub(r"\$(\\[a-z]+|-|\^2)\$|\\[&%$#{}_`'^~=.\"]|\\[A-Za-z]+", "", escaped)
    assert re.fullmatch(r"[ -~]*", escaped)
    assert not set(rest) & set('\\&%$#_^~<>|"')
    assert rest.count("{") == rest.count("}")


def test_failed_runs_count_against_an_algorithm():
    steady, lucky, near = (
        series("steady", range(50, 62)),
        series("lucky", [3, *"55555555555"]),
        series("near", "9" * 12),
    )
    analysis = analyse(Comparison(1, "f", 10, [lucky, near, steady]), [])
    assert analysis.ranks == {"steady": 1, "near": 2, "lucky": 3}
    assert [test.winner for test in analysis.pairwise_tests] == ["near", "steady", "steady"]
    assert all(test.p_holm >= test.p for test in analysis.pairwise_tests)
    twins = analyse(Comparison(1, "f", 10, [near, series("twin", "9" * 12)]), [])
    assert (twins.ranks, twins.pairwise_tests[0].winner) == ({"near": 1.5, "twin": 1.5}, None)


def test_holms_correction():
    assert ranking.holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@given(st.integers(1, 300), st.sampled_from(hitting_times.PERCENTS))
def test_quantiles_are_rs_type_3(count, percent):
    j, rest = divmod(count * percent - 50, 100)  # Hyndman and Fan's definition, in whole numbers
    expected = max(j + (rest != 0 or j % 2), 1)
    assert hitting_times.quantile(np.arange(1, count + 1), percent) == expected


def test_a_target_that_nobody_reaches():
    figures = hitting_times.summary(series("a", "55"), 10)
    assert (figures["ERT"], figures["runs"], figures["ps"]) == (np.inf, 0, 0)
    assert np.isnan([figures["mean"], figures["sd"], figures["50%"]]).all()


def test_the_ranking_passes_over_targets_that_are_out_of_reach():
    comparison = Comparison(1, "f", 10, [series("a", [5, 6]), series("b", "55")])
    assert targets_of(comparison, [4, 10, 100]).final == 10
    assert targets_of(comparison, [4, 10, 100]).tabled == [4, 10, 100]
    assert targets_of(comparison, [50, 100]).final == 100


def test_overshooting_a_target_does_not_make_other_runs_failures():
    sbm.run(["rls", "ea:rate=20"], 1, 400, target=240, seed=1, jobs=1)
    (comparison,) = comparisons_in([Path("results")], [])
    assert max(run.best for run in comparison.runs) > 240 == targets_of(comparison, []).final


def test_cut_data_and_unfinished_folders():
    (upload,) = sbm.pack(sbm.run("rls", 1, 900, seed=1, jobs=1).folder, targets=50)
    (cut,) = comparisons_in([upload], [])
    lost = min(set(range(600, 900)) - cut.series[0].kept_targets)
    with collected():
        check_targets(cut, targets_of(cut, [600]))
        with pytest.raises(sbm.InputError, match=f"no exact times at {lost};"):
            check_targets(cut, targets_of(cut, [600, lost]))

    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run("rls", objectives.fails_on_demand, 8, budget=40, jobs=1, out="half")
    comparisons_in([Path("half")], notes := [])
    assert notes[0] == "half is unfinished: 7 runs are still missing."
    assert [note.startswith("RLS on fragile, n = 8: its data lack") for note in notes[1:]] == [True]


def test_colour_follows_the_algorithm_and_line_style_follows_lambda():
    styles = Styles(["(1+2) EA_var.", "(1+50) EA_var.", "(1+50) EA_half", "mine", "RLS"])
    small, large, half, mine, rls = map(
        styles.__getitem__, ["(1+2) EA_var.", "(1+50) EA_var.", "(1+50) EA_half", "mine", "RLS"]
    )
    assert small["color"] == large["color"]
    assert len({style["color"] for style in (large, half, mine, rls)}) == 4
    assert small["linestyle"] != large["linestyle"] == half["linestyle"]


@pytest.mark.slow
def test_the_page_links_to_all_its_files_and_says_how_it_was_made():
    sbm.run(["rls", "ea"], [1, 2], 12, runs=3, seed=1, jobs=1, out="my #1 <results>")
    page = sbm.report("my #1 <results>", at=["0.9n", "n"], figures="summary", out="the report/a")
    text = page.read_text(encoding="utf-8")
    links = re.findall(r'<a href="([^#"][^"]*)"', text)
    linked = {(page.parent / unquote(link)).resolve() for link in links}
    written = {path.resolve() for path in page.parent.rglob("*.*") if path.name[0] != "."}
    assert linked == written - {page.resolve()}
    assert text.index('class="caption"') < text.index("<table")
    footer = text.partition("<footer>")[2]
    assert f"iohnsbm {sbm.__version__}, ioh {version('ioh')}" in footer
    command = shlex.split(html.unescape(re.search("<code>(.*)</code>", footer)[1]))
    assert in_process(*command[1:], "--out", "the report/b").returncode == 0
    assert contents("the report/b") == contents("the report/a")


def test_runs_have_the_numbers_that_replay_takes():
    sbm.run("rls", 1, 20, runs=4, seed=1, shard="2/2", jobs=1)
    sbm.report("results", figures="none", quiet=True)
    assert [row["run"] for row in rows("results/report/runs.csv")] == ["2", "4"]
