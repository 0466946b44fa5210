"""Areas under the ECDF, and the compact table."""

import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import in_process, rows, series
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.pages.compact import compact_table
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import analyse

SETTINGS = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


@given(st.lists(st.integers(1, 80) | st.just(math.nan), min_size=1, max_size=9), st.integers(1, 60))
def test_an_area_is_the_sum_under_the_ecdf(times, budget):
    times, steps = np.array([times], float), np.arange(1, budget + 1)
    shares, widths = hitting_times.ecdf(times, steps), np.log1p(1 / steps) / math.log(budget + 1)
    assert hitting_times.ecdf_area(times, budget, False)[0] == pytest.approx(shares.mean())
    assert hitting_times.ecdf_area(times, budget)[0] == pytest.approx(shares @ widths)


@pytest.mark.slow
def test_with_targets_and_a_budget_an_area_does_not_depend_on_the_rivals(study):
    def areas(*flags):
        done = in_process("report", study, "-o", "report", "--figures", "none", *flags)
        own = [row for row in rows("report/areas.csv") if row["algorithm"] == "RLS"]
        return own, "Areas depend" in done.stdout

    fixed = "--at", "0.6n", "n", "--budgets", "10n"
    assert areas(*fixed) == areas(*fixed, "-a", "rls")
    assert not areas(*fixed)[1]
    assert (
        0 < float(areas(*fixed)[0][0]["area_log"]) < float(areas(*fixed)[0][0]["area_linear"]) < 1
    )
    assert areas()[0] != areas("-a", "rls")[0]
    assert areas("--at", "n")[1]


def test_friedmans_test_needs_three_problems(study):
    page = sbm.report(study, out="report", figures="none", dimension=40).read_text(encoding="utf-8")
    assert "Friedman" not in page
    page = sbm.report(study, out="report", figures="none", budgets=9).read_text(encoding="utf-8")
    assert page.count("Friedman") == 1
    assert Path("report/tables/fixed-budget-n40.csv").exists()


def test_the_cells_of_the_compact_table():
    found = [
        series("a", range(10, 20)),
        series("b", [*range(50, 58), "5", "5"]),
        series("c", range(11, 21)),
    ]
    table = compact_table([analyse(Comparison(1, "f", 10, found), [10])], "name", {})
    assert table.rows == [
        ("target", "10"),
        ("a", "14.5 ± 3.0"),
        ("b", "†53.5 ± 2.4 (8/10)"),
        ("c", "15.5 ± 3.0"),
    ]
    assert table.bold == {(1, 1)}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_compact_table_fits_a_column():
    algorithms = ["two-rate:lambda=10,variant=pseudocode", "rls:name=50% & more_#1", "umda"]
    sbm.run(algorithms, range(1, 10), 20, runs=12, budget=400, **SETTINGS)
    sbm.report("results", figures="none")
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\textwidth=240pt\begin{document}\noindent"
        r"\input{results/report/tables/compact-n20}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True)
    assert done.returncode == 0
    assert "Overfull" not in done.stdout


def test_bold_marks_the_best_mean_and_not_the_first_in_rank():
    found = [series("steady", [45] * 6), series("mostly quick", [40] * 5 + [99])]
    analysis = analyse(Comparison(1, "f", 10, found), [])
    table = compact_table([analysis], "", {})
    assert analysis.firsts == ["mostly quick"]
    assert [table.rows[row][0] for row, _ in table.bold] == ["steady"]


def test_the_compact_table_has_its_target_in_full():
    analysis = analyse(Comparison(1, "f", 10, [series("a", [3, 4])]), [-12345678])
    assert compact_table([analysis], "", {}).rows[0] == ("target", "−12345678")


def test_final_values_have_the_digits_of_their_spread():
    sbm.run(["rls", "ea:rate=0.1"], 1, 2000, runs=20, budget=13_000, **SETTINGS)
    (comparison,) = sbm.load("results")._comparisons
    table = compact_table([analyse(comparison, [])], "", {})
    means = [np.mean([run.best for run in each.runs]) for each in comparison.series]
    assert [row[1].split()[0] for row in table.rows[1:]] == [f"{mean:.1f}" for mean in means]
    assert f"{round(means[1], 2):,.10g}" in repr(sbm.run(quiet=True))


@pytest.mark.parametrize("lucky", [[9, *"5" * 9], [9] * 6 + [*"5" * 4]])
def test_the_lucky_runs_of_an_algorithm_that_fails_are_not_bold(lucky):
    found = [series("lucky", lucky), series("steady", range(40, 50))]
    table = compact_table([analyse(Comparison(1, "f", 10, found), [10])], "", {})
    assert [table.rows[row][0] for row, _ in table.bold] == ["steady"]
