"""Every kind of worker gets the very code that the command has."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import pytest
from helpers import contents, engines_used
from projects import SMALL, STEP, alone, edit, imported, refused, write, write_step

import iohnsbm as sbm

pytestmark = pytest.mark.slow
PROJECT = {
    "study.py": """
import functools, threading, iohnsbm, tools.steps
from shape import weight

LOCK = threading.Lock()

class Mine(iohnsbm.Rule):
    def sample(self, rng, i):
        return 1 + rng.below(tools.steps.widest())

class Own(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + weight() * x[0]

def walk(problem, rng, bias=0.5):
    from loose.late import points
    with LOCK:
        for x in points(rng, problem.meta_data.n_variables, bias):
            problem(x)

biased = functools.partial(walk, bias=0.8)
""",
    "shape.py": "def weight(): return 3",
    "tools/__init__.py": "",
    "tools/steps.py": "from . import top\ndef widest(): return top.TOP",
    "tools/top.py": "TOP = 3",
    "loose/late.py": "def points(rng, n, p):\n    while True: yield (rng.random(n) < p) * 1",
}
ALGORITHMS = ["study.py:Mine", "study.py:biased", "ga:mu=2,mutation=study.py:Mine"]
PROBLEMS = ["OneMax", "study.py:Own"]


@pytest.mark.parametrize("where", ["ours", "processes", "threads", "compiled"])
def test_two_versions_and_their_helpers_run_everywhere(where, capsys):
    write(PROJECT)
    sbm.run(ALGORITHMS, PROBLEMS, 8, **SMALL)
    expected = alone(ALGORITHMS, PROBLEMS, 8, runs=4)
    edit("study.py", "1 + rng.below", "2 + rng.below")
    sbm.run("study.py:Mine:name=v2", PROBLEMS, 8, **SMALL)
    expected |= alone("study.py:Mine:name=v2", PROBLEMS, 8, runs=4)
    with ExitStack() as stack:
        options = {"jobs": 2}
        if where == "compiled":
            sbm.run(["(1+1) Mine", "v2"], runs=4, jobs=1, engine="compiled")
            assert "compiled" in engines_used("results")
        elif where != "ours":
            kind = partial(ProcessPoolExecutor, mp_context=get_context("spawn"))
            pool = (ThreadPoolExecutor if where == "threads" else kind)(2)
            options = {"executor": stack.enter_context(pool)}
        sbm.run(runs=4, **options)
    assert "Using one process" not in capsys.readouterr().err
    assert contents("results/runs") == expected


def set_a_global():
    write_step("TOP", "TOP = 1")
    imported("r").TOP = 2


def set_a_class_attribute():
    write_step("self.top")
    imported("r").Step.top = 2


def set_in_a_late_import():
    write({"config.py": "TOP = 1"})
    write({"r.py": STEP.format("", "0").replace("return 0", "from config import TOP; return TOP")})
    imported("config").TOP = 2


def set_for_getattr():
    write({"config.py": ""})
    write_step("getattr(config, 'TOP', 1)", "import config")
    imported("config").TOP = 2


@pytest.mark.parametrize(
    "prepare", [set_a_global, set_a_class_attribute, set_in_a_late_import, set_for_getattr]
)
def test_code_that_its_file_does_not_give_is_never_taken_from_there(prepare, capsys):
    prepare()
    rule = imported("r").Step
    sbm.run(rule, 1, 12, **SMALL | {"jobs": 2})
    assert "workers would run other code" in capsys.readouterr().err
    refused("not the same", runs=3)
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.raises(sbm.RunError, match="other code"),
    ):
        sbm.run(rule, 1, 12, out="pool", executor=pool, **SMALL)
    write_step("2")
    assert contents("results/runs") == alone("r.py:Step", 1, 12)


def test_a_scripts_code_goes_by_value_and_the_script_runs_once():
    write({"helper.py": "def one(): return 1"})
    top = "from helper import one\nopen('notes', 'a').write('x')\nK = 1"
    call = f"iohnsbm.run(Step, 1, 12, **{SMALL | {'jobs': 2}})"
    main = f"if __name__ == '__main__':\n    K = 2\n    {call}"
    write({"study.py": STEP.format(top, "K * one()") + main})
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert "on 2 processes" in done.stderr and Path("notes").read_text() == "x"
    write_step("2")
    assert contents("results/runs") == alone("r.py:Step", 1, 12)
