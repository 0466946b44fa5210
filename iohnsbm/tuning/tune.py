"""`iohnsbm tune`: searches an algorithm's parameters with Optuna."""

import math
import shlex
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from iohnsbm.experiment.request.request import Request, RunSettings
from iohnsbm.experiment.workers import cluster
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import workers_for
from iohnsbm.reporting.pages.document import Document
from iohnsbm.support import arguments, checks, extras
from iohnsbm.support.command import check_is_no_import, command
from iohnsbm.support.console import Console
from iohnsbm.support.inputs import Numbers, OneAlgorithm, Problems
from iohnsbm.support.lock import locked
from iohnsbm.support.pool import checked_jobs
from iohnsbm.tuning.allocation import allocate
from iohnsbm.tuning.benchmark import PILOT, checked_benchmark, own_settings
from iohnsbm.tuning.journal import JOURNAL, Journal
from iohnsbm.tuning.search import BATCH, KernelFailed, Search, example_cells
from iohnsbm.tuning.space import space_of
from iohnsbm.tuning.tuned import PAGE, Tuned, write_page


@command()
def tune(
    algorithm: OneAlgorithm,
    problem: Problems,
    dimension: Numbers | None = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    trials: int | str | None = None,
    total_budget: float | str | None = None,
    cost: str = "auc",
    at: Numbers | None = None,
    instance: Numbers = 1,
    runs: int | str | None = None,
    budget: float | str | None = None,
    target: float | str | None = None,
    seed: int | str | None = None,
    engine: str = "auto",
    jobs: int | str | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: str | Path = "tuned",
    quiet: bool = False,
    same_code: bool = False,
) -> Tuned:
    """Search for the parameters of least cost, and compare them with the defaults on fresh runs.

    Args:
        algorithm: As in `run`, with ranges such as `mean=1..8` and choices such as `lambda=1/2/5`.
            Without any, the ranges that the parameters declare are searched.
        ranges: The same for a class or function, such as `{"mean": (1, 8), "lambda_": [1, 2]}`.
        trials: Settings to try; by default 60. A folder's tuning goes on if this has grown.
        total_budget: A bound on all evaluations, with the pilot runs and the final comparison.
            The trials then go on while the bound allows, by default up to 1,000.
        cost: "auc", "ert" or "final".
        at: The targets of the cost. By default, pilot runs choose them.
        runs: For each trial, on each problem and instance; by default 10, or fewer if the
            total budget is small.

    The other arguments are those of `run`.
    """
    check_is_no_import()
    extras.require("tune", "optuna", "matplotlib")
    space, console, jobs = space_of(algorithm, ranges), Console(quiet), checked_jobs(jobs)
    program = space.program()
    count = None if trials is None else checks.whole("trials", trials, 1, 10**6)
    total = None if total_budget is None else checks.whole("total_budget", total_budget, 1)
    folder = arguments.destination(out, "tuned")
    settings = RunSettings.read(
        instance=instance, runs=runs, budget=budget, target=target, seed=seed
    )
    pilot = Request.read(PILOT, problem, dimension, own_settings(algorithm, settings))
    benchmark = checked_benchmark(pilot, cost, at, EngineChoice(engine, console), console)
    if not (folder / JOURNAL).exists():  # a stored tuning goes on with the settings that it has
        benchmark.check_targets()
    benchmark.program = program
    connection = cluster.or_executor(scheduler, executor)
    document, example = Document(folder, PAGE, "Tuning"), example_cells(space, benchmark)
    notes = benchmark.engines.check(example)
    given_runs = None if runs is None else benchmark.runs
    is_callable = example[0].plan.algorithm.is_callable
    allocation = allocate(benchmark.grid.cells, count, given_runs, total, is_callable)
    with ExitStack() as stack:
        executor = stack.enter_context(connection)
        stack.enter_context(locked(folder, folder / ".tuning.lock"))
        example[0].check_seeding()
        journal = Journal(folder, space, example[0], benchmark, allocation, bool(same_code))
        at_once = BATCH * allocation.trial_runs * len(example)
        workers = stack.enter_context(workers_for(example, at_once, jobs, executor, console))
        extent = f"{allocation.trials} trials" if total is None else f"up to {total:,} evaluations"
        if not journal.measured and total is None:
            for_each = allocation.trials * allocation.trial_runs * len(benchmark.instances)
            notes += benchmark.engines.advice((cell, for_each) for cell in example)
        start = f"Seed {journal.seed}: {extent} of {space}, on {workers.description}."
        console.note("\n".join([*notes, start]))
        tuned = None
        while tuned is None:
            try:
                search = Search(space, benchmark, allocation, journal, workers, console)
                tuned = search.result(document.page)
            except KernelFailed:  # the ioh engine has taken over
                continue
        with document:
            write_page(tuned, space, document)
    tuned.show(console)
    if count and len(tuned.trials) < count:
        console.say(f"The total budget did not allow all {count:,} trials.")
    if tuned.is_recommended:
        console.say(f"To use it: iohnsbm run --algorithm {shlex.quote(tuned.algorithm)} ...")
    elif math.isfinite(tuned.defaults.cost):
        console.say("These runs give no reason to leave the defaults.")
    console.say(f"Cost against each parameter: {document.page}")
    return tuned
