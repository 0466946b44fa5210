"""Unlike runs must not be taken for alike, nor one run for two."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import ioh
import pytest
from helpers import command, comparisons_in, contents

import iohnsbm as sbm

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


@pytest.mark.parametrize(("n", "unpacked"), [(2, False), (600, False), (12, True), (600, True)])
def test_a_joined_zip_beside_its_parts_counts_each_run_once(n, unpacked):
    for seed in (1, 2):
        sbm.run("rls", 1, n, runs=5, seed=seed, jobs=1, out=f"task-{seed}")
    (joined,) = sbm.pack("task-1", "task-2")
    if unpacked:  # and, as from an older zip, without the seeds and numbers of the runs
        zipfile.ZipFile(joined).extractall(joined := "unpacked")
        for record in Path(joined).rglob("*.iohnsbm"):
            record.unlink()
    for paths in ((joined, "task-1", "task-2"), ("task-2", joined), ("task-1", "task-2", joined)):
        assert len(loaded(*paths)[0][0].runs) == 10
