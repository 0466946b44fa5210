"""Dry runs and shards."""

import zipfile
from pathlib import Path

import pytest
from helpers import contents, stored_runs

import iohnsbm as sbm

GRID = ["rls", "var"], [1, 19], 20
SETTINGS = {"instance": [1, 2], "budget": 300, "seed": 4, "jobs": 1, "engine": "ioh"}


def test_a_dry_run_counts_and_writes_nothing(capsys):
    assert sbm.run(*GRID, runs=3, dry_run=True, **SETTINGS).missing == 24
    assert not list(Path().iterdir())
    sbm.run(*GRID, runs=1, **SETTINGS)
    before = contents("results")
    planned = sbm.run(*GRID, runs=3, dry_run=True, **SETTINGS)
    assert (planned.missing, planned.computed) == (16, 0) and planned.seconds > 0
    assert "16 runs on the ioh engine (8 already done)" in capsys.readouterr().out
    assert contents("results") == before


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(("runs", "count"), [(7, 3), (1, 12)])
def test_shards_join_into_the_data_of_one_command(runs, count, capsys):
    whole = sbm.run(*GRID, runs=runs, **SETTINGS)
    parts = [f"part-{k}" for k in range(1, count + 1)]
    for k, part in enumerate(parts, 1):
        sbm.run(*GRID, runs=1, shard=f"{k}/{count}", out=part, **SETTINGS)
        sbm.run(*GRID, runs=runs, shard=(k, count), out=part, **SETTINGS)
    assert sum(map(stored_runs, parts)) == whole.computed
    capsys.readouterr()
    assert members(sbm.pack(parts)[0]) == members(whole.uploads[0])
    assert "shards" not in capsys.readouterr().err
    sbm.pack(parts[1:], out="short.zip")
    assert f"of {count} shards, they lack shard 1." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("shard", "seed", "cause"),
    [
        ("0/3", 1, "at least 1"),
        ("4/3", 1, "at most 3"),
        ("3", 1, "like 3/20"),
        ("1/3", None, "seed"),
    ],
)
def test_a_bad_shard_is_refused(shard, seed, cause):
    with pytest.raises(sbm.InputError, match=cause):
        sbm.run("rls", 1, 10, shard=shard, seed=seed)
