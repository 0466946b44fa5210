"""What several test files need."""

import csv
import io
import math
import signal
import sqlite3
import subprocess
import sys
import time
import zipfile
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

import ioh
import numpy as np
from scipy import stats

from iohnsbm import Rule
from iohnsbm.cli import main
from iohnsbm.core.configuration import configured
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.solver import plan_for
from iohnsbm.iohprofiler.model import ListedRun, Run, Series
from iohnsbm.paper.one_plus_lambda import OnePlusLambda
from iohnsbm.reporting.data import comparisons
from iohnsbm.results.selection import Selection
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.warning import collected

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RULED = [kind for kind in SOLVERS.values() if issubclass(kind.rule, Rule)]
GENERAL = [kind for kind in RULED if not kind.rule.only_for]
Z = 4  # standard errors; by chance, 1 test in 16,000 would be further off
COMMAND = [sys.executable, "-m", "iohnsbm"]


def pbo(name, n, instance=1):
    return ioh.get_problem(name, instance, n, ioh.ProblemClass.PBO)


def wrapped(function, name, n, maximise=True, **more):
    direction = ioh.OptimizationType.MAX if maximise else ioh.OptimizationType.MIN
    return ioh.wrap_problem(
        function, name, ioh.ProblemClass.INTEGER, n, optimization_type=direction, lb=0, ub=1, **more
    )


def compiled_times(solver, problem, runs):
    """Give the times of the runs that finish, and the number that do not."""
    engine = CompiledEngine(lambda: problem)
    plan = plan_for(solver, engine.traits, 1)
    times = []
    for number in range(runs):
        run = engine.prepare(replace(plan, run=number))
        evaluations = int(run.to_end()[-1, 0])
        if run.stopped != "budget":
            times.append(evaluations)
    return np.array(times), runs - len(times)


def assert_engines_agree(solver, make_problem):
    """The compiled engine raises an error where it would fall back."""
    engine = CompiledEngine(make_problem)
    plan = plan_for(solver, engine.traits, 1)
    assert engine.run(logging(plan)) == IohEngine(make_problem).run(logging(plan))


def z_score(sample, mean, error=0.0):
    return (np.mean(sample) - mean) / math.hypot(stats.sem(sample), error)


def assert_follows(draws, chances):
    """Hold integer draws against chances[k] by a chi-square test, pooling the rare values."""
    expected = np.asarray(chances) * len(draws)
    counts = np.bincount(draws, minlength=len(expected))
    assert len(counts) == len(expected)
    assert not counts[expected == 0].any()
    common = expected >= 10
    rare = expected[~common].sum()
    assert counts[~common].sum() <= stats.poisson.isf(3e-5, rare + 1e-12)
    if common.sum() > 1:
        statistic = ((counts - expected)[common] ** 2 / expected[common]).sum()
        assert stats.chi2.sf(statistic, common.sum()) > 2 * stats.norm.sf(Z)


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def series(name, outcomes, budget=100, function=1):
    """Make runs that reach 10 at a given time, or fail with the best value that a text gives."""
    made = Series(name, function, "f", 10, True)
    for outcome in outcomes:
        time, best, length = (
            (2, float(outcome), budget) if isinstance(outcome, str) else (outcome, 10, outcome)
        )
        made.runs.append(
            Run(ListedRun(1, length), np.array([1, time]), np.array([0, best]), {}, "")
        )
    return made


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
    )


def in_process(*arguments):
    """As `command`, without the second that starting Python takes."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(list(map(str, arguments)))
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def with_ctrl_c():
    """For a subprocess. A suite that was started in the background ignores SIGINT."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def engines_used(folder):
    with closing(sqlite3.connect(Path(folder, "iohnsbm-ledger", "ledger.sqlite"))) as ledger:
        return {engine for (engine,) in ledger.execute("SELECT engine FROM runs")}


def stored_runs(folder):
    path = Path(folder, "iohnsbm-ledger", "ledger.sqlite")
    if not path.exists():
        return 0
    with closing(sqlite3.connect(path, timeout=60)) as ledger:
        if not ledger.execute("PRAGMA user_version").fetchall()[0][0]:
            return 0
        return ledger.execute("SELECT count(*) FROM runs").fetchall()[0][0]


def comparisons_in(paths, notes, **chosen):
    """Read data, and add the texts of their warnings to `notes`."""
    with collected() as found:
        try:
            return comparisons.comparisons_in(paths, Selection(**chosen))
        finally:
            notes += map(str, found)


def runs_in(*paths):
    """Give all that is read of each run, by algorithm, problem and dimension."""
    found = {}
    for comparison in comparisons_in(map(Path, paths), []):
        for each in comparison.series:
            found[each.algorithm, *comparison.key] = [
                (
                    run.listed,
                    run.times.tolist(),
                    run.values.tolist(),
                    {name: column.tobytes() for name, column in run.parameters.items()},
                    (each.maximise, each.ten_decimals, each.cut),
                )
                for run in each.runs
            ]
    return found


def logging(plan):
    return replace(plan, log_parameters=True)


def literal_loop(plan):
    """Give the same run by the (1+λ) loop that is written to be read."""
    rule = plan.algorithm
    loop = OnePlusLambda(rule=rule.method, lambda_=rule.lambda_, comma=rule.comma)
    return replace(plan, algorithm=configured(loop))


def everything_in(path):
    with zipfile.ZipFile(path) as packed:
        members = (
            each.filename.encode() + each.comment + packed.read(each) for each in packed.filelist
        )
        return b"".join([packed.comment, *members])
