"""`iohnsbm run`: does the runs of a grid that its folder does not have yet."""

from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from iohnsbm.console import Console, aligned, duration
from iohnsbm.errors import InputError
from iohnsbm.experiment.outcome import Outcome, summary_of
from iohnsbm.experiment.session import Session
from iohnsbm.experiment.time_estimate import cpu_seconds
from iohnsbm.grid.cells import Grid, checked_grid
from iohnsbm.grid.request import Request, RunSettings
from iohnsbm.grid.shards import Shard
from iohnsbm.inputs import Algorithms, Numbers, Problems
from iohnsbm.store import pack
from iohnsbm.store.ledger import locked, opened, without_writing
from iohnsbm.store.publish import check_ledger_is_complete, publish
from iohnsbm.workers import cluster
from iohnsbm.workers.engine_choice import EngineChoice
from iohnsbm.workers.executors import Execution, checked_jobs, cores, workers_for


def run(
    algorithm: Algorithms,
    problem: Problems,
    dimension: Numbers | None = None,
    *,
    instance: Numbers = 1,
    runs: int | str = 10,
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
) -> Outcome:
    """Run a grid of algorithms, problems, dimensions and instances into the folder `out`.

    The arguments are the flags of `iohnsbm run`, and the first four take one value or several.
    An algorithm may also be a solver, a `Rule` or `Algorithm` class, or any callable that takes an
    ioh problem. A problem may also be a `Landscape` class, a function of `dimension` and
    `instance` that makes an ioh problem, or a dictionary that labels such. `executor` is any
    executor of `concurrent.futures`, which is left running. Stored runs are not done again.
    """
    if out == "":
        raise InputError("out is empty; name a folder, or write . for the current one")
    console, folder = Console(quiet), Path(out).expanduser()
    settings = RunSettings.read(
        instance=instance,
        runs=runs,
        budget=budget,
        target=target,
        seed=seed,
        log_parameters=log_parameters,
    )
    grid = checked_grid(Request.read(algorithm, problem, dimension, settings), console)
    if shard is not None:
        grid = replace(grid, shard=Shard.read(shard))
    execution = Execution(engine, checked_jobs(jobs), scheduler, executor)
    return (_dry_run if dry_run else run_grid)(grid, execution, folder, console)


def run_grid(
    grid: Grid,
    execution: Execution,
    folder: Path,
    console: Console,
    *,
    table: bool = True,
    upload: bool = True,
) -> Outcome:
    engine, jobs = execution.engine, execution.jobs
    connection = cluster.or_executor(execution.scheduler, execution.executor)
    choice = EngineChoice(engine, console)
    notes = choice.check(grid.cells)
    choice.compile_users_code(grid.cells)
    with ExitStack() as stack:
        executor = stack.enter_context(connection)
        stack.enter_context(locked(folder))
        check_ledger_is_complete(folder)
        session = Session(stack.enter_context(opened(folder, create=True)), grid)
        session.begin()
        if session.total:
            with workers_for(grid.cells, session.total, jobs, executor, console) as workers:
                start = (
                    f"Seed {session.seed}: {session.describe(engine)}, on {workers.description}."
                )
                console.note("\n".join([*notes, start]))
                session.work(workers, choice, console)
        else:
            console.note(f"All runs are already in {folder}.")
        publish(session.ledger)
        rows = session.sum_up()
        if table:
            console.say(aligned(summary_of(rows)))
        uploads = pack.refresh_upload(session.ledger, console) if upload else []
    return Outcome(folder, session.seed, session.total, rows, uploads)


def _dry_run(grid: Grid, execution: Execution, folder: Path, console: Console) -> Outcome:
    engine, jobs = execution.engine, execution.jobs
    notes = EngineChoice(engine, console).check(grid.cells)
    check_ledger_is_complete(folder)
    with without_writing(folder) as ledger:
        session = Session(ledger, grid)
        session.look_ahead()
    if not session.total:
        console.say(f"No runs are missing: all are already in {folder}.")
        return Outcome(folder, session.seed, 0, [], [])
    console.say("\n".join([*notes, f"Missing: {session.describe(engine)}."]))
    with console.if_slow() as step:
        step("Timing short pilot runs")
        seconds = cpu_seconds(session.missing, engine)
    size = min(jobs or cores(), session.total)
    console.say(
        f"They take about {duration(seconds)} of CPU time, or {duration(seconds / size)} with "
        f"--jobs {size}; less where runs end early. No runs were stored."
    )
    return Outcome(folder, session.seed, 0, [], [], session.total, seconds)
