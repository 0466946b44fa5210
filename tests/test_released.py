"""What users stored with each release still opens, and goes on to the same results."""

import copy
import functools
import gzip
import json
import pickle
import pickletools
import shutil
import sqlite3
import sys
import warnings
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from helpers import DATA, GENERAL, contents, pbo

import iohnsbm as sbm
from iohnsbm.support.registry import SOLVERS

RELEASES = ["79c80b9", "c0a7301", "4b09781", "4b7de3f"]


def since(first):
    return pytest.mark.parametrize("release", RELEASES[RELEASES.index(first) :], indirect=True)


@pytest.fixture(params=RELEASES)
def release(request, monkeypatch):
    zipfile.ZipFile(DATA / "released" / f"{request.param}.zip").extractall()
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "study", raising=False)
    return request.param


def outcome(kind, thing, function):
    if kind == "solver":
        thing = thing(pbo(function, 24))
    if kind == "search":
        problem = pbo(function, 24)
        while not thing.done:
            thing.tell([problem(x.tolist()) for x in thing.ask()])
        thing = thing.result
    return thing.x.tolist(), thing.y, thing.evaluations, thing.run, thing.stopped


@pytest.mark.slow
def test_old_pickles_go_on_to_the_same_result(release):
    stored = pickle.loads(gzip.decompress(Path("pickles.gz").read_bytes()))
    assert len(stored) > 100
    for kind, function, pickled, expected in stored:
        thing = pickle.loads(pickled)
        again = pickle.loads(pickle.dumps(thing))
        assert repr(again) == repr(thing) or kind == "search"
        if kind != "other":
            assert outcome(kind, thing, function) == outcome(kind, again, function) == expected


@since("4b09781")
def test_old_pickles_that_name_modules_load(release):
    stored = pickle.loads(gzip.decompress(Path("things.gz").read_bytes()))
    status, times, data, *others = map(pickle.loads, stored)
    assert (status.done, status.cells) == (3, sbm.status("changed").cells)
    assert "(1+1) Mine" in repr(status)
    assert times.mean == pytest.approx(sbm.exact("ea:lambda=2", "OneMax", 20).mean, rel=1e-12)
    assert data.runs.equals(sbm.load("changed").runs)
    assert [type(error) for error in others[:3]] == [sbm.Error, sbm.InputError, sbm.RunError]
    today = [*(getattr(sbm, name) for name in sbm.__all__), *(s.rule for s in SOLVERS.values())]
    assert [each for each in others[3:] if each not in today and callable(each)] == []


@since("c0a7301")
def test_old_pickles_of_loaded_data_are_whole(release):
    old, new = pickle.loads(gzip.decompress(Path("loaded.gz").read_bytes())), sbm.load("results")
    built_in = old.runs.key.isin(SOLVERS)
    assert old.runs.lambda_[built_in].equals(new.runs.lambda_[built_in])
    assert old.improvements.equals(new.improvements) and old.summary().equals(new.summary())


def test_an_old_sweep_takes_no_further_setting_of_code_that_cannot_be_compared(release):
    with pytest.raises(sbm.InputError, match="the code of Mine is not the same"):
        sbm.run("study:Mine:step=3", "OneMax", 10, jobs=1)


def test_old_shards_of_a_sweep_have_one_version():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-sweep.zip").extractall()
    with warnings.catch_warnings(action="ignore"):  # that runs are pooled
        for paths in (["task-1", "task-2"], sbm.pack("task-1", "task-2", out="both.zip")):
            assert list(sbm.load(paths).runs.groupby("algorithm").size()) == [2] * 4


@since("4b09781")
def test_old_checkpoints_go_on(release):
    import study

    for number, options in enumerate(study.SEARCHES):
        path = Path(f"search-{number}.log")
        assert len(path.read_bytes().splitlines()) == 41
        resumed = sbm.maximize(study.rugged, 20, checkpoint=path, **options)
        assert resumed == sbm.maximize(study.rugged, 20, **options)


