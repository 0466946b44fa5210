import json
import math
import re
import sqlite3
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import objectives
import pytest
from helpers import DATA, contents, engines_used, runs_in
from hypothesis import example, given, settings
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.cli import main
from iohnsbm.experiment.request.request import FolderOptions
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.iohprofiler import names
from iohnsbm.results.ledger_file import locked, opened
from iohnsbm.support.console import Console

GRID = {"algorithm": ["rls", "var"], "problem": [1, 2], "dimension": [9, 20], "instance": [1, 2]}
SMALL = GRID | {"runs": 4, "seed": 1, "jobs": 1, "engine": "ioh"}


@pytest.mark.slow
def test_the_output_does_not_depend_on_where_it_is_computed():
    sbm.run(**SMALL, out="one")
    sbm.run(**SMALL | {"jobs": 3, "engine": "compiled"}, out="three")
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, get_context("spawn")) as processes,
    ):
        sbm.run(**SMALL | {"engine": "compiled", "jobs": None}, executor=threads, out="threads")
        sbm.run(**SMALL, executor=processes, out="processes")
    for other in ("three", "threads", "processes"):
        assert contents(f"{other}/runs") == contents("one/runs")
        assert contents(f"{other}/upload") == contents("one/upload")


def test_growing_computes_only_what_is_missing():
    sbm.run(**SMALL, out="whole")
    steps = {"algorithm": "var", "problem": 2, "dimension": 20, "instance": 2, "runs": 1}
    computed = [sbm.run(**SMALL | steps).computed]
    while steps:
        steps.popitem()
        computed.append(sbm.run(**SMALL | steps).computed)
    assert computed == [1, 3, 4, 8, 16, 32]
    assert contents("results/runs") == contents("whole/runs")
    assert contents("results/upload") == contents("whole/upload")


def test_a_finished_experiment_is_left_as_it_is_and_keeps_the_seed_that_it_drew():
    first = sbm.run(**SMALL | {"seed": None})
    stamps = {path: path.stat().st_mtime_ns for path in Path("results").rglob("*.*")}
    again = sbm.run(**SMALL | {"seed": None})
    assert (again.computed, again.seed, again.rows) == (0, first.seed, first.rows)
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}
    record = tomllib.loads(Path("results/provenance.toml").read_text(encoding="utf-8"))
    assert (record["seed"], record["format_version"]) == (first.seed, 3)
    assert record["command"][0]["iohnsbm"] == sbm.__version__


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed is 1 in results but 2"),
        ({"budget": 50}, "budget is 10000 in results but 50"),
        ({"target": 5}, "target"),
        ({"log_parameters": True}, "log_parameters"),
        ({"algorithm": "rls:k=2,name=RLS"}, "parameter k is 1"),
    ],
)
def test_unlike_runs_are_not_mixed(change, named):
    sbm.run(**SMALL)
    before = contents("results")
    with pytest.raises(sbm.InputError, match=named):
        sbm.run(**SMALL | change | {"runs": 5})
    assert contents("results") == before


def test_other_peoples_files_are_never_touched():
    sbm.run(**SMALL)
    data = next(Path("results/runs").rglob("*.dat"))
    theirs = [data.with_name("notes.txt"), Path("results/upload/mine.zip"), Path("results/x.json")]
    for path in theirs:
        path.write_text("mine")
    sbm.run(**SMALL | {"runs": 5})
    assert all(path.read_text() == "mine" for path in theirs)
    for path in (data, Path("results/upload/iohanalyzer.zip"), Path("results/provenance.toml")):
        ours = path.read_bytes()
        path.write_text("edited")
        with pytest.raises(sbm.InputError, match="will not be overwritten"):
            sbm.run(**SMALL | {"runs": 6})
        assert path.read_text() == "edited"
        path.write_bytes(ours)


def test_deleted_data_come_back_without_work():
    sbm.run(**SMALL)
    before = contents("results/runs")
    next(Path("results/runs").rglob("*.dat")).unlink()
    assert sbm.run(**SMALL).computed == 0
    assert contents("results/runs") == before


def test_a_second_command_on_a_folder_is_refused():
    with locked(Path("results")), pytest.raises(sbm.InputError, match="another iohnsbm command"):
        sbm.run(**SMALL)


@pytest.mark.slow
def test_a_factory_runs_in_workers_and_its_name_stays_text():
    for jobs in (1, 2):
        outcome = sbm.run(
            'rls:name=a "b" \\c/ü, d.json',
            objectives.zeros,
            12,
            target=0,
            seed=1,
            jobs=jobs,
            out=str(jobs),
        )
    assert contents("1/runs") == contents("2/runs")
    assert (outcome.rows[0].successes, outcome.rows[0].mean_best) == (10, 0)
    index = json.loads(next(Path("2/runs").rglob("*.json")).read_bytes())
    assert index["algorithm"]["name"] == 'a "b" \\c/ü, d.json'
    assert (index["function_name"], index["maximization"]) == ('my "0/1" \\ prøblem.json', False)
    assert sbm.replay("2", jobs=1)


