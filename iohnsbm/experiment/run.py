"""`iohnsbm run`: does the runs of a grid that its folder does not have yet."""

import dataclasses
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from iohnsbm.experiment import pack
from iohnsbm.experiment.outcome import Outcome, summary_of
from iohnsbm.experiment.request.cells import Grid, checked_grid
from iohnsbm.experiment.request.folder_grid import Changes, folder_grid
from iohnsbm.experiment.request.request import Request, RunSettings
from iohnsbm.experiment.request.restore import Restorer
from iohnsbm.experiment.session import Session
from iohnsbm.experiment.time_estimate import cpu_seconds
from iohnsbm.experiment.workers import cluster
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Execution, workers_for
from iohnsbm.results.history import command_text
from iohnsbm.results.ledger import (
    Ledger,
    is_results_folder,
    locked,
    opened,
    without_writing,
)
from iohnsbm.results.publish import check_ledger_is_complete, publish
from iohnsbm.support.arguments import whole_numbers
from iohnsbm.support.checks import MAX_DIMENSION
from iohnsbm.support.console import Console, aligned, counted, duration, switch
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, Problems
from iohnsbm.support.pool import checked_jobs, cores
from iohnsbm.support.shards import WHOLE
from iohnsbm.user_code.commands import check_is_no_import, command


def run(
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    *,
    instance: Numbers | None = None,
    runs: int | str | None = None,
    budget: float | str | None = None,
    target: float | str | None = None,
    seed: int | str | None = None,
    log_parameters: bool = False,
    engine: str = "auto",
    jobs: int | str | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: str | Path = "results",
    quiet: bool = False,
    dry_run: bool = False,
    shard: str | tuple[int, int] | None = None,
    replace: bool = False,
    same_code: bool = False,
    trust: bool = False,
) -> Outcome:
    """Run a grid of algorithms, problems, dimensions and instances into the folder `out`.

    The arguments are the flags of `iohnsbm run`, and the first four take one value or several.
    An algorithm may also be a solver, a `Rule` or `Algorithm` class, or any callable that takes an
    ioh problem. A problem may also be a `Landscape` class, a function of `dimension` and
    `instance` that makes an ioh problem, or a dictionary that labels such. `executor` is any
    executor of `concurrent.futures`, which is left running. Stored runs are not done again.

    Without an algorithm or a problem, the folder's own are taken, with their settings. Otherwise
    there are 10 runs on instance 1 by default. With `replace`, stored runs whose code, budget or
    target differ are saved in `removed/`, and done again. With `same_code`, you vouch that an edit
    changes no run. `trust` lets it import code of the folder's that you have never named.
    """
    check_is_no_import()
    if out == "":
        raise InputError("out is empty; name a folder, or write . for the current one")
    console, folder = Console(quiet), Path(out).expanduser()
    counts: dict[str, Any] = {"instance": instance, "runs": runs}
    given = counts | {"budget": budget, "target": target, "seed": seed}
    settings = RunSettings.read(**given, log_parameters=log_parameters, shard=shard)
    own_shard = None if shard is None else settings.shard
    named = {"algorithm": algorithm, "problem": problem, "dimension": dimension}
    more = {"log_parameters": bool(log_parameters), "shard": own_shard and str(own_shard)}
    edits: dict[str, Any] = {"replace": bool(replace), "same_code": bool(same_code)}
    text = command_text("run", **named, **given, **more, **edits)
    execution = Execution(engine, checked_jobs(jobs), scheduler, executor)
    with ExitStack() as stack:
        stack.enter_context(command())
        is_locked = False
        if algorithm is not None and problem is not None:
            grid = checked_grid(Request.read(algorithm, problem, dimension, settings), console)
            defaults = tuple(name for name, count in counts.items() if count is None)
        elif is_results_folder(folder):
            changes = Changes(
                algorithm,
                problem,
                None if dimension is None else whole_numbers("dimension", dimension, MAX_DIMENSION),
                None if instance is None else settings.instances,
                None if runs is None else settings.runs,
                own_shard,
                dataclasses.replace(settings, instances=[1], runs=1, shard=WHOLE),
            )
            if is_locked := not dry_run:  # or another command could change what is read here
                stack.enter_context(locked(folder))
            with opened(folder) as ledger:
                stored = Restorer(ledger, console, trust=bool(trust), **edits)
                grid, defaults = folder_grid(stored, changes, console), ()
        else:
            raise InputError(
                f"give an algorithm and a problem, since {folder} holds no runs to take them from"
            )
        grid = dataclasses.replace(
            grid, shard=own_shard, command=text, defaults=defaults, trust=bool(trust), **edits
        )
        if dry_run:
            return _dry_run(grid, execution, folder, console)
        return run_grid(grid, execution, folder, console, is_locked=is_locked)


