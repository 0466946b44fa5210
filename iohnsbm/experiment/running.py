"""`iohnsbm run`: does the runs of a grid that its folder does not have yet."""

import platform
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from iohnsbm import extras
from iohnsbm.console import Console, counted, number
from iohnsbm.errors import Error, InputError, RunError
from iohnsbm.experiment.engine_choice import choose_engines
from iohnsbm.experiment.recognising import recognised
from iohnsbm.experiment.settings import record_of
from iohnsbm.grid.cells import Grid, checked_grid
from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.model import TEN_DECIMALS, TINY
from iohnsbm.solvers.base import fresh_seed
from iohnsbm.store import packing
from iohnsbm.store.ledger import Finished, Ledger, locked, opened
from iohnsbm.store.likeness import check_alike
from iohnsbm.store.publishing import check_publishable, check_remembered, publish
from iohnsbm.version import VERSION
from iohnsbm.workers import cluster
from iohnsbm.workers.executors import Workers, checked_jobs, workers_for
from iohnsbm.workers.jobs import Job
from iohnsbm.workers.pool import Pool
from iohnsbm.workers.scheduling import carry_out


@dataclass(frozen=True)
class Row:
    """All stored runs of an algorithm on a problem in one dimension."""

    algorithm: str
    problem: str
    dimension: int
    runs: int
    successes: int  # runs that reached the optimum or the target
    mean_time: float | None  # evaluations, over the successes
    mean_best: float  # raw value, with the penalty of a soft constraint; over all runs


@dataclass(frozen=True)
class Outcome:
    folder: Path
    seed: int
    computed: int  # runs done by this call
    rows: list[Row]
    uploads: list[Path]


def run(
    algorithm: Any,
    problem: Any,
    dimension: Any = None,
    *,
    instance: Any = 1,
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
) -> Outcome:
    """Run a grid of algorithms, problems, dimensions and instances into the folder `out`.

    The arguments are the flags of `iohnsbm run`, and the first four take one value or several.
    An algorithm may also be a solver or a `Rule` class. A problem may also be a function of
    `dimension` and `instance` that makes an ioh problem. `executor` is any executor of
    `concurrent.futures`, which is left running. Runs that the folder has are not done again.
    """
    if out == "":
        raise InputError("out is empty; name a folder, or write . for the current one")
    console, watch = Console(quiet), bool(log_parameters)
    grid = checked_grid(
        algorithm, problem, dimension, instance, runs, budget, target, seed, watch, console
    )
    folder = Path(out).expanduser()
    return run_grid(grid, engine, checked_jobs(jobs), scheduler, executor, folder, console)


def run_grid(
    grid: Grid,
    engine: str,
    jobs: int | None,
    scheduler: str | None,
    executor: Executor | Pool | None,
    folder: Path,
    console: Console,
    table: bool = True,
) -> Outcome:
    if scheduler and executor:
        raise InputError("give a scheduler or an executor, not both")
    compiled, notes = choose_engines(grid, engine)
    with ExitStack() as stack:
        if scheduler:
            executor = stack.enter_context(cluster.connected(scheduler))
        stack.enter_context(locked(folder))
        check_remembered(folder)
        session = _Session(stack.enter_context(opened(folder, create=True)), grid, compiled)
        if session.total:
            with workers_for(grid.cells, session.total, jobs, executor, console) as workers:
                console.note(
                    "\n".join([*notes, f"{session.describe()}, on {workers.description}."])
                )
                session.work(workers, console)
        else:
            console.note(f"All runs are already in {folder}.")
        publish(session.ledger)
        rows = session.rows()
        for doubt in session.doubts():
            warnings.warn(doubt, stacklevel=3)
        if table:
            _print(rows, console)
        uploads = packing.refresh_upload(session.ledger, console)
    return Outcome(folder, session.seed, session.total, rows, uploads)


