"""`iohnsbm run`: does the runs of a grid that its folder does not have yet.

It has four steps: the request (`request/`), the checks against the folder (`checks/`), the runs
(`workers/`), and the storing (`storing.py`).
"""

import dataclasses
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from iohnsbm.experiment import pack
from iohnsbm.experiment.checks.work import Work
from iohnsbm.experiment.dry_run import estimate
from iohnsbm.experiment.outcome import Outcome
from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.request.folder_grid import folder_grid
from iohnsbm.experiment.request.grid import checked_grid
from iohnsbm.experiment.request.request import FolderOptions, Request, RunSettings
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.experiment.storing import Store
from iohnsbm.experiment.summary import rows_of
from iohnsbm.experiment.workers import cluster
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Execution, workers_for
from iohnsbm.experiment.workers.scheduler import Scheduler
from iohnsbm.results.history import command_text
from iohnsbm.results.ledger_file import is_results_folder, locked, opened, without_writing
from iohnsbm.results.lost_ledger import check_ledger_is_complete
from iohnsbm.results.publish import delete_zips, publish
from iohnsbm.results.selection import Selection
from iohnsbm.results.shards import Shard
from iohnsbm.support.arguments import destination
from iohnsbm.support.command import check_is_no_import, command
from iohnsbm.support.console import Console
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.inputs import Algorithms, Numbers, Problems
from iohnsbm.support.pool import checked_jobs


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

    Without an algorithm or a problem, the folder's own are taken. So are its budget, target, runs
    and instances, if they are left out; in a new folder there are 10 runs on instance 1.
    With `replace`, stored runs whose code, budget or target differ are saved in `removed/`, and
    done again. With `same_code`, you vouch that an edit changes no run. `trust` lets it import
    code of the folder's that you have never named.
    """
    check_is_no_import()
    if out is None:
        raise InputError(
            'run always keeps its runs in a folder; give one, as in out="results". Without files, '
            "call a solver on a problem, or use iohnsbm.score"
        )
    console, folder = Console(quiet), destination(out, "results")
    named: dict[str, Any] = {"algorithm": algorithm, "problem": problem, "dimension": dimension}
    given: dict[str, Any] = {"instance": instance, "runs": runs, "budget": budget, "target": target}
    given |= {"seed": seed, "log_parameters": bool(log_parameters)}
    settings = RunSettings.read(**given)
    part = None if shard is None else Shard.read(shard)
    edits = {"replace": bool(replace), "same_code": bool(same_code)}
    text = command_text("run", **named, **given, shard=part and str(part), **edits)
    options = FolderOptions(text, part, **edits, trust=bool(trust))
    execution = Execution(engine, checked_jobs(jobs), scheduler, executor)

    with command(), ExitStack() as stack:
        # 1. The request
        is_locked = is_results_folder(folder) and not dry_run
        if is_locked:  # or another command could change what is read here
            stack.enter_context(locked(folder))
        with without_writing(folder) as ledger:
            if algorithm is not None and problem is not None:
                request = Request.read(algorithm, problem, dimension, settings)
                grid = checked_grid(request, console, ledger)
            else:
                stored = StoredCells(ledger, console, options)
                grid = folder_grid(stored, Selection(**named), settings, console)
            if part and grid.seed is None and ledger.seed() is None:
                raise InputError("the shards of a grid need the same seed; give one with --seed")
        grid = dataclasses.replace(grid, options=options)
        if dry_run:
            return estimate(grid, execution, folder, console)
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
    """Check a requested grid against its folder, do the missing runs, and store them."""
    connection = cluster.or_executor(execution.scheduler, execution.executor)
    choice = EngineChoice(execution.engine, console)
    choice.check(grid.cells)
    choice.compile_users_code(grid.cells)
    with ExitStack() as stack:
        execution = dataclasses.replace(execution, executor=stack.enter_context(connection))
        if not is_locked:
            stack.enter_context(locked(folder))
        check_ledger_is_complete(folder)
        ledger = stack.enter_context(opened(folder, create=True))

        # 2. The checks
        work = Work(ledger, grid, console)
        notes = choice.check(work.cells)  # of which --replace may have added some

        # 3. The runs, which the store takes as they come
        store = Store(work, console) if work.changes_the_ledger else None
        if store and work.total:
            _do_runs(work, store, choice, execution, notes, console)
        else:
            console.note(f"All runs are already in {folder}.")

        # 4. The rest of the storing: runs/ and the zip
        publish(ledger)
        if work.total:  # which a selection would lack
            delete_zips(folder, "selection*")
        saved = store.saved_in if store else None
        rows, others = rows_of(ledger, work.cells, saved)
        outcome = Outcome(
            folder, work.seed, work.total, rows, [], saved=saved, others=tuple(others)
        )
        if table:
            outcome.show(console, outcome.table())
        if upload:
            outcome.uploads.extend(pack.refresh_upload(ledger, console))
    return outcome


def _do_runs(
    work: Work,
    store: Store,
    choice: EngineChoice,
    execution: Execution,
    notes: list[str],
    console: Console,
) -> None:
    with workers_for(
        work.cells, work.total, execution.jobs, execution.executor, console
    ) as workers:
        advice = choice.advice((each.job.cell, each.size) for each in work.missing)
        start = f"Seed {work.seed}: {work.describe(choice.engine)}, on {workers.description}."
        console.note("\n".join([*notes, *advice, start]))
        scheduler, is_done = Scheduler(workers, choice, store, console), False
        try:
            while not is_done:  # which it is not if compiled runs had to be withdrawn
                is_done = scheduler.run(work.find_missing())
        except Error:
            with suppress(Error, OSError):
                publish(work.ledger)
            raise
