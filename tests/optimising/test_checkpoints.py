"""A search goes on from its checkpoint, and only if it is the same search."""

import csv
import functools
import io
import os
import sqlite3
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, nullcontext
from functools import cached_property, partial
from pathlib import Path

import ioh
import numba
import numpy as np
import pytest
from helpers import pbo, wait_until
from hypothesis import given
from hypothesis import strategies as st
from objectives import Recorded, rugged
from tqdm import tqdm

import iohnsbm as sbm
from iohnsbm.support.registry import SOLVERS

ANYWHERE = [key for key, kind in SOLVERS.items() if not getattr(kind.rule, "only_for", "")]


def at_most_five(x):
    return x.sum() - 5


@pytest.mark.parametrize("algorithm", ANYWHERE)
def test_every_algorithm_goes_on_from_a_checkpoint(algorithm):
    options = {"algorithm": algorithm, "budget": 150, "seed": 3}
    first, second = Recorded(), Recorded()
    sbm.maximize(first, 30, checkpoint="log", callback=lambda now: now.evaluations == 61, **options)
    assert sbm.maximize(second, 30, checkpoint="log", **options) == sbm.maximize(
        rugged, 30, **options
    )
    assert (len(first.points), len(second.points)) == (61, 1 + 89)


@given(st.floats(0, 1), st.booleans(), st.booleans())
def test_a_checkpoint_may_be_cut_at_any_byte(share, constrained, parallel):
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        path = Path(folder, "new", "log")
        options = {"budget": 30, "seed": 1, "checkpoint": path}
        options |= {"constraint": at_most_five} if constrained else {}
        options |= {"executor": pool} if parallel else {}
        whole, log = sbm.minimize(Recorded(), 14, **options), path.read_bytes()
        path.write_bytes(kept := log[: int(share * len(log))])
        assert sbm.minimize(f := Recorded(), 14, **options) == whole
        assert path.read_bytes() == log
        stored = max(kept.count(b"\n") - 1, 0)
        assert len(f.points) == 30 - stored + (stored > 0)  # the best is evaluated again


def test_a_checkpoint_keeps_its_seed_and_serves_any_budget():
    seed = sbm.maximize(rugged, 20, budget=40, checkpoint="log").seed
    for budget in (90, 10):
        found = sbm.maximize(rugged, 20, budget=budget, checkpoint="log")
        assert found == sbm.maximize(rugged, 20, budget=budget, seed=seed)
    assert len(Path("log").read_bytes().splitlines()) == 91
    with pytest.raises(sbm.InputError, match=r"not the same.*same_code=True"):
        sbm.maximize(lambda x: 1 * rugged(x), 20, budget=5, checkpoint="log")


def scaled(x, factor=1):
    return factor * CONSTANT * rugged(x)


CONSTANT = 1


@pytest.mark.parametrize("budget", [10, 40, 90])
@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("changed", ["constant", "default", "partial"])
def test_a_checkpoint_refuses_a_changed_objective(changed, parallel, budget, monkeypatch):
    with ThreadPoolExecutor(2) as pool:
        options = {"checkpoint": "log", "seed": 1, "executor": pool if parallel else None}
        f = partial(scaled, factor=1) if changed == "partial" else scaled
        sbm.maximize(f, 20, budget=40, **options)
        log = Path("log").read_bytes()
        if changed == "constant":
            monkeypatch.setitem(globals(), "CONSTANT", -1)
        elif changed == "default":
            monkeypatch.setattr(scaled, "__defaults__", (2,))
        else:
            f = partial(scaled, factor=1.000001)
        with pytest.raises(sbm.InputError, match="objective is not the same"):
            sbm.maximize(f, 20, budget=budget, **options)
        with pytest.raises(sbm.InputError, match="a point had the value") as refusal:
            sbm.maximize(f, 20, budget=budget, same_code=True, **options)
    assert not hasattr(refusal.value, "result")
    assert Path("log").read_bytes() == log


@pytest.mark.parametrize("chance", [1, 0.05])
def test_a_noisy_objective_goes_on_from_a_checkpoint(chance):
    rng = np.random.default_rng(1)

    def noisy(x):
        return x.sum() + (rng.random() < chance) * rng.uniform(20, 30)

    sbm.maximize(noisy, 20, budget=100, seed=1, checkpoint="log")
    assert sbm.maximize(noisy, 20, budget=150, checkpoint="log").evaluations == 150
    assert len(Path("log").read_bytes().splitlines()) == 151


def test_a_best_value_that_does_not_come_again_is_refused(monkeypatch):
    def f(x):
        return x.sum() + 99 * (vars(os)["environ"].pop("GLITCH", "") == "once")  # which is unseen

    monkeypatch.setenv("GLITCH", "once")
    sbm.maximize(f, 20, budget=50, checkpoint="log")
    for same_code in (False, True):
        with pytest.raises(sbm.InputError, match="a point had the value 1"):
            sbm.maximize(f, 20, budget=60, checkpoint="log", same_code=same_code)


class Counting:
    def __init__(self):
        self.calls = 0

    def __call__(self, x):
        self.calls += 1
        return x.sum()