def run_grid(
    grid: Grid,
    execution: Execution,
    folder: Path,
    console: Console,
    *,
    table: bool = True,
    upload: bool = True,
    is_locked: bool = False,
) -> Outcome:
    engine, jobs = execution.engine, execution.jobs
    connection = cluster.or_executor(execution.scheduler, execution.executor)
    choice = EngineChoice(engine, console)
    notes = choice.check(grid.cells)
    choice.compile_users_code(grid.cells)
    with ExitStack() as stack:
        executor = stack.enter_context(connection)
        if not is_locked:
            stack.enter_context(locked(folder))
        check_ledger_is_complete(folder)
        session = _session(stack.enter_context(opened(folder, create=True)), grid, console)
        choice.check(session.cells)  # of which --replace may have added some
        session.begin()
        if session.saved_in:
            console.say(
                f"Replacing {counted(sum(session.taken_out.values()))}. The old ones are saved in "
                f"{session.saved_in}, which `iohnsbm report` reads.",
                *session.reasons_to_replace(),
            )
        if session.total:
            with workers_for(session.cells, session.total, jobs, executor, console) as workers:
                work = f"{session.describe(engine)}, on {workers.description}"
                notes += choice.advice((each.job.cell, each.size) for each in session.missing)
                console.note("\n".join([*notes, f"Seed {session.seed}: {work}."]))
                session.work(workers, choice, console)
        else:
            console.note(f"All runs are already in {folder}.")
        publish(session.ledger)
        rows = session.sum_up()
        outcome = Outcome(folder, session.seed, session.total, rows, [], saved=session.saved_in)
        if table:
            outcome.show(console, aligned(summary_of(outcome.rows)))
        if upload:
            outcome.uploads.extend(pack.refresh_upload(session.ledger, console))
    return outcome


def _session(ledger: Ledger, grid: Grid, console: Console) -> Session:
    options = {"trust": grid.trust, "replace": grid.replace, "same_code": grid.same_code}
    return Session(Restorer(ledger, console, **options), grid, console)


def _dry_run(grid: Grid, execution: Execution, folder: Path, console: Console) -> Outcome:
    engine, jobs = execution.engine, execution.jobs
    choice = EngineChoice(engine, console)
    notes = choice.check(grid.cells)
    check_ledger_is_complete(folder)
    with without_writing(folder) as ledger:
        session = _session(ledger, grid, console)
        session.look_ahead()
    if replaced := sum(session.taken_out.values()):
        text = f"{switch('replace')} would save {counted(replaced)} in removed/, and do them again."
        console.say(text, *session.reasons_to_replace())
    if not session.total:
        console.say(f"No runs are missing: all are already in {folder}.")
        return Outcome(folder, session.seed, 0, [], [])
    notes += choice.advice((each.job.cell, each.size) for each in session.missing)
    console.say(*notes, f"Missing: {session.describe(engine)}.")
    with console.if_slow() as step:
        step("Timing short pilot runs")
        seconds = cpu_seconds(session.missing, choice)
    size = min(jobs or cores(), session.total)
    console.say(
        f"They take about {duration(seconds)} of CPU time, or {duration(seconds / size)} with "
        f"--jobs {size}; less where runs end early. No runs were stored."
    )
    return Outcome(folder, session.seed, 0, [], [], session.total, seconds)
