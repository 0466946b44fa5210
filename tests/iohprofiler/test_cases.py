"""Small data sets after patterns in public data. tests/data/cases holds them."""

import math
import shutil
from pathlib import Path

import pytest
from helpers import DATA, comparisons_in

import iohnsbm as sbm
from iohnsbm.reporting.statistics import analysis

CASES = DATA / "cases"


@pytest.mark.parametrize(
    ("case", "maximise", "runs", "warning"),
    [  # each run is (evaluations, best value, its time)
        ("old-logger-run-length", True, [(100, 5, 7), (100, 6, 9)], ""),
        ("text-function-id", False, [(9, 0, 9)], ""),
        ("direction-guess", True, [(3, 7, 2), (3, 8, 3)], ""),
        ("cdat-only", True, [(3, 5, 3)], ""),
        ("zero-evaluation-run", True, [(7, 5, 7)], "no lines"),
        ("unlisted-run", False, [(1, math.inf, 1), (3, 0, 3)], "counts as failed"),
        ("nan-attribute", False, [(2, 2, 1), (3, 0, 3)], ""),
        ("quoted-info", False, [(2, 2, 1), (3, 0, 3)], ""),
        (
            "constrained-raw-y",
            False,
            [(50, -5, 9), (50, 1, 1)],
            "only each run's best point is known",
        ),
        ("two-objectives", False, [(3, 0, 2)], "only raw_y"),
    ],
)
def test_a_case_is_read_rightly(case, maximise, runs, warning):
    (comparison,) = comparisons_in([CASES / case], notes := [])
    assert comparison.series[0].maximise is maximise
    assert [(run.evaluations, run.best, run.times[-1]) for run in comparison.runs] == runs
    assert all(warning in note for note in notes)
    assert bool(notes) == bool(warning)


@pytest.mark.parametrize(("listed", "message"), [(".dat", "is missing"), (".tdat", "a .dat file")])
def test_a_tdat_file_is_not_read_since_it_lacks_improvements(listed, message):
    shutil.copytree(CASES / "cdat-only", "data")
    data, index = next(Path("data").rglob("*.cdat")), Path("data/IOHprofiler_f1.info")
    data.rename(data.with_suffix(".tdat"))
    index.write_text(index.read_text().replace(".dat", listed))
    with pytest.raises(sbm.InputError, match=message):
        sbm.load("data")


def test_a_run_without_a_finite_value_is_reported():
    assert "counts as failed" in sbm.report(CASES / "unlisted-run").read_text(encoding="utf-8")


def test_a_short_trial_under_the_same_name_leaves_the_winner_open():
    found = analysis.analyse(comparisons_in([CASES / "short-run-ranking"], [])[0], [])
    assert (found.ranks, found.targets.final) == ({}, 9)
    assert "runs of weak end early" in found.pairwise_tests[0].obstacle


def test_logs_without_their_penalty_name_no_winner():
    found = analysis.analyse(comparisons_in([CASES / "constrained-raw-y"], [])[0], [])
    assert (found.ranks, found.targets.final) == ({}, -5)


def test_a_trial_under_a_name_of_its_own_does_not_set_the_target():
    shutil.copytree(CASES / "short-run-ranking", "data")
    index = Path("data/weak-trial/IOHprofiler_f1_Toy.json")
    index.write_text(index.read_text().replace('"weak"', '"trial"'))
    assert analysis.analyse(comparisons_in([Path("data")], [])[0], []).targets.final == 9


def test_old_files_that_lost_their_last_lines_get_one_warning(capsys):
    for i in range(5):
        shutil.copytree(CASES / "old-logger-run-length", f"data/{i}")
        data = next(Path(f"data/{i}").rglob("*.dat"))
        data.write_text("".join(data.read_text().splitlines(keepends=True)[:-2]))
        index = next(Path(f"data/{i}").rglob("*.info"))
        index.write_text(index.read_text().replace(", 1:", f", {i + 1}:"))  # or they are copies
    sbm.report("data", figures="none")
    (warning,) = (line for line in capsys.readouterr().err.splitlines() if "were lost" in line)
    assert "4 more like this" in warning


@pytest.mark.parametrize("name", ["runs.rds", "runs.CSV"])
def test_other_kinds_of_files_are_refused(name):
    Path(name).write_text("x")
    for path in (name, "."):
        with pytest.raises(sbm.InputError, match="Pass the folder or zip with the logs"):
            comparisons_in([Path(path)], [])