def counting():
    calls = 0

    def f(x):
        nonlocal calls
        calls += 1
        return x.sum()

    return f


@pytest.mark.parametrize("make", [Counting, counting, lambda: numba.njit(lambda x: x.sum())])
def test_a_counter_or_a_compiler_in_the_objective_is_no_edit(make):
    first = make()
    for budget, f in ((5, first), (9, first), (12, make())):
        assert sbm.maximize(f, 20, budget=budget, checkpoint="log").evaluations == budget


class Late(sbm.Algorithm):
    @cached_property
    def switch(self):
        return self.budget // self.share

    share: int = 10

    def step(self, rng, process):
        rng.mutate(self.x, 1 if process.evaluations > self.switch else 5)
        process.evaluate(self.x)


def test_the_stored_points_show_whether_an_algorithm_reads_its_budget():
    def search(share, budget, path):
        return sbm.maximize(
            rugged, 20, algorithm=sbm.Solver(Late, share=share), budget=budget, seed=1,
            checkpoint=path,
        )  # fmt: skip

    search(10, 50, "early"), search(1, 50, "never")
    with pytest.raises(sbm.InputError, match="budget of an algorithm that reads it"):
        search(10, 200, "early")
    assert search(1, 200, "never") == search(1, 200, None)


FULL_DISK = """
import resource, signal, iohnsbm
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
values = []
try:
    iohnsbm.maximize(lambda x: values.append(len(values)) or values[-1], 20, checkpoint="log")
except OSError as error:
    assert error.result.y == values[-1] > 10
else:
    assert False
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_full_disk_gives_the_best_so_far():
    subprocess.run([sys.executable, "-B", "-c", FULL_DISK], check=True)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"n": 21}, "n is 20, not 21"),
        ({"seed": 2}, "seed is 1, not 2"),
        ({"algorithm": "rls"}, "algorithm is"),
        ({"budget": 50}, "planned budget is 40"),
        ({"x0": [0] * 20}, "x0 is random"),
        ({"constraint": at_most_five}, "constraint or the algorithm"),
    ],
)
def test_another_search_is_refused_and_changes_nothing(change, reason):
    options = {"n": 20, "algorithm": "sa", "budget": 40, "seed": 1, "constraint": lambda x: 0}
    sbm.maximize(rugged, checkpoint="log", **options)
    log = Path("log").read_bytes()
    with pytest.raises(sbm.InputError, match=reason):
        sbm.maximize(rugged, checkpoint="log", **options | change)
    assert Path("log").read_bytes() == log


def test_other_files_and_damaged_ones_are_left_alone():
    sbm.maximize(rugged, 9, budget=5, checkpoint="log")
    lines = Path("log").read_bytes().splitlines(keepends=True)
    damaged = b"".join([*lines[:2], b"7" + lines[2], *lines[3:]])
    for content, reason in ((b"my notes", "no checkpoint"), (damaged, "line 3")):
        Path("log").write_bytes(content)
        with pytest.raises(sbm.InputError, match=reason):
            sbm.maximize(rugged, 9, checkpoint="log")
        assert Path("log").read_bytes() == content


SEARCH = """
import time, iohnsbm
iohnsbm.maximize(lambda x: time.sleep(0.01) or x.sum(), 300, seed=1, checkpoint="log")
"""


def test_a_killed_search_goes_on():
    with subprocess.Popen([sys.executable, "-c", SEARCH]) as process:
        try:
            wait_until(lambda: Path("log").exists() and Path("log").stat().st_size > 1500)
            with pytest.raises(sbm.InputError, match="another iohnsbm command is writing to log"):
                sbm.maximize(np.sum, 300, checkpoint="log")
        finally:
            process.kill()
    resumed = sbm.maximize(np.sum, 300, budget=2000, checkpoint="log", same_code=True)
    assert resumed == sbm.maximize(np.sum, 300, budget=2000, seed=1)


def test_other_data_are_refused_even_if_the_best_point_keeps_its_value():
    def knapsack(x, capacity, calls):
        if calls is not None:
            calls.append(1)
        return float(x.sum() if x.sum() <= capacity else -1)

    def search(capacity, calls=None):
        objective = functools.partial(knapsack, capacity=capacity, calls=calls)
        sbm.maximize(objective, 20, budget=50, seed=1, checkpoint=f"{calls is None}.log")

    with warnings.catch_warnings(action="error"):
        for calls in (None, None, counted := [], counted):
            search(12, calls)
    with pytest.raises(sbm.InputError, match="objective is not the same"):
        search(18)


def capped(x):
    return x.sum() if x.sum() <= int(Path("limit.txt").read_text()) else 0


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_changed_data_file_is_refused_whichever_worker_has_read_it(executor):
    with executor(1) if executor else nullcontext() as pool:
        options = {"seed": 1, "checkpoint": "log", "executor": pool}
        Path("limit.txt").write_text("20")
        for budget in (200, 300):
            assert sbm.maximize(capped, 40, budget=budget, **options).y == 20
        Path("limit.txt").write_text("30")
        for same_code, cause in (
            (False, "limit.txt, which it reads, has"),
            (True, "had the value"),
        ):
            with pytest.raises(sbm.InputError, match=cause):
                sbm.maximize(capped, 40, budget=400, same_code=same_code, **options)
        Path("limit.txt").write_text("20\n")
        for same_code in (True, False):
            assert sbm.maximize(capped, 40, budget=400, same_code=same_code, **options).y == 20


def test_another_noisy_objective_is_refused():
    rng, options = np.random.default_rng(0), {"budget": 50, "checkpoint": "log"}
    sbm.maximize(lambda x: 10 * x.sum() + rng.normal(), 20, **options)
    with pytest.raises(sbm.InputError, match="objective is not the same"):
        sbm.maximize(lambda x: -x.sum() + rng.normal(), 20, **options)


def test_what_cannot_be_compared_needs_the_users_word():
    with closing(sqlite3.connect(":memory:")) as database:
        search = partial(sbm.maximize, lambda x: database and x.sum(), 9, checkpoint="log")
        search(budget=5)
        with pytest.raises(sbm.InputError, match=r"type Connection.*cannot be compared"):
            search(budget=9)
        assert search(budget=9, same_code=True).evaluations == 9


def test_a_script_without_a_guard_may_raise_its_budget():
    script = "import iohnsbm\ndef f(x): return x.sum()\niohnsbm.maximize(f, 50, checkpoint='log', "
    for budget in (10, 30):
        Path("search.py").write_text(f"{script}budget={budget})")
        subprocess.run([sys.executable, "search.py"], check=True)
    assert len(Path("log").read_bytes().splitlines()) == 31


def test_what_an_objective_imports_stays_imported():
    def f(x):
        import archive

        archive.SEEN.append(x)
        return x.sum()

    Path("archive.py").write_text("SEEN = []")
    sys.path.insert(0, str(Path.cwd()))
    sbm.maximize(f, 50, budget=30, checkpoint="log")
    assert len(sys.modules["archive"].SEEN) == 30


@pytest.mark.parametrize("make", [partial(pbo, 2, 20), partial(ioh.problem.WModelOneMax, 1, 20)])
def test_an_ioh_problem_a_bar_and_a_writer_are_no_edit(make):
    def search(budget, problem):
        bar, writer = tqdm(disable=True), csv.writer(io.StringIO())
        f = lambda x: (bar.update(), writer.writerow(x), problem(x))[-1]  # noqa: E731
        return sbm.maximize(f, 20, budget=budget, checkpoint="log").evaluations

    assert [search(budget, make()) for budget in (5, 9)] == [5, 9]
    with pytest.raises(sbm.InputError, match="a change in what was passed"):
        search(12, ioh.problem.WModelOneMax(1, 20, 0.5))


OPAQUE = """
import sqlite3, iohnsbm
{}
def f(x): return DB and x.sum()
if __name__ == "__main__":
    {}
    iohnsbm.maximize(f, 9, budget=5, checkpoint="log")
