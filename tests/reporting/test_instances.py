"""`report`, `load` and `pack` select by instance."""

import zipfile
from pathlib import Path

import pytest
from helpers import contents, in_process, rows

import iohnsbm as sbm

SETTINGS = {"runs": 3, "seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


@pytest.fixture(autouse=True)
def folders(in_an_empty_folder):
    """Instances 2 and 3 alone, and among others. One cell has neither."""
    for out, instances in (("all", [1, 2, 3, 7]), ("some", [2, 3])):
        sbm.run(["rls", "ea"], 1, 400, instance=instances, target=390, out=out, **SETTINGS)
    sbm.run("rls", 2, 10, instance=1, out="all", **SETTINGS)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["all", "all/upload/iohanalyzer.zip"])
def test_load_and_report_give_what_a_folder_of_those_instances_gives(source):
    chosen, alone = sbm.load(source, instance="2-3").runs, sbm.load("some").runs
    assert chosen.drop(columns="file").equals(alone.drop(columns="file"))
    flags = "--figures", "none", "--baseline", "rls"
    assert not in_process("report", source, "--instance", 2, 3, "-o", "a", *flags).returncode
    assert not in_process("report", "some", "-o", "b", *flags).returncode
    for name in ("summary", "baseline"):
        assert rows(f"a/{name}.csv") == rows(f"b/{name}.csv")
    assert "on instance 2, 3 only" in Path("a/index.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("targets", [None, 50])
def test_so_does_pack(targets):
    before = contents("all/upload")
    (chosen,) = sbm.pack("all", instance=[2, 3], targets=targets)
    (alone,) = sbm.pack("some", targets=targets)
    with zipfile.ZipFile(chosen) as first, zipfile.ZipFile(alone) as second:
        assert [(each.filename, each.CRC, each.comment) for each in first.infolist()] == [
            (each.filename, each.CRC, each.comment) for each in second.infolist()
        ]
    assert contents("all/upload").items() > before.items()


def test_an_instance_without_runs_is_named():
    for function in (sbm.load, sbm.pack, sbm.report):
        with pytest.raises(sbm.InputError, match="unknown instance"):
            function("all", instance=9)
    with pytest.warns(UserWarning, match="no runs on instance 9"):
        assert set(sbm.load("all", instance=[7, 9]).runs.instance) == {7}
