"""A user's files, for the tests of users' code."""

import sys
from importlib import import_module
from pathlib import Path

import pytest
from helpers import contents

import iohnsbm as sbm

HERE = {"jobs": 1, "engine": "ioh"}
SMALL = HERE | {"seed": 1, "runs": 2, "budget": 60}
STEP = """
import iohnsbm
{}
class Step(iohnsbm.Rule):
    k: int = 1
    def sample(self, rng, i):
        return {}
"""


def write(files, folder="."):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def write_step(strength="self.k", top=""):
    write({"r.py": STEP.format(top, strength)})


def imported(name):
    sys.path.insert(0, str(Path.cwd()))
    return import_module(name)


def refused(match, *grid, **more):
    before = contents("results")
    with pytest.raises(sbm.InputError, match=match):
        sbm.run(*grid, **HERE | more)
    assert contents("results") == before


def alone(*grid, **more):
    """Give the files of the same runs in a new folder."""
    out = f"fresh-{len(list(Path().glob('fresh-*')))}"
    sbm.run(*grid, out=out, **SMALL | more)
    return contents(f"{out}/runs")