"""


@pytest.mark.slow
@pytest.mark.parametrize("is_at_top", [True, False])
def test_a_scripts_file_stands_only_for_what_its_top_makes(is_at_top):
    lines = "DB = sqlite3.connect(':memory:')", "pass"
    Path("search.py").write_text(OPAQUE.format(*lines[:: 1 if is_at_top else -1]))
    codes = [subprocess.run([sys.executable, "search.py"]).returncode for _ in range(2)]
    assert codes == [0, 0 if is_at_top else 1]


def test_a_data_file_that_has_appeared_is_refused():
    def f(x):
        return min(x.sum(), int(Path("limit").read_text()) if Path("limit").exists() else 99)

    sbm.maximize(f, 20, budget=20, checkpoint="log")
    Path("limit").write_text("98")
    with pytest.raises(sbm.InputError, match="now reads limit"):
        sbm.maximize(f, 20, budget=30, checkpoint="log")
    for same_code in (True, False):
        sbm.maximize(f, 20, budget=30, checkpoint="log", same_code=same_code)


def test_a_number_that_a_callback_has_set_counts_as_it_is(monkeypatch):
    change = partial(monkeypatch.setitem, globals(), "CONSTANT")
    sbm.maximize(scaled, 20, budget=5, checkpoint="first", callback=lambda _: change(2))
    sbm.maximize(scaled, 20, budget=5, checkpoint="log")
    change(1)
    with pytest.raises(sbm.InputError, match="a change in CONSTANT"):
        sbm.maximize(scaled, 20, budget=9, checkpoint="log")


def test_a_cache_of_many_values_hides_no_data_file():
    weight = functools.cache(lambda i: int(Path("weights").read_text()[i]))

    def value(x):
        return sum(weight(i) for i in range(20) if x[i])

    Path("weights").write_text("1" * 20)
    value([1] * 20)
    sbm.maximize(value, 20, budget=5, checkpoint="log")
    Path("weights").write_text("2" * 20)
    with pytest.raises(sbm.InputError, match="weights, which it reads, has changed"):
        sbm.maximize(value, 20, budget=9, checkpoint="log")
