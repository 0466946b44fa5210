"""A study that changes its mind: status, run without a grid, replace, remove and rename."""

import re
import shutil
import sys
import tempfile
import warnings
import zipfile
from functools import cached_property, partial
from pathlib import Path

import objectives
import pytest
from helpers import contents, in_process, runs_in
from IPython.core.interactiveshell import InteractiveShell

import iohnsbm as sbm
from iohnsbm.results import compatibility
from iohnsbm.results.ledger_file import locked

HERE = {"jobs": 1, "engine": "ioh"}
SEEDED = HERE | {"seed": 1}
RULE = """
import iohnsbm

class Mine(iohnsbm.Rule):
    top: int = {top}

    def sample(self, rng, i):
        return {least} + rng.below(self.top)
"""


def write_rule(least=1, top=2):
    Path("mine.py").write_text(RULE.format(least=least, top=top))


def assert_same(folder, other):
    assert contents(f"{folder}/runs") == contents(f"{other}/runs")
    assert contents(f"{folder}/upload") == contents(f"{other}/upload")


def test_status_shows_what_a_folder_holds_and_changes_nothing():
    flags = "-a rls var -p 1 2 -d 10 20 -r 3 -b 50n -s 7 -j 1"
    in_process("run", *flags.split())
    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run("rls", objectives.fails_on_demand, 8, budget=40, runs=10, **HERE)
    before = contents("results")
    with locked(Path("results")):
        found = sbm.status("results")
        printed = in_process("status", "results").stdout
    assert (found.done, found.missing, found.seed) == (26, 8, 7)
    assert found.size == sum(map(len, before.values()))
    for part in (
        "OneMax",
        "10, 20",
        "500 / 1,000",
        "--algorithm rls var --problem 1 2",
        "8 missing",
    ):
        assert part in printed
    assert contents("results") == before


def test_run_without_a_grid_takes_the_folders_own_settings():
    write_rule()

    def explicit(out, runs, dimensions):
        sbm.run(["var:F=0.9", "mine.py:Mine"], 2, dimensions, budget="9n", target="0.5n",
                runs=runs, log_parameters=True, out=out, **SEEDED)  # fmt: skip
        sbm.run("sa", "jump:k=2", dimensions, budget=70, runs=runs, out=out, **SEEDED)
        sbm.run(
            "rls", 1, dimensions, instance=[2, 3], budget="default", runs=runs, out=out, **SEEDED
        )

    explicit("results", 2, 10)
    assert sbm.run(**HERE).computed == 0
    assert sbm.run(runs=3, **HERE).computed == 5
    assert sbm.run(dimension=16, **HERE).computed == 15
    explicit("fresh", 3, [10, 16])
    assert_same("results", "fresh")
    assert sbm.run("ea", **HERE).computed == 24
    assert {cell.budget for cell in sbm.status("results").cells if "EA_>0" in cell.algorithm} == {
        70, 90, 144, 10_000
    }  # fmt: skip


def test_run_without_a_grid_finishes_a_study_or_names_the_code_that_is_gone():
    write_rule()
    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run(["rls", "ea"], objectives.fails_on_demand, 8, budget=40, **SEEDED)
    sbm.run("mine.py:Mine", 1, 8, budget=40, **HERE)
    Path("broken").unlink()
    Path("mine.py").unlink()
    sbm.run(lambda problem: problem([0] * 8), 1, 8, budget=1, **HERE)
    assert sbm.run(**HERE).computed == 17
    assert sbm.run("(1+1) Mine", runs=11, **HERE).computed == 1
    with pytest.raises(
        sbm.InputError, match=r"<lambda> cannot be made again.*pass it as the algorithm"
    ):
        sbm.run(runs=11, **HERE)
    with pytest.raises(sbm.InputError, match="give an algorithm and a problem"):
        sbm.run(out="nowhere")


def test_a_shard_goes_on_as_a_shard():
    sbm.run("rls", 1, 10, runs=6, shard="1/2", **SEEDED)
    assert (sbm.run(**HERE).computed, sbm.run(runs=10, **HERE).computed) == (0, 2)


@pytest.mark.parametrize("again", [{}, {"algorithm": "rls", "problem": 1, "dimension": 20}])
def test_a_replacement_does_the_runs_of_the_folders_shard_again(again):
    sbm.run("rls", 1, 20, runs=9, budget=20, shard="1/3", **SEEDED)
    assert sbm.run(**again, runs=9, budget=500, replace=True, **HERE).computed == 3
    sbm.run("rls", 1, 20, runs=9, budget=500, shard="1/3", out="fresh", **SEEDED)
    assert_same("results", "fresh")


