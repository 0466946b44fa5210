import csv
import re
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT

import iohnsbm as sbm
from iohnsbm.reproduction import design
from iohnsbm.reproduction.design import solvers
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.reproduction.tables import oracle_means, oracle_table

STUDIES = [
    path
    for path in sorted((ROOT / "experiments").glob("studies/*.py"))
    if "Study(" in path.read_text(encoding="utf-8")
]


def script(path, *flags):
    done = subprocess.run([sys.executable, path, *flags], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_reference_has_each_algorithm_at_four_targets():
    assert [row.algorithm for row in design.published()] == list(design.solvers()) * 4


def test_the_quick_reproduction_agrees_and_writes_the_report():
    printed = script(ROOT / "experiments" / "reproduce_paper.py", "--quick")
    assert "44 of 44 means" in printed
    assert len(list(Path("results/runs").iterdir())) == 11
    assert {path.parts[1] for path in Path("results").rglob("*.dat")} == {"runs"}
    assert not list(Path("results/strengths").rglob("*.zip"))
    figures = {path.name for path in Path("results/report/figures").iterdir()}
    assert figures == {f"figure{i}.{kind}" for i in range(1, 6) for kind in ("pdf", "png")}
    page = Path("results/report/paper.html").read_text(encoding="utf-8")
    assert page.count("<img") == 5
    headline = re.sub("<[^>]*>", " ", page.partition("</nav>")[2].partition("<h2")[0])
    assert not re.search(r"\d\.\s+\d", headline)
    assert all(
        Path("results/report", to).exists() for to in re.findall('<a href="([^#].*?)"', page)
    )
    with Path("results/report/tables/claims.csv").open(encoding="utf-8") as file:
        verdicts = {row["claim"]: row["verdict"] for row in csv.DictReader(file)}
    assert verdicts["LeadingOnes: (1+50) EA_half beats (1+2) EA_half"] == "holds"
    assert verdicts["LeadingOnes: (1+2) EA_half beats RLS"] == "does not hold"
    assert page.count('<tr class="marked">') == sum(each != "holds" for each in verdicts.values())
    assert len(Path("results/report/tables/table2.csv").read_text().splitlines()) == 23
    with Path("results/report/tables/exact.csv").open(encoding="utf-8") as file:
        exact = list(csv.DictReader(file))
    assert len(exact) == 12
    assert all(abs(float(row["published / exact"]) - 1) < 0.02 for row in exact)
    for row in exact:  # an sd from 100 runs has an error of 7%, or 11% if the times are skewed
        assert float(row["published rsd %"]) == pytest.approx(float(row["exact rsd %"]), 4 * 0.11)


@pytest.mark.slow
def test_the_pseudocode_visibly_fails():
    outcome = sbm.reproduce(variant="pseudocode", quick=True, jobs=1)
    wrong = {row.algorithm for row in outcome.agreements if not row.holds}
    assert not outcome
    assert {"(1+2) EA_var.", "(1+2) EA_norm."} <= wrong
    assert "RLS" not in wrong


@pytest.mark.slow
@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_study_runs(path, monkeypatch, capsys, one_core):
    flags = "--quick", "--engine", "ioh", "--jobs", "1", "--out", "study"
    monkeypatch.setattr(sys, "argv", [str(path), *flags])
    monkeypatch.syspath_prepend(path.parent)
    runpy.run_path(str(path), run_name="__main__")
    sys.modules.pop("study")  # tests/data/released has a module of that name too
    done = capsys.readouterr().out
    assert len(re.findall(r"(?m)^\s*(\(\d|RLS|f\d|Jump).*\d\.\d", done)) >= 2
    assert list(Path("study").rglob("*.csv"))


def test_the_script_in_plain_ioh_gives_the_runners_runs():
    path = ROOT / "experiments" / "plain_ioh.py"
    assert "results-plain.zip" in script(path)
    sbm.run(list(solvers().values()), [1, 2], 50, runs=5, seed=1, jobs=1, engine="ioh")
    theirs, ours = sbm.load("results-plain.zip"), sbm.load("results")
    assert len(theirs.runs) == 110
    assert theirs.improvements.equals(ours.improvements)
    with zipfile.ZipFile("results-plain.zip") as upload:  # any other file would trouble IOHanalyzer
        assert {Path(name).suffix for name in upload.namelist()} == {"", ".json", ".dat"}
    with pytest.raises(AssertionError, match="already there"):
        script(path)


def test_experiments_use_only_the_public_interface():
    for path in (ROOT / "experiments").glob("*/*.py"):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"(from|import) iohnsbm\.", text), path
        assert set(re.findall(r"\biohnsbm\.(\w+)", text)) <= set(sbm.__all__), path


def test_the_ratios_to_the_oracle():
    sbm.run(list(solvers().values()), [1, 2], 30, runs=3, seed=1, jobs=1, engine="ioh")
    means = oracle_means({"OneMax": 30, "LeadingOnes": 30})
    table = oracle_table(PaperRuns(Path("results"), "published"), means)
    ratios = {row[0]: row[1:] for row in table.rows}
    mean = sbm.load("results", algorithm="(1+50) EA_half", problem=1).runs.evaluations.mean()
    best = sbm.exact("oracle:lambda=50", "OneMax", 30).mean
    assert ratios["(1+50) EA_half"][0] == round(mean / best, 3)