def test_an_objective_that_raises_is_named_and_finished_runs_are_kept():
    Path("broken").touch()
    arguments = {
        "algorithm": "rls",
        "problem": objectives.fails_on_demand,
        "dimension": 8,
        "budget": 40,
        "jobs": 1,
    }
    with pytest.raises(sbm.RunError, match=r"run 4 of RLS on fragile, n = 8.*ZeroDivisionError"):
        sbm.run(**arguments)
    assert next(Path("results/runs").rglob("*.dat")).read_text().count("evaluations") == 3
    Path("broken").unlink()
    assert sbm.run(**arguments).computed == 7


@pytest.mark.slow
@given(st.text(min_size=1), st.text(min_size=1))
def test_file_names_are_legal_everywhere_and_upload(one, other):
    folder = names.algorithm_folder(one)
    for part in (folder, names.data_path(1, one, 5).partition("/")[0]):
        assert re.fullmatch(r"[\w+=-]{1,70}", part, re.ASCII)
        assert not re.search("(?i)json|csv|txt|info|zip", part)
    assert (folder.lower() == names.algorithm_folder(other).lower()) == (one == other)


def test_what_people_type(capsys):
    typed = "run -a VarEA:λ=2,F=0.9/0.95 -p onemax F1 Jump:k=2 -d 1e1 1_2 -i 1"
    typed += " -b 5n^2 -t 0.5n -r 2 -j 1 --engine compiled"
    assert main(typed.split()) == 0
    cells = tomllib.loads(Path("results/provenance.toml").read_text(encoding="utf-8"))["cell"]
    assert len(cells) == 8
    assert {(c["dimension"], c["budget"], c["target"]) for c in cells} == {
        (10, 500, 5),
        (12, 720, 6),
    }
    printed = capsys.readouterr()
    assert "(1+2) EA_var. F=0.95" in printed.out
    assert "iohanalyzer.zip" in printed.out
    assert "16 runs on the compiled engine" in printed.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-a varr", "did you mean 'var'"),
        ("-p onemaks", "did you mean 'OneMax'"),
        ("-p 26", "unknown problem"),
        ("-a var:G=1", "unknown parameter"),
        ("-a var:F=2", "F must be at most 1"),
        ("-a var:0.9", "key=value"),
        ("-a rls:k=11", "cannot flip"),
        ("-a rls:lambda=1e9", "at most 1,000,000"),
        ("-a rls-opt", "only works on"),
        ("-a nowhere.py:Rule", "cannot find"),
        ("-a ea:name=RLS", "both named"),
        ("-p nqueens", "perfect square"),
        ("-p jump:k=11", "k must be at most 10"),
        ("-p concatenated-jump:blocks=3", "equal blocks"),
        ("-p jump -i 2", "instance"),
        ("-p objectives:zeros --engine compiled", "cannot be used"),
        ("-d 0", "at least 1"),
        ("-d 1e12", "at most 10,000,000"),
        ("-d 1,000", "must be a number"),
        ("-r 1e12", "at most 10,000,000"),
        ("-b 2.5", "whole number"),
        ("-t nan", "finite"),
        ("-s -1", "at least 0"),
        ("-j 0", "at least 1"),
        ("--engine fast", "unknown engine"),
        ("--colour", "unrecognized"),
        ("-o a-file/results", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(flags, message, capsys):
    Path("a-file").touch()
    assert main(f"run -a rls -p 1 -d 10 {flags}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("results").exists()


def test_list(capsys):
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("two-rate", "NKLandscapes", "jump:k=3"))
    assert len(printed.splitlines()) <= 48
    assert max(map(len, printed.splitlines())) <= 100
    assert main(["list", "var", "w-model", "f19", "pbo-reference"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("F=0.98", "epistasis:", "IsingRing", "umda"))
    assert main(["list", "vra"]) == 2


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_help_and_import_load_no_heavy_library():
    code = (
        "import sys, iohnsbm.cli as c\ntry: c.main(['--help'])\nfinally: print(sorted(sys.modules))"
    )
    loaded = python(code).stdout
    assert "'iohnsbm.reporting.report'" in loaded
    assert not re.search("'(numba|matplotlib|scipy|distributed)'", loaded)


@pytest.mark.slow
def test_a_second_compiled_run_compiles_nothing():
    code = """
import numba.core.event as event, iohnsbm
with event.install_recorder("numba:compile") as recorder:
    iohnsbm.run("half", 1, 30, engine="compiled", jobs=1, quiet=True, out="{}")
print(len(recorder.buffer))"""
    assert python(code.format("first")).returncode == 0
    assert python(code.format("second")).stdout == "0\n"


def test_each_built_in_kernel_has_one_name_in_every_process():
    code = """
import iohnsbm.algorithms.catalogue
from iohnsbm.core.engines.compiled.layout import _describe_class
from iohnsbm.support.registry import SOLVERS
print({key: _describe_class(solver.rule)[0].digest for key, solver in SOLVERS.items()})"""
    first, second = (python(code).stdout for _ in range(2))
    assert "'var'" in first and first == second


def test_a_folder_of_format_1_opens_whole():
    zipfile.ZipFile(DATA / "format-1.zip").extractall("old")
    assert sbm.replay("old", jobs=1).replayed == 12
    assert sbm.replay("old", jobs=1)
    (upload,) = sbm.pack("old", targets="all", out="all.zip")
    assert runs_in(upload) == runs_in("old/runs")


def test_a_folder_of_format_1_grows_to_the_bytes_of_a_fresh_one():
    zipfile.ZipFile(DATA / "format-1.zip").extractall("old")
    with opened(Path("old")) as ledger:
        records, seed = ledger.records(), ledger.seed()
        instances = [sorted({run.instance for run in ledger.runs(r.id)}) for r in records]
        solvers = [
            StoredCells(ledger, Console(), FolderOptions()).solver(record.algorithm)
            for record in records
        ]
    for record, numbers, solver in zip(records, instances, solvers, strict=True):
        stored = record.settings
        for out in ("old", "fresh"):
            sbm.run(
                solver, stored.source.problem, record.dimension, instance=numbers, runs=7, jobs=1,
                budget=stored.cell.budget, target=stored.cell.target, seed=seed, out=out,
                log_parameters=stored.algorithm.log_parameters,
            )  # fmt: skip
    assert contents("old/runs") == contents("fresh/runs")


def test_a_newer_format_or_another_stream_version_is_refused():
    sbm.run(**SMALL)
    with sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite") as ledger:
        ledger.execute(
            "UPDATE cells SET settings = json_set(settings, '$.folder.\"stream version\"', 0)"
        )
    for action in (lambda: sbm.run(**SMALL | {"runs": 5}), lambda: sbm.replay("results")):
        with pytest.raises(sbm.InputError, match="stream version is 0"):
            action()
    assert sbm.pack("results")
    ledger.execute("PRAGMA user_version = 99")
    ledger.close()
    with pytest.raises(sbm.InputError, match="newer iohnsbm"):
        sbm.pack("results")


@pytest.mark.slow
def test_replay_confirms_compiled_runs_and_notices_changes():
    sbm.run(**SMALL | {"engine": "compiled"})
    assert engines_used("results") == {"compiled"}
    assert main(["replay", "results", "-j", "1"]) == 0
    assert (
        sbm.replay(
            "results", algorithm="var", problem="f2", dimension=9, instance=1, run=3
        ).replayed
        == 1
    )
    assert sbm.replay("results", sample=5, jobs=1).replayed == 5
    data = next(Path("results/runs").rglob("*.dat"))
    data.write_text(data.read_text().replace("\n1 ", "\n2 ", 1))
    (difference,) = sbm.replay("results", jobs=1).differences
    assert str(data) in difference
    with sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite") as ledger:
        ledger.execute("UPDATE runs SET lines = (SELECT lines FROM runs WHERE id = 2) WHERE id = 1")
    ledger.close()
    assert any("came out differently" in line for line in sbm.replay("results", jobs=1).differences)
    assert main(["replay", "results", "-j", "1"]) == 1


class Holds(sbm.Rule):
    value: object = None

    def sample(self, rng, i):
        return 1


@settings(max_examples=20)
@given(st.floats() | st.integers() | st.text(st.characters(codec=None)) | st.lists(st.floats()))
@example(math.inf)
@example(-math.inf)
@example(math.nan)
@example("\x7f")
def test_any_parameter_gives_valid_provenance_and_a_folder_that_grows(value):
    out, solver = tempfile.mkdtemp(dir="."), sbm.Solver(Holds, value=value, name="held")
    for runs in (1, 2):
        assert sbm.run(solver, 1, 5, runs=runs, jobs=1, engine="ioh", out=out).computed == 1
    (cell,) = tomllib.loads(Path(out, "provenance.toml").read_text(encoding="utf-8"))["cell"]
    assert not isinstance(value, float) or repr(cell["parameter_value"]) == repr(value)


def test_the_progress_bar_ends_full(capsys):
    main(["run", "-a", "rls", "-p", "OneMax", "-d", "20", "-r", "2", "-s", "1", "--jobs", "1"])
    assert f"|{'█' * 30}| 2/2 runs" in capsys.readouterr().err


@pytest.mark.parametrize(("engine", "jobs"), [("ioh", 1), ("ioh", 2), ("compiled", 1)])
def test_built_in_algorithms_never_enter_the_package_for_users_code(engine, jobs):
    entered = set()

    def notice(frame, event, argument):
        if "user_code" in Path(frame.f_code.co_filename).parts:
            entered.add(frame.f_code.co_qualname)

    here = {"engine": engine, "jobs": jobs}
    sys.setprofile(notice)
    try:
        sbm.run(["rls", "var", "rls"], [1, "jump:k=2"], 12, runs=2, budget=50, **here)
        sbm.run("ea", runs=3, **here)
        sbm.run(budget=60, replace=True, **here)
        sbm.remove("results", algorithm="ea", problem="jump:k=2")
        assert sbm.replay("results", jobs=1)
    finally:
        sys.setprofile(None)
    assert not entered