@pytest.mark.parametrize(("first", "holds"), [("1/3", "the shard 1/3"), (None, "a whole grid")])
def test_a_folder_holds_one_shard(first, holds):
    sbm.run("rls", 1, 10, shard=first, **SEEDED)
    before = contents("results")
    with pytest.raises(sbm.InputError, match=f"holds {holds}; give the shard 2/3 its own folder"):
        sbm.run("ea", 1, 10, shard="2/3", **SEEDED)
    assert contents("results") == before


def test_an_interrupted_shard_knows_its_missing_runs_after_a_removal_and_a_new_name():
    grid = ["rls", "ea", "var"], objectives.fails_on_demand, 8
    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run(*grid, budget=40, runs=20, shard="1/2", **SEEDED)
    Path("broken").unlink()
    sbm.remove("results", algorithm="var")
    with pytest.warns(UserWarning, match="rename it in all shards"):
        sbm.rename("results", "rls", "ours")
    found = sbm.status("results")
    assert found.missing == sum(cell.missing for cell in found.cells) == 20 - found.done > 0
    assert sbm.run(**HERE).computed == found.missing
    sbm.run(["rls", "ea"], *grid[1:], budget=40, runs=20, shard="1/2", out="fresh", **SEEDED)
    with pytest.warns(UserWarning, match="rename it in all shards"):
        sbm.rename("fresh", "rls", "ours")
    assert_same("results", "fresh")


@pytest.mark.filterwarnings("ignore:new runs are dealt")
def test_renamed_shards_grow_into_the_whole():
    parts = [f"part-{k}" for k in (1, 2, 3)]
    for k, part in enumerate(parts, 1):
        for n in (8, 9):  # of which a shard may get no run
            sbm.run("rls", 1, n, runs=1, budget=9, shard=(k, 3), out=part, **SEEDED)
        sbm.rename(part, "rls", "ours")
        sbm.run(runs=7, out=part, **HERE)
    sbm.run("rls:name=ours", 1, [8, 9], runs=7, budget=9, **SEEDED)
    for path, out in ((parts, "joined"), ("results", "whole")):
        zipfile.ZipFile(sbm.pack(path)[0]).extractall(out)
    assert contents("joined") == contents("whole")


MEANWHILE = """
import pathlib
try:
    iohnsbm.{}
except iohnsbm.Error as error:
    pathlib.Path("refused").write_text(str(error))
"""


@pytest.mark.parametrize(
    "change", ["remove('results', algorithm='rls')", "rename('results', 'rls', 'x')"]
)
def test_run_reads_the_folder_under_its_lock(change):
    Path("mine.py").write_text(RULE.format(least=1, top=2) + MEANWHILE.format(change))
    sbm.run(["rls", "mine.py:Mine"], 1, 8, runs=1, **SEEDED)
    assert sbm.run(runs=2, **HERE).computed == 2
    assert "another iohnsbm command is writing" in Path("refused").read_text()


def reads(problem, budget, rng):
    while True:
        problem(rng.integers(0, 2, 8) | (problem.state.evaluations > budget / 2))


class Hasty(sbm.Algorithm):
    @cached_property
    def half(self):
        return self.budget // 2

    def step(self, rng, process):
        self.x[:] = process.evaluations > self.half
        process.evaluate(self.x)


class Clock:
    def __init__(self, algorithm):
        self.half = algorithm.budget // 2


class WithHelper(Hasty):
    def start(self):
        self.half = Clock(self).half


class Steady(sbm.Rule):
    def sample(self, rng, i):
        return 1


@pytest.mark.parametrize(
    ("algorithm", "keeps"),
    [(each, True) for each in ("ea", "p3", "portfolio", "sa:restarts=true", Steady)]
    + [(each, False) for each in ("sa", reads, Hasty, WithHelper)],
)
def test_a_larger_budget_keeps_the_solved_runs_unless_the_algorithm_may_read_it(algorithm, keeps):
    (first,) = sbm.run(algorithm, 1, 8, budget=30, runs=20, **SEEDED).rows
    before = runs_in("results/runs")
    with pytest.raises(sbm.InputError, match=r"budget is 30 in results but 300 .*replace=True"):
        sbm.run(algorithm, 1, 8, budget=300, runs=20, **HERE)
    outcome = sbm.run(budget=300, replace=True, **HERE)
    assert first.successes and outcome.computed == 20 - keeps * first.successes
    sbm.run(algorithm, 1, 8, budget=300, runs=20, out="fresh", **SEEDED)
    assert_same("results", "fresh")
    assert not outcome.computed or runs_in(outcome.saved) == before