def test_new_pickles_name_nothing_internal():
    things = [
        sbm.maximize(sum, 8, budget=9),
        sbm.GA(mutation="var:F=0.9"),
        sbm.Solver(sbm.RLS.rule),
    ]
    for kind in GENERAL:
        search = kind().ask_tell(pbo(1, 9))
        search.tell(search.ask().sum(axis=1))
        things.append(search)
    for kind in SOLVERS.values():
        solver = kind(budget=30)
        things += [
            solver,
            solver(pbo(getattr(kind.rule, "only_for", "").partition(" ")[0] or 1, 9)),
        ]
    for thing in things:
        texts = {text for _, text, _ in pickletools.genops(pickle.dumps(thing))}
        assert {text for text in texts if "iohnsbm" in str(text)} == {"iohnsbm"}
        assert len(pickle.dumps(thing)) < 2500
    assert pickle.loads(pickle.dumps(things[0])) == things[0]


def test_a_newer_pickle_is_refused():
    restore, (record,) = sbm.RLS().__reduce_ex__(4)
    with pytest.raises(sbm.InputError, match="newer iohnsbm"):
        restore(record | {"version": 99})


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_an_old_folder_replays_and_grows_with_its_users_code(release):
    algorithms = ["rls", "var:F=0.9", "study:Mine:step=2", "study:Derived"]
    problems = ["OneMax", "jump:k=2", "study:weighted"]
    if release != "79c80b9":
        algorithms += ["sa", "portfolio", "ga:mu=2,mutation=study.py:Mine", "study:walk:flips=2"]
        algorithms += ["study:twice", "study:holding", "study:Climber", "study:Mixture"]
        problems += ["study:Plateau:k=3"]
    assert sbm.replay("results", jobs=1, trust=True)
    settings = {"runs": 3, "budget": 120, "seed": 1, "jobs": 1, "engine": "ioh"}
    saved = contents("results/code")
    assert sbm.run(algorithms[:2], problems[:2], 10, **settings).computed == 4
    with pytest.raises(sbm.InputError, match=r"earlier iohnsbm stored its code.*same_code=True"):
        sbm.run(algorithms, problems, 10, **settings)
    grown = sbm.run(algorithms, problems, 10, **settings, same_code=True)
    assert grown.computed == len(algorithms) * len(problems) - 4
    assert saved.items() <= contents("results/code").items()
    sbm.run(algorithms, problems, 10, **settings, out="fresh")
    assert contents("results/runs") == contents("fresh/runs")


@pytest.mark.slow
def test_an_old_folder_takes_every_change_of_mind(release):
    here = {"jobs": 1, "engine": "ioh"}
    before = sbm.status("results")
    assert (before.done, before.missing, before.seed) == (2 * len(before.cells), 0, 1)
    assert sbm.run(runs=3, trust=True, same_code=True, **here).computed == len(before.cells)
    kept = {"RLS", "(1+1) Mine step=2"}
    sbm.remove("results", algorithm=list({cell.algorithm for cell in before.cells} - kept))
    sbm.remove("results", problem=list({cell.problem for cell in before.cells} - {"OneMax"}))
    sbm.rename("results", "study.py:Mine", "ours")
    sbm.run(dimension=12, **here)
    sbm.run(budget=20, replace=True, **here)
    algorithms = ["rls", "study:Mine:step=2,name=ours"]
    sbm.run(algorithms, 1, [10, 12], runs=3, budget=20, seed=1, out="fresh", **here)
    assert contents("results/runs") == contents("fresh/runs")


@since("4b09781")
def test_old_shards_keep_what_they_were_asked_for(release):
    here, before = {"jobs": 1, "engine": "ioh"}, contents("interrupted")
    found = sbm.status("interrupted")
    missing = {"4b09781": 3, "4b7de3f": 4}[release]
    assert (found.done, found.missing, contents("interrupted")) == (5 - missing, missing, before)
    assert sbm.run(out="interrupted", trust=True, same_code=True, **here).computed == missing
    sbm.run("rls", "study:fragile", 8, budget=20, seed=1, shard="1/2", out="new", **here)
    assert contents("interrupted/runs") == contents("new/runs")


