"""Kernels are compiled, audited and cached when pilot runs show that this pays."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from helpers import contents, engines_used, logging, pbo

import iohnsbm as sbm
from iohnsbm.core.engines.compiled import cache_folder, costs
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.compiled.reachable import reachable_hash
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.solver import plan_for
from iohnsbm.experiment import dry_run
from iohnsbm.experiment.workers import jobs, savings
from iohnsbm.experiment.workers.pilot import Seconds
from iohnsbm.problems.landscapes.lookup import instance_of, landscape_class

RULE = """
import iohnsbm

class Mine(iohnsbm.Rule):
    top: float = 2.0

    def sample(self, rng, i):
        return 1 + int(self.top * rng.uniform())
"""


def python(code, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode(), done.stderr.decode()


@pytest.mark.slow
def test_small_jobs_and_dry_runs_do_not_even_import_numba():
    Path("mine.py").write_text(RULE)
    code = """
import sys, iohnsbm
small = {"jobs": 1, "quiet": True, "runs": 2, "budget": 300}
iohnsbm.run(["portfolio", "var", "mine.py:Mine"], [1, 19], 30, **small)
iohnsbm.tune("mine.py:Mine:top=1..3", 1, 20, trials=2, **small)
for engine in ("auto", "compiled"):
    large = {"runs": 100, "budget": "default", "dry_run": True, "engine": engine}
    assert iohnsbm.run("mine.py:Mine", 2, 5000, **large).seconds > 1
assert "numba" not in sys.modules"""
    python(code, "cache")


VARIANT = """
from iohnsbm import Landscape, VarEA
class TwoPhase(VarEA.rule):
    def start(self):
        super().start()
        self.r, self.variance = 3, 2
    def update(self, rng, winner):
        if self.parent_value >= self.n / 2:
            super().update(rng, winner)
class Gap(Landscape):
    def value(self, x):
        return x.sum()
    def track(self, x):
        return x.sum()
    def flip(self, x, i):
        return x.sum() % self.n  # wrong at the optimum
"""


@pytest.mark.parametrize("grid", [("v.py:TwoPhase", "LeadingOnes"), ("ea", "v.py:Gap")])
def test_the_default_engine_runs_users_code_in_python(grid, compiling_is_free):
    Path("v.py").write_text(VARIANT)
    (row,) = sbm.run(*grid, 30, runs=3, budget=3000, seed=1, jobs=1).rows
    assert engines_used("results") == {"ioh"} and row.mean_best == 30


@pytest.mark.slow
def test_a_built_in_method_that_would_truncate_a_variants_attribute_is_refused():
    Path("v.py").write_text(VARIANT)
    sbm.run("v.py:TwoPhase", 2, 30, seed=1, jobs=1, engine="compiled", out="whole")
    assert sbm.replay("whole", jobs=1)  # the variance is always kept as a float
    Path("v.py").write_text(VARIANT.replace("VarEA", "TwoRateEA").replace(".variance", ".own"))
    with pytest.raises(sbm.InputError, match=r"self\.r starts as int64 but is given a float"):
        sbm.run("v.py:TwoPhase", 2, 2000, seed=1, jobs=1, engine="compiled")


@pytest.mark.parametrize(
    ("n", "engine", "says"), [(9000, "auto", True), (90, "auto", False), (9000, "ioh", False)]
)
def test_a_long_job_of_users_code_says_what_compiling_would_save(n, engine, says, capsys):
    Path("mine.py").write_text(RULE)
    sbm.run("mine.py:Mine", 2, n, engine=engine, dry_run=True)
    assert ('engine="compiled" would save about' in capsys.readouterr().out) == says


def costing(monkeypatch, seconds):
    monkeypatch.setattr(costs, "seconds_to_prepare", lambda *_, **__: seconds)
    monkeypatch.setattr(costs, "seconds_to_start", lambda _: 0)


def audited(monkeypatch):
    samples, true_audit = [], jobs.audit
    monkeypatch.setattr(
        jobs, "audit", lambda *given: samples.append(given[-1]) or true_audit(*given)
    )
    return samples


@pytest.mark.slow
def test_many_short_runs_are_compiled_and_the_kernel_is_audited(monkeypatch, capsys):
    costing(monkeypatch, 0.2)
    monkeypatch.setattr(costs, "is_cached", lambda _: False)
    samples = audited(monkeypatch)
    grid, settings = ("ea", 19, 40), {"runs": 100, "budget": 5000, "seed": 1, "jobs": 1}
    sbm.run(*grid, **settings)
    assert engines_used("results") == {"compiled"}
    assert "Compiling." in capsys.readouterr().err
    assert samples
    sbm.run(*grid, **settings, engine="ioh", out="plain")
    assert contents("results/runs") == contents("plain/runs")


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["rls", "sa"])
def test_one_long_run_is_done_compiled(algorithm, monkeypatch):
    """Simulated annealing reads its budget, which the audit of a run's start must not change."""
    costing(monkeypatch, 0.1)
    samples = audited(monkeypatch)
    sbm.run(algorithm, "jump:k=8", 40, runs=1, budget=3e6, seed=1, jobs=1)
    assert engines_used("results") == {"compiled"}
    assert 1 < samples[0].evaluations < 3e6


