"""Runs that were taken out of a folder are read by `report`, and found by no other tool."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import iohinspector
import pytest
from helpers import DATA, contents, runs_in

import iohnsbm as sbm

SEEDED = {"seed": 1, "jobs": 1, "engine": "ioh"}


def test_iohinspector_does_not_pool_replaced_runs():
    sbm.run("rls", "LeadingOnes", 50, budget=300, **SEEDED)
    before = runs_in("results")
    saved = sbm.run(budget="5n^2", replace=True, **SEEDED).saved
    manager = iohinspector.DataManager()
    manager.add_folder("results")
    assert (len(manager.overview), manager.overview["best_y"].mean()) == (10, 50)
    assert runs_in(".") == runs_in("results") != before

    files = contents("results")
    assert runs_in(saved) == runs_in("results/removed") == runs_in(*sbm.pack(saved, out="a.zip"))
    assert runs_in(saved) == before and set(sbm.load(saved).runs.seed) == {1}
    assert contents("results") == files


def test_removed_runs_get_their_files_back_only_outside_the_folder():
    sbm.run("rls", 1, 9, **SEEDED)
    before = contents("results/runs")
    saved = sbm.remove("results", algorithm="rls")
    sbm.run(out=saved, **SEEDED)
    assert not list(Path("results").rglob("*.dat"))
    sbm.run(out=saved.rename("restored"), **SEEDED)
    assert contents("restored/runs") == before


def test_a_folder_zipped_by_hand_has_the_file_that_stops_iohanalyzer():
    sbm.run("rls", 1, 9, **SEEDED)
    by_hand = shutil.make_archive("by-hand", "zip", ".", "results")
    with zipfile.ZipFile(by_hand) as packed:
        assert any(".zip" in name and name.endswith(".md") for name in packed.namelist())
    with pytest.raises(sbm.InputError, match="unpack it"):
        runs_in(by_hand)


def test_what_runs_lacks_is_read_from_the_ledger():
    sbm.run(["rls", "ea"], 1, [8, 9], **SEEDED)
    before = runs_in("results")
    next(Path("results").rglob("*.dat")).unlink()
    assert runs_in("results") == before
    shutil.rmtree("results/runs")
    assert runs_in("results") == before


@pytest.fixture(params=["4b09781", "4b7de3f"])
def old(request):
    """The folders in an old `removed/`."""
    zipfile.ZipFile(DATA / "released" / f"{request.param}.zip").extractall()
    return sorted(Path("changed/removed").iterdir())


def add_runs():
    sbm.run("ea", 1, 5, runs=1, budget=200, out="changed", **SEEDED)


def test_an_old_folder_loses_the_files_of_its_removed_runs_and_no_run(old):
    files = contents("changed")
    before = [runs_in(folder) for folder in old]
    assert contents("changed") == files
    (mine := old[0] / "runs" / "notes.md").write_text("mine")
    add_runs()
    assert list(Path("changed/removed").glob("*/runs/*")) == [mine]
    assert [runs_in(folder) for folder in old] == before


@pytest.mark.parametrize(
    "damage", ["DELETE FROM runs WHERE run = 3", "UPDATE runs SET lines = x'00'"]
)
def test_old_files_stay_unless_their_ledger_has_them(old, damage):
    with closing(sqlite3.connect(old[0] / "iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        ledger.execute(damage)
    edited = next(old[1].rglob("*.dat"))
    edited.write_bytes(edited.read_bytes() + b"\n")
    before = [contents(folder / "runs") for folder in old]
    add_runs()
    assert [contents(folder / "runs") for folder in old] == before


def test_a_users_own_folder_named_strengths_is_as_any_other():
    for out in ("results", "results/strengths", "results"):
        sbm.run("rls", 1, 9, out=out, **SEEDED)
    assert contents("results/strengths/runs") == contents("results/runs")


def test_a_folder_that_its_user_has_put_into_removed_keeps_its_files():
    for out in ("results", "results/removed/pilot"):
        sbm.run("rls", 1, 8, runs=2, out=out, **SEEDED)
    before = contents("results/removed/pilot")
    sbm.run(**SEEDED)
    assert contents("results/removed/pilot") == before and contents("results/removed/pilot/runs")


def test_an_old_folder_counts_no_run_twice_after_pack(old):
    sbm.pack("changed")
    assert list(Path("changed").glob("*.zip.md"))
    assert not list(Path("changed/removed").glob("*/runs"))