@pytest.mark.parametrize("release", ["4b09781"], indirect=True)
def test_an_unfinished_shard_that_did_not_record_its_runs_knows_them(release):
    """Version 1.1 stored only how many runs a command had to do."""
    with closing(sqlite3.connect("interrupted/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        ledger.execute("UPDATE commands SET record = json_remove(record, '$.runs')")
    found = sbm.status("interrupted")
    assert (found.done, found.missing) == (2, 3)


@since("4b09781")
def test_an_old_folder_with_several_shards_stands_for_the_whole_grid(release):
    here = {"jobs": 1, "engine": "ioh"}
    found = sbm.status("shards")
    assert (found.done, found.missing, len(sbm.load("shards").runs)) == (12, 6, 12)
    assert sbm.run(out="shards", **here).computed == 6
    assert b"format_version = 3" in contents("shards")["provenance.toml"]
    sbm.run(["rls:name=ours", "ea"], 1, 12, runs=9, budget=20, seed=1, out="new", **here)
    assert contents("shards/runs") == contents("new/runs")


@since("4b7de3f")
def test_an_old_folder_of_a_rule_that_has_gained_a_parameter_joins_a_new_one(release):
    sbm.run("ea", 1, 12, runs=9, budget=20, seed=2, jobs=1, engine="ioh", out="new")
    with warnings.catch_warnings(action="ignore"):  # that runs are pooled
        for old in ("shards", "shards/upload/iohanalyzer.zip"):
            runs = sbm.load(old, "new", algorithm="ea").runs
            assert (set(runs.algorithm), set(runs.zero)) == ({"(1+1) EA_>0"}, {"resample"})


@since("c0a7301")
def test_an_old_tuning_goes_on(release):
    old = pickle.loads(pickle.loads(gzip.decompress(Path("pickles.gz").read_bytes()))[-3][2])
    settings = {
        "runs": 2,
        "budget": 120,
        "jobs": 1,
        "engine": "ioh",
        "trials": 8,
        "same_code": True,
    }
    grown = sbm.tune("study:Mine:step=1..3", "study:weighted", 10, **settings)
    assert (grown.seed, grown.trials[:4]) == (1, old.trials)


@since("4b09781")
def test_an_old_tuning_within_a_total_budget_gives_its_result_again(release):
    before = json.loads(Path("bounded/tuning.json").read_bytes())
    settings = {"budget": 60, "total_budget": 8000, "jobs": 1, "engine": "ioh", "out": "bounded"}
    tuned = sbm.tune("study:walk:flips=1..3", "study:weighted", 10, same_code=True, **settings)
    assert list(tuned.winner) == before["measured"][f"winner: {tuned.algorithm}"]
    assert tuned.evaluations == sum(before["evaluations"].values())


@since("4b09781")
def test_an_old_checkpoint_refuses_an_objective_with_other_values_below_the_best(release):
    import study

    lines = Path("search-0.log").read_bytes().splitlines()[1:]
    best = max(float(line.split()[0]) for line in lines)
    with pytest.raises(sbm.InputError, match="a point had the value"):
        sbm.maximize(
            lambda x: best if study.rugged(x) == best else -1.0,
            20, checkpoint="search-0.log", **study.SEARCHES[0],
        )  # fmt: skip


@since("4b7de3f")
def test_old_saved_code_stays_whole_and_runs_without_the_users_files(release):
    here, saved = {"jobs": 1, "engine": "ioh", "out": "project"}, contents("project/code")
    assert {Path(name).name for name in saved} == {"steps.py", "widths.py", "study.py", "script.py"}
    for name in ("steps.py", "widths.py"):
        Path(name).unlink()
    shutil.rmtree("project/code")
    assert sbm.run("ea", "OneMax", 9, runs=2, budget=30, **here).computed == 2
    assert contents("project/code") == saved
    grow = functools.partial(sbm.run, "(1+1) Step", runs=3, same_code=True, **here)
    with pytest.raises(sbm.InputError, match=r"steps\.py, .*widths\.py.*trust=True"):
        grow()
    assert grow(trust=True).computed == 2
    assert saved.items() <= contents("project/code").items()
    assert sbm.replay("project", algorithm="(1+1) Step", jobs=1)


@since("4b7de3f")
def test_a_replacement_keeps_the_old_saved_helper_that_it_has_run_with(release):
    for name in ("steps.py", "widths.py"):
        Path(name).unlink()
    sbm.run("(1+1) Step", budget=20, replace=True, trust=True, jobs=1, out="project")
    assert sbm.replay("project", algorithm="(1+1) Step", jobs=1, trust=True)


@since("4b7de3f")
def test_old_shards_and_their_zips_are_still_one_study(release):
    with warnings.catch_warnings(action="ignore"):  # that runs are in several files
        runs = sbm.load("task-1", "task-2", "task-1/upload/iohanalyzer.zip").runs
    assert (len(runs), runs.algorithm.nunique(), runs.function_name.nunique()) == (8, 2, 2)
    assert len(sbm.load(sbm.pack("task-1", "task-2")).runs) == 8


@since("4b7de3f")
def test_an_old_tuning_of_a_class_keeps_its_trials(release):
    import study

    before = json.loads(Path("by-class/tuning.json").read_bytes())
    settings = {"runs": 2, "budget": 30, "jobs": 1, "trials": 4, "out": "by-class"}
    tune = functools.partial(sbm.tune, study.Mine, 1, 10, ranges={"step": (1, 3)}, **settings)
    with pytest.raises(sbm.InputError, match="same_code=True"):
        tune()
    assert tune(same_code=True).evaluations == sum(before["evaluations"].values())
    assert tune().algorithm == "study.py:Mine:step=3"


class Restoring(sbm.VarEA):
    def __setstate__(self, state):
        vars(self).update(state)


@pytest.mark.slow
def test_an_old_solver_whose_class_restores_itself_can_be_copied(release, monkeypatch):
    monkeypatch.setattr(sbm.Solver, "__setstate__", Restoring.__setstate__)
    stored = pickle.loads(gzip.decompress(Path("pickles.gz").read_bytes()))
    for kind, function, pickled, expected in stored:
        if kind == "solver":
            solver = pickle.loads(pickled)
            solver.note = "of the user's"
            assert outcome(kind, copy.deepcopy(solver), function) == expected


@pytest.fixture
def limits():
    """4b7de3f has run `-b 90.000 -t 3/4n` into one folder, and `soft.py:make` into the other."""
    zipfile.ZipFile(DATA / "released" / "4b7de3f-limits.zip").extractall()


def test_old_formulas_keep_their_reading(limits):
    sbm.run(dimension=40, out="formulas", jobs=1)
    assert [(c.budget, c.target) for c in sbm.status("formulas").cells] == [(90, 15), (90, 30)]


def test_old_logs_without_their_penalty_name_no_winner_until_they_are_replaced(limits):
    with pytest.warns(UserWarning, match="leave out a soft constraint's penalty"):
        assert sbm.load("soft").compare("rls").p.isna().all()
    options = {"problem": "soft.py:make", "out": "soft", "jobs": 1}
    with pytest.raises(sbm.InputError, match="penalty is left out"):
        sbm.run(runs=4, same_code=True, **options)
    assert sbm.run(replace=True, **options).computed == 6
    assert sbm.load("soft").improvements.value.max() == 5


def test_no_one_can_vouch_for_runs_in_which_setting_c_did_nothing():
    """4b7de3f has run a variant that resets c, on so few bits that it never came to that."""
    zipfile.ZipFile(DATA / "released" / "4b7de3f-variant.zip").extractall()
    options = {"algorithm": "reheat.py:Reheat", "runs": 3, "jobs": 1}
    with pytest.raises(sbm.InputError, match=r"sets r or c.*replace=True"):
        sbm.run(**options, same_code=True)
    assert sbm.run(**options, replace=True).computed == 3