@pytest.mark.parametrize(("algorithms", "is_compiled"), [("rls", False), ("rls ea var", True)])
def test_kernels_share_the_cost_of_the_start(algorithms, is_compiled, monkeypatch):
    costing(monkeypatch, 3)
    monkeypatch.setattr(costs, "seconds_to_start", lambda _: 15)
    monkeypatch.setattr(savings, "_saving", lambda *_: 10)
    monkeypatch.setattr(dry_run, "estimated_seconds", lambda *_: Seconds(0, 0))
    assert sbm.run(algorithms.split(), 1, 9, dry_run=True).seconds == (24 if is_compiled else 0)


def test_runs_that_end_long_before_their_budget_are_not_compiled(monkeypatch):
    costing(monkeypatch, 20)
    sbm.run("ghc", 1, 100, runs=10, budget=1e9, seed=1, jobs=1)
    assert engines_used("results") == {"ioh"}


@pytest.mark.slow
def test_a_tuning_compiles_once_its_trials_have_taken_that_long(monkeypatch):
    costing(monkeypatch, 1)
    samples = audited(monkeypatch)
    sbm.tune("ea", "LABS", 20, trials=100, runs=2, budget=3000, seed=1, jobs=1, quiet=True)
    assert samples


@pytest.mark.slow
def test_a_kernel_that_differs_from_the_plain_loop_is_not_used(monkeypatch):
    true_run = CompiledEngine.run
    monkeypatch.setattr(CompiledEngine, "run", lambda *given: true_run(*given)._replace(best=-1.0))
    costing(monkeypatch, -1)
    with pytest.warns(UserWarning, match="ioh engine takes over.*another run when compiled"):
        sbm.run("var", 1, 30, runs=2, seed=1, jobs=1)
    sbm.run("var", 1, 30, runs=2, seed=1, jobs=1, engine="ioh", out="plain")
    assert contents("results/runs") == contents("plain/runs")
    with pytest.raises(sbm.InputError, match="another run when compiled"):
        sbm.run("var", 1, 30, runs=2, seed=1, jobs=1, engine="compiled", out="asked")


@pytest.mark.slow
def test_a_deadline_gives_the_start_of_the_whole_run():
    make = partial(pbo, 2, 300)
    plan = plan_for(sbm.VarEA(seed=1), CompiledEngine(make).traits)
    start, whole = (
        IohEngine(make).run(logging(plan), deadline) for deadline in (0.0, float("inf"))
    )
    assert start.evaluations < whole.evaluations
    assert whole.text.lines.startswith(start.text.lines)


def test_only_reachable_code_is_hashed():
    def digest(helper, constant, other):
        text = f"K = {constant}\ndef helper(): return K + {helper}\ndef other(): return {other}\n"
        exec(text + "def method(): return helper()", names := {"__name__": "mine"})
        return reachable_hash([names["method"]]).digest

    assert digest(0, 0, 0) == digest(0, 0, 1)
    assert len({digest(0, 0, 0), digest(1, 0, 0), digest(0, 1, 0)}) == 3


@pytest.mark.parametrize("number", range(1, 26))
def test_a_landscapes_class_is_known_without_making_it(number):
    assert landscape_class(pbo(number, 16)) == type(instance_of(pbo(number, 16)).function).__name__


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_named_and_done_without():
    Path("a-file").touch()
    code = "import iohnsbm; iohnsbm.run('ghc', 19, 9, engine='compiled', jobs=1)"
    _, notes = python(code, "a-file")
    assert f"cannot be saved in {Path('a-file', 'iohnsbm')}" in notes
    assert engines_used("results") == {"compiled"}


def test_the_cache_forgets_its_least_recently_used_kernels(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", ".")
    monkeypatch.setattr(cache_folder, "MOST_BYTES", 250)
    Path("iohnsbm").mkdir()
    names = [f"{cache_folder.file_stem(name, 'f')}.nbi" for name in "abc"] + ["kernel-notes.txt"]
    for age, name in enumerate(names):
        Path("iohnsbm", name).write_bytes(bytes(100))
        os.utime(Path("iohnsbm", name), (100 - age, 100 - age))
    cache_folder.trim()
    assert list(map(cache_folder.may_have, "abc")) == [True, True, False]
    assert Path("iohnsbm", "kernel-notes.txt").exists()
