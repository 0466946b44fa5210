"""Unlike runs must not be taken for alike, nor one run for two."""

import collections
import fractions
import random
import re
import shutil
import sqlite3
import threading
import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import command, comparisons_in, contents, wrapped

import iohnsbm as sbm
from iohnsbm.support.user_code.fingerprint import fingerprint

SMALL = {"runs": 3, "budget": 200, "seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
LEDGER = Path("results/iohnsbm-ledger/ledger.sqlite")


def edit_ledger(statement):
    with closing(sqlite3.connect(LEDGER)) as ledger, ledger:
        ledger.execute(statement)


def loaded(*paths):
    notes = []
    return comparisons_in(map(Path, paths), notes), " ".join(notes)


@pytest.mark.parametrize(
    "forget",
    [
        LEDGER.unlink,
        lambda: LEDGER.write_bytes(b""),
        lambda: LEDGER.write_bytes(b"not a database" * 99),
        lambda: shutil.rmtree(LEDGER.parent),
        lambda: shutil.copy("earlier.sqlite", LEDGER),
        lambda: edit_ledger("DROP TABLE runs"),
        lambda: edit_ledger("UPDATE cells SET settings = '{'"),
        lambda: edit_ledger("UPDATE cells SET settings = '[]'"),
        lambda: edit_ledger("UPDATE cells SET settings = json_remove(settings, '$.cell.budget')"),
        lambda: edit_ledger("UPDATE cells SET settings = json_set(settings, '$.folder.seed', 'x')"),
        lambda: edit_ledger("UPDATE cells SET settings = json_set(settings, '$.folder.seed', 9)"),
    ],
)
def test_a_folder_that_forgot_its_runs_is_refused_and_still_read(forget):
    sbm.run("rls", 1, 20, **SMALL)
    shutil.copy(LEDGER, "earlier.sqlite")
    sbm.run("rls", 1, 20, **SMALL | {"runs": 8})
    before = contents("results/runs"), contents("results/upload")
    forget()
    for algorithm in ("rls", "var"):
        with pytest.raises(sbm.InputError, match="another folder"):
            sbm.run(algorithm, 1, 20, **SMALL | {"seed": None})
    with pytest.raises(sbm.InputError, match="another folder"):
        sbm.pack("results")
    assert (contents("results/runs"), contents("results/upload")) == before
    (comparison,), notes = loaded("results")
    assert len(comparison.runs) == 8
    assert "ledger is lost or damaged" in notes


def test_a_parameter_that_is_not_stored_counts_as_its_default():
    sbm.run("var", 1, 20, **SMALL)
    edit_ledger(
        """UPDATE cells SET settings = json_remove(settings, '$.algorithm."parameter F"')"""
    )
    assert sbm.run("var", 1, 20, **SMALL | {"runs": 4}).computed == 1


def weighted(dimension, file):
    weights = np.loadtxt(file)
    return wrapped(lambda x: float(weights @ x), "weighted", dimension)


@pytest.mark.parametrize("older", [False, True])
def test_other_arguments_or_data_are_another_problem(older):
    for name in "ab":
        np.savetxt(name, np.random.default_rng(ord(name)).normal(size=12))
    sbm.run("rls", partial(weighted, file="a"), 12, **SMALL)
    if older:
        edit_ledger(
            "UPDATE cells SET settings = "
            """json_set(json_remove(settings, '$.problem_code'), '$.scenario', """
            """json('{"W-model parameters": ""}'))"""
        )
    with pytest.raises(sbm.InputError, match="best point" if older else "argument file is a"):
        sbm.run("rls", partial(weighted, file="b"), 12, **SMALL)
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "weighted reads a, which the folder does not keep")
        assert sbm.run("rls", partial(weighted, file="a"), 12, **SMALL | {"runs": 4}).computed == 1
    shutil.copy("b", "a")
    with pytest.raises(sbm.InputError, match="values on fixed points"):
        sbm.run("var", partial(weighted, file="a"), 12, **SMALL)


def factory_of(expression):
    space = {"wrapped": wrapped, "random": random, "__name__": "theirs"}
    exec(f"def make(n): return wrapped(lambda x: float({expression}), 'own', n)", space)
    return space["make"]


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("sum(x)", "sum(x) + x[3]", "values on fixed points"),
        ("sum(x)", "sum(x) + all(x)", "best point had the value 12, and now has 13"),
        ("sum(x) + random.random()", "2 * sum(x) + random.random()", "the code changed"),
    ],
)
def test_an_edited_objective_is_refused(before, after, message):
    sbm.run("rls", factory_of(before), 12, **SMALL)
    assert sbm.run("rls", factory_of(before), 12, **SMALL | {"runs": 4}).computed == 1
    with pytest.raises(sbm.InputError, match=message):
        sbm.run("rls", factory_of(after), 12, **SMALL)