@pytest.mark.slow
@pytest.mark.parametrize("edit", [{"least": 2}, {"top": 3}])
def test_an_edited_rule_is_replaced_in_all_its_cells(edit, capsys):
    grid, small = (["mine.py:Mine", "rls"], [1, 2], [8, 9]), SEEDED | {"budget": 60}
    write_rule()
    sbm.run(*grid, runs=3, **small)
    write_rule(**edit)
    with pytest.raises(sbm.InputError, match=r"Mine.*replace=True") as refusal:
        sbm.run("mine.py:Mine", 1, 8, runs=1, **small)
    assert not re.search("[0-9a-f]{12}", str(refusal.value))
    shutil.copytree("results", "gridless")
    assert sbm.run("mine.py:Mine", 1, 8, runs=1, replace=True, dry_run=True, **small).missing == 12
    outcome = sbm.run("mine.py:Mine", 1, 8, runs=1, replace=True, **small)
    assert str(outcome.saved) in capsys.readouterr().out
    assert outcome.computed == len(sbm.load(outcome.saved).runs) == 12
    assert sbm.run(replace=True, out="gridless", **HERE).computed == 12
    assert sbm.run(replace=True, **HERE).computed == 0
    sbm.run(*grid, runs=3, out="fresh", **small)
    assert_same("results", "fresh")
    assert_same("gridless", "fresh")
    with pytest.raises(sbm.InputError, match="seed is 1"):
        sbm.run(seed=2, budget=70, replace=True, **HERE)


PROBLEM = (
    "import iohnsbm\nclass Own(iohnsbm.Landscape):\n    def value(self, x): return x.sum() * {}"
)


def test_an_edited_problem_is_replaced_for_all_algorithms_and_dimensions():
    Path("own.py").write_text(PROBLEM.format(1))
    grid, small = (["ea", "rls"], "own.py:Own", [8, 9]), SEEDED | {"budget": 30, "runs": 2}
    sbm.run(*grid, **small)
    Path("own.py").write_text(PROBLEM.format(2))
    assert sbm.run("rls", "own.py:Own", 8, replace=True, **small).computed == 8
    sbm.run(*grid, out="fresh", **small)
    assert_same("results", "fresh")


def test_removed_runs_are_saved_and_stay_out_of_reports():
    write_rule()
    sbm.run(["mine.py:Mine:top=3/4", "rls"], [1, 2], 8, runs=2, out="study/results", **SEEDED)
    saved = sbm.remove("study/results", algorithm="mine.py:Mine")
    assert sbm.remove("study/results", algorithm="mine.py:Mine") == saved
    assert len(sbm.load(saved).runs) == 8
    assert set(sbm.load("study").runs.algorithm) == {"RLS"}
    assert sbm.run(out="study/results", **HERE).computed == 0
    for selection, cause in (({}, "say what to remove"), ({"algorithm": "rsl"}, "did you mean")):
        with pytest.raises(sbm.InputError, match=cause):
            sbm.remove("study/results", **selection)
    sbm.pack("study/results", out="study/results/upload/mine.zip")
    sbm.remove("study/results", dimension=8)
    assert not contents("study/results/runs")
    assert sbm.run("ea", 1, 8, out="study/results", **HERE).seed == 1