class _Session:
    """One command's work on a ledger."""

    def __init__(self, ledger: Ledger, grid: Grid, compiled: list[bool]) -> None:
        self.ledger, self._grid = ledger, grid
        stored = ledger.records()
        seeds = (grid.seed, ledger.seed(), fresh_seed())
        self.seed = next(seed for seed in seeds if seed is not None)
        cells = [cell.seeded(self.seed) for cell in recognised(ledger, grid.cells, grid.instances)]
        self._records = [record_of(cell, grid.log_parameters) for cell in cells]
        with ledger.database:  # a refusal rolls all of this back
            ledger.forget_empty_cells()
            self._ids = [ledger.request(r, grid.instances, grid.runs) for r in self._records]
            self._missing = [
                (Job(place, cell, i, (), compiled[place], grid.log_parameters), count)
                for place, cell in enumerate(cells)
                for i in grid.instances
                if (count := grid.runs - ledger.count(self._ids[place], i, grid.runs))
            ]
            self.total = sum(count for _, count in self._missing)
            check_alike(
                [(str(ledger.folder), record) for record in stored if record.runs]
                + [("this command", record) for record in self._records],
                ignore=() if self.total else ("stream version", "ioh version"),
            )
            if not self.total:
                ledger.database.rollback()
                return
            check_publishable(ledger, [self._records[job.place] for job, _ in self._missing])
            archive.check(ledger.folder / packing.UPLOAD)
            self._command = ledger.add_command(_environment() | {"runs_to_do": self.total})
        publish(ledger, runs=False)
        self._next_publication = time.monotonic() + 15

    def describe(self) -> str:
        compiled = sum(count for job, count in self._missing if job.compiled)
        engines = {"compiled": compiled, "ioh": self.total - compiled}
        parts = [
            f"{counted(count)} on the {name} engine" for name, count in engines.items() if count
        ]
        kept = len(self._ids) * len(self._grid.instances) * self._grid.runs - self.total
        return f"Seed {self.seed}: {' and '.join(parts)}" + f" ({kept:,} already done)" * (kept > 0)

    def work(self, workers: Workers, console: Console) -> None:
        cost = sum(count * job.cell.cost(job.compiled) for job, count in self._missing)
        try:
            carry_out(self._jobs(), self.total, cost, workers, self._keep, console)
        except RunError:
            with suppress(Error, OSError):
                publish(self.ledger)
            raise

    def _jobs(self) -> Iterator[Job]:
        """Long runs go first. Ordering by λ gives workers different rules to compile."""
        jobs = (job for job, _ in self._missing)
        for job in sorted(
            jobs, key=lambda job: (-job.cell.cost(job.compiled), job.cell.plan.lambda_)
        ):
            for numbers in self.ledger.missing(self._ids[job.place], job.instance, self._grid.runs):
                yield replace(job, runs=numbers)

    def _keep(self, job: Job, runs: list[Finished]) -> None:
        """Store runs, and now and then show them in runs/, at 2% of the time at most."""
        self.ledger.add(self._ids[job.place], job.instance, self._command, runs)
        if (start := time.monotonic()) > self._next_publication:
            publish(self.ledger)
            self._next_publication = start + max(15, 50 * (time.monotonic() - start))

    def rows(self) -> list[Row]:
        rows = []
        for record, cell in zip(self._records, self._ids, strict=True):
            found = self.ledger.summary(cell)
            figures = found.runs, found.successes, found.mean_time, found.mean_best
            rows.append(Row(record.algorithm, record.problem, record.dimension, *figures))
        return rows

    def doubts(self) -> list[str]:
        """Say where the files tell less than the runs knew."""
        doubts = []
        for record, cell in zip(self._records, self._ids, strict=True):
            found = self.ledger.summary(cell)
            values = found.lowest, found.highest, record.settings.cell.target or 0
            if any(0 < abs(value) < TINY for value in values):
                doubts.append(f"{record.problem} has very small values. {TEN_DECIMALS}")
            if record.settings.scenario.penalised:
                doubts.append(
                    f"{record.problem} has a soft constraint, whose penalty ioh leaves out of the "
                    "logs, so IOHanalyzer takes infeasible points for good ones. Make the penalty "
                    "part of the objective, or the constraint a hard one."
                )
        return list(dict.fromkeys(doubts))


def _environment() -> dict[str, Any]:
    packages = ["ioh", "numpy"] + ([] if extras.missing("numba") else ["numba"])
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "iohnsbm": VERSION,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    } | {package: version(package) for package in packages}


def _print(rows: list[Row], console: Console, most: int = 40) -> None:
    console.table(
        ("algorithm", "problem", "n", "solved", "mean time of solved", "mean best value"),
        (
            (r.algorithm, r.problem, str(r.dimension), f"{r.successes}/{r.runs}",
             number(r.mean_time), number(r.mean_best))
            for r in rows[:most]
        ),
        text=(True, True, False, False, False, False),
    )  # fmt: skip
    if len(rows) > most:
        console.say(f"... and {len(rows) - most:,} more rows; `iohnsbm report` shows all.")