def test_an_edit_that_shows_in_no_value_is_only_warned_of():
    sbm.run("rls", factory_of("sum(x)"), 12, **SMALL)
    with pytest.warns(UserWarning, match="code or data of own changed"):
        assert sbm.run("rls", factory_of("sum(list(x))"), 12, **SMALL | {"runs": 4}).computed == 1


def test_a_factory_that_draws_its_problem_can_grow():
    def make(dimension):
        weights = np.random.default_rng().normal(size=dimension)
        return wrapped(lambda x: float(weights @ x), "drawn", dimension)

    assert [sbm.run("rls", make, 9, **SMALL | {"runs": n}).computed for n in (1, 2, 3)] == [1] * 3


def test_a_report_keeps_different_w_models_apart():
    for out, mu in (("one", 1), ("two", 2)):
        make = partial(ioh.problem.WModelOneMax, neutrality_mu=mu)
        sbm.run("rls", lambda n, make=make: make(1, n), 20, **SMALL, out=out)
    for paths in (("one", "two"), ("one/runs", "two/upload/iohanalyzer.zip"), (".",)):
        comparisons, notes = loaded(*paths)
        assert [comparison.best for comparison in comparisons] == [20, 10]
        assert "different problems" in notes


RULE = """
from iohnsbm import Rule
class Mine(Rule):
    def sample(self, rng, i):
        return len([1, 2, 3][:{}])
"""


@pytest.mark.slow
def test_a_rule_whose_slice_was_edited_is_refused_and_reported_apart():
    def run(out, end):
        Path("rules.py").write_text(RULE.format(end))
        flags = f"run -a rules.py:Mine -p 1 -d 20 -r 2 -j 1 --engine ioh -o {out}"
        return command(*flags.split()).returncode

    assert [run("one", 1), run("one", 2), run("two", 2)] == [0, 2, 0]
    (comparison,), notes = loaded("one", "two")
    assert [s.algorithm for s in comparison.series] == ["(1+1) Mine [one]", "(1+1) Mine [two]"]
    assert "different algorithms" in notes


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


@pytest.mark.parametrize(
    "make",
    [
        slice,
        range,
        fractions.Fraction,
        Slotted,
        bytearray,
        lambda v: collections.deque([v]),
        lambda v: partial(max, v),
        lambda v: re.compile(str(v)),
        lambda v: Path(str(v)),
        lambda v: np.array([[v], None], object),
        lambda v: {0: v}.get,
        lambda v: [[1, 2][:v], [1, 2][v:]],
    ],
)
def test_the_fingerprint_sees_inside(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))
    assert not fingerprint(make(1)).undescribed


def test_a_generators_state_is_no_part_of_a_fingerprint():
    """The runner reseeds the generators that a callable holds."""
    assert fingerprint(np.random.default_rng(1)) == fingerprint(np.random.default_rng(2))


def test_what_no_fingerprint_can_describe_shows_in_the_runs():
    class Locks(sbm.Rule):
        lock = threading.Lock()

        def sample(self, rng, i):
            return 1 + self.lock.locked()

    sbm.run(Locks, 1, 9, **SMALL)
    assert sbm.run(Locks, 1, 9, **SMALL | {"runs": 4}).computed == 1
    with Locks.lock, pytest.raises(sbm.InputError, match="comes out differently"):
        sbm.run(Locks, 1, 9, **SMALL)


@pytest.mark.parametrize(("n", "unpacked"), [(2, False), (600, False), (12, True), (600, True)])
def test_a_joined_zip_beside_its_parts_counts_each_run_once(n, unpacked):
    for seed in (1, 2):
        sbm.run("rls", 1, n, runs=5, seed=seed, jobs=1, out=f"task-{seed}")
    (joined,) = sbm.pack("task-1", "task-2")
    if unpacked:  # which loses the seeds and numbers of the runs
        zipfile.ZipFile(joined).extractall(joined := "unpacked")
    for paths in ((joined, "task-1", "task-2"), ("task-2", joined), ("task-1", "task-2", joined)):
        assert len(loaded(*paths)[0][0].runs) == 10