@pytest.mark.parametrize(("old", "new"), [("old.py", "new.py"), ("a/rules.py", "b/rules.py")])
def test_a_file_selects_only_its_own_code(old, new):
    for least, file in enumerate(map(Path, (old, new)), 1):
        file.parent.mkdir(exist_ok=True)
        file.write_text(RULE.format(least=least, top=2) + PROBLEM.format(least))
    algorithms = ["rls", f"{old}:Mine", f"{new}:Mine:name=v2"]
    sbm.run(algorithms, [1, f"{old}:Own", f"{new}:Own:name=other"], 8, runs=1, budget=9, **SEEDED)

    (packed,) = sbm.pack("results", algorithm=f"{new}:Mine")
    assert names_of(algorithm=f"{new}:Mine") == names_of(packed) == {"v2"}
    for nothing in (
        {"algorithm": "nowhere.py:RLS"},
        {"algorithm": "nowhere/rules.py:Mine"},
        {"algorithm": f"{new}:Mine:top=2"},
        {"problem": f"{new}:Own"},
    ):
        with pytest.raises(sbm.InputError, match="unknown"):
            sbm.remove("results", **nothing)
    with pytest.raises(sbm.InputError, match="unknown"):
        sbm.load("results/upload/iohanalyzer.zip", algorithm="nowhere.py:RLS")
    Path(old).unlink()
    assert names_of(sbm.remove("results", algorithm=f"{old}:Mine")) == {"(1+1) Mine"}
    assert names_of() == {"RLS", "v2"}


def names_of(path="results", **selection):
    return set(sbm.load(path, **selection).runs.algorithm)


def test_a_file_selects_its_runs_from_another_folder(monkeypatch):
    write_rule()
    sbm.run(["rls", "mine.py:Mine"], 1, 8, runs=1, budget=9, **SEEDED)
    monkeypatch.chdir("results")
    assert names_of(".", algorithm="../mine.py:Mine") == {"(1+1) Mine"}


@pytest.mark.parametrize("name", ["Sub", "tuned", "own"])
def test_a_solver_in_a_file_selects_its_runs(name):
    write_rule()
    lines = "from iohnsbm import *", "from mine import Mine", "class Sub(VarEA): F = 0.5"
    Path("all.py").write_text("\n".join([*lines, "tuned, own = VarEA(F=0.7), Solver(Mine)"]))
    (row,) = sbm.run(f"all.py:{name}", 1, 8, runs=1, budget=9, **SEEDED).rows
    sbm.run("var", 1, 8, runs=1, budget=9, **SEEDED)
    assert names_of(algorithm=f"all.py:{name}") == {row.algorithm}


def guess(problem, bit=0):
    problem([bit] * 8)


def test_a_function_selects_its_partials_and_each_partial_is_removed():
    bound = [partial(guess, bit=bit) for bit in (0, 1)]
    sbm.run(["rls", *bound], 1, 8, runs=1, budget=1, **SEEDED)
    assert names_of(algorithm=guess) == {"guess bit=0", "guess bit=1"}
    for each in bound:
        sbm.remove("results", algorithm=each)
    assert names_of() == {"RLS"}


def test_the_class_of_a_built_in_selects_no_other_ga():
    Path("mine.py").write_text("def GA(problem):\n    problem([1] * 8)")
    sbm.run(["ga", "ga:mu=4", "mine.py:GA"], 1, 8, runs=1, budget=30, **SEEDED)
    assert names_of(algorithm=sbm.GA) == {"(10+10) GA"}


def test_a_dimension_without_runs_is_warned_of_beside_one_that_has_some():
    sbm.run("rls", 1, 8, runs=2, **SEEDED)
    with pytest.warns(UserWarning, match="dimension.*20"):
        assert sbm.replay("results", dimension=[8, 20], jobs=1).replayed == 2
    with pytest.raises(sbm.InputError, match="unknown dimension"):
        sbm.replay("results", dimension=[9, 20])


def test_a_saved_copy_is_known_by_its_runs():
    Path("mine.py").write_text(RULE.format(least="int(open('k.txt').read())", top=1))

    def run_and_remove(k):
        Path("k.txt").write_text(k)
        sbm.run("mine.py:Mine", 1, 20, budget=500, **SEEDED)
        runs, saved = runs_in("results/runs"), sbm.remove("results", algorithm="mine.py:Mine")
        assert runs_in(saved) == runs
        return saved

    first, second, third = map(run_and_remove, "131")
    assert first == third != second
    assert [(sbm.load(each).runs.best_value == 20).sum() for each in (first, second)] == [10, 0]
    sbm.remove(first, dimension=20)
    assert run_and_remove("1") != first


def test_a_file_that_the_user_changed_stops_a_removal():
    sbm.run("rls", 1, 8, **SEEDED)
    next(Path("results/runs").rglob("*.dat")).write_text("mine")
    before = contents("results")
    for edit in (
        lambda: sbm.remove("results", problem=1),
        lambda: sbm.rename("results", "rls", "x"),
    ):
        with pytest.raises(sbm.InputError, match="move it away"):
            edit()
    assert contents("results") == before


def test_the_same_runs_under_two_names_are_warned_of():
    sbm.run(["var", "ea"], 1, 40, runs=3, **SEEDED)
    sbm.rename("results", "var", "ours")
    for old, new, cause in (("ea", "ours", "already has"), ("OneMax", "x", "only algorithms")):
        with pytest.raises(sbm.InputError, match=cause):
            sbm.rename("results", old, new)
    with warnings.catch_warnings(action="error"):
        assert sbm.run("ours", runs=4, **HERE).computed == 1
        sbm.load("results")
    sbm.run("var", 1, 40, runs=3, **HERE)
    with pytest.warns(UserWarning, match="same runs under two names"):
        sbm.load("results")


def test_every_command_selects_alike():
    write_rule()
    sbm.run(
        ["mine.py:Mine:top=3/4", "rls", "ea:lambda=1/2", reads],
        [1, "w-model:neutrality=2"],
        8,
        budget=30,
        **SEEDED,
    )
    whole = contents("results/upload")
    for selection, runs in (
        ({"algorithm": "mine.py:Mine"}, 40),
        ({"algorithm": "mine.py:Mine:top=3", "problem": "w-model:neutrality=2"}, 10),
        ({"algorithm": "ea", "problem": "onemax"}, 20),
        ({"algorithm": ["RLS", "(1+2) EA_>0"], "dimension": "8-9"}, 40),
        ({"algorithm": [reads, "rls"], "problem": "f1", "dimension": 8}, 20),
    ):
        (packed,) = sbm.pack("results", **selection)
        assert len(sbm.load(packed).runs) == len(sbm.load("results", **selection).runs) == runs
        assert sbm.replay("results", **selection, jobs=1).replayed == runs
        copy = shutil.copytree("results", tempfile.mkdtemp(dir=".") + "/results")
        assert sbm.status(sbm.remove(copy, **selection)).done == runs
    assert whole.items() < contents("results/upload").items()


def test_the_w_model_has_a_key_and_list_has_ranges():
    (row,) = sbm.run("rls", "w-model:base=LeadingOnes,dummy=0.5,neutrality=2", 24, **SEEDED).rows
    assert (row.problem, row.mean_best) == ("WModelLeadingOnes dummy=0.5 neutrality=2", 6)
    assert sbm.replay("results", jobs=1)
    with pytest.raises(sbm.InputError, match="ruggedness must be at most 45"):
        sbm.run("rls", "w-model:ruggedness=46", 10)
    assert "2000-2004=MaxCut" in in_process("list").stdout


def test_a_notebook_shows_a_table_once_and_an_error_without_our_frames(capsys, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance()
    try:
        shell.run_cell("import iohnsbm; iohnsbm.run('rls', 1, 8, jobs=1)", store_history=True)
        assert capsys.readouterr().out.count("mean best value") == 1
        for cell in ("outcome = iohnsbm.run(jobs=1)", "outcome"):
            shell.run_cell(cell, store_history=True)
            assert capsys.readouterr().out.count("mean best value") == 1
        shell.run_cell("iohnsbm.run('rsl', 1, 8)", store_history=True)
        (line,) = capsys.readouterr().out.strip().splitlines()
        assert line.startswith("InputError: unknown algorithm")
    finally:
        InteractiveShell.clear_instance()


@pytest.mark.parametrize(("dummy", "optimum"), [(0.29, 28), (0.57, 56), (0.58, 57), (0.55, 55)])
def test_the_w_models_optimum_is_rounded_as_ioh_rounds_it(dummy, optimum):
    (row,) = sbm.run("rls", f"w-model:dummy={dummy}", 100, **SEEDED).rows
    assert (row.successes, row.mean_best) == (row.runs, optimum)


def test_replace_compares_no_more_for_each_algorithm_if_there_are_many(monkeypatch):
    compared, differences = [], compatibility.differences

    def counting(first, second):
        compared[-1] += 1
        return differences(first, second)

    monkeypatch.setattr(compatibility, "differences", counting)
    for count in (3, 12):
        compared.append(0)
        grid = [f"ea:rate={2 + i}" for i in range(count)], 1, 20
        sbm.run(*grid, runs=1, budget=5, out=f"of{count}", **SEEDED)
        sbm.run(*grid, runs=1, budget=6, out=f"of{count}", replace=True, **SEEDED)
    assert 0 < compared[1] <= 4 * compared[0]
