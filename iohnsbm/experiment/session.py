"""One `run` command on a ledger: it finds the missing runs, has them done, and stores them."""

import platform
import time
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from iohnsbm import arguments, extras
from iohnsbm.console import Console, counted
from iohnsbm.engines.engine import Culprit
from iohnsbm.errors import Error, InputError
from iohnsbm.experiment.findings import row_of, warnings_about
from iohnsbm.experiment.limits import warn_of_forgotten_limits
from iohnsbm.experiment.outcome import Row
from iohnsbm.experiment.resume_checks import checked_against_folder
from iohnsbm.experiment.settings import record_of
from iohnsbm.grid.cells import Grid
from iohnsbm.iohprofiler import archive
from iohnsbm.solvers.solver import fresh_seed
from iohnsbm.store import pack
from iohnsbm.store.compatibility import check_alike, unlike
from iohnsbm.store.ledger import FinishedRun, Ledger
from iohnsbm.store.publish import check_publishable, publish, unpublish
from iohnsbm.store.records import Record
from iohnsbm.version import VERSION
from iohnsbm.workers.engine_choice import EngineChoice
from iohnsbm.workers.executors import Workers
from iohnsbm.workers.jobs import Job
from iohnsbm.workers.scheduler import Missing, Scheduler

_MOST_WARNINGS = 8


class Session:
    def __init__(self, ledger: Ledger, grid: Grid) -> None:
        """Settle the seed, and what will be recorded of each cell. This writes nothing."""
        self.ledger, self._grid, self._stored = ledger, grid, ledger.records()
        if grid.shard and grid.seed is None and ledger.seed() is None:
            raise InputError("the shards of a grid need the same seed; give one with --seed")
        seeds = (grid.seed, ledger.seed(), fresh_seed())
        self.seed = next(seed for seed in seeds if seed is not None)
        checked = checked_against_folder(ledger, grid.cells, grid.instances)
        cells = [cell.seeded(self.seed) for cell in checked]
        self._records = [record_of(cell, grid.log_parameters) for cell in cells]
        self._jobs = [
            Job(place, cell, instance, (), grid.log_parameters)
            for place, cell in enumerate(cells)
            for instance in grid.instances
        ]

    def look_ahead(self) -> None:
        """Find the missing runs as `begin` does, and leave the ledger as it is."""
        try:
            self._request()
            self._validate()
        finally:
            self.ledger.database.rollback()

    def begin(self) -> None:
        """Enter the command in the ledger, unless it has nothing to do. A refusal undoes that."""
        ledger, shard = self.ledger, self._grid.shard
        with ledger.database:
            self._request()
            self._validate()
            is_new_shard = shard is not None and str(shard) not in ledger.shards()
            if not (self.total or is_new_shard):
                ledger.database.rollback()
                return
            check_publishable(ledger, [self._records[each.job.place] for each in self.missing])
            archive.check(ledger.folder / pack.UPLOAD)
            command = _environment() | {"runs_to_do": self.total}
            self._command = ledger.add_command(command | ({"shard": str(shard)} if shard else {}))
        publish(ledger, runs=False)
        self._next_publication = time.monotonic() + 15

    def _request(self) -> None:
        """Write down which runs are asked for, and count those that are missing."""
        ledger, grid = self.ledger, self._grid
        never_started = [record for record in self._stored if not record.runs]
        ledger.forget([record.id for record in unlike(never_started, self._records)])
        runs = 0 if grid.shard else grid.runs
        self._ids = [ledger.request(record, grid.instances, runs) for record in self._records]
        self.missing = self._find_missing()
        self.total = sum(each.size for each in self.missing)
        self._kept = sum(len(self._wanted(job)) for job in self._jobs) - self.total

    def _validate(self) -> None:
        """Refuse to mix unlike runs. Other versions only matter if there are runs to add."""
        stored = [record for record in self._stored if record.runs]
        check_alike(
            [(str(self.ledger.folder), record) for record in stored]
            + [("this command", record) for record in self._records],
            ignore=() if self.total else ("stream version", "ioh version"),
        )
        warn_of_forgotten_limits(stored, self._records)

    def _wanted(self, job: Job) -> range:
        grid = self._grid
        if grid.shard:
            return grid.shard.runs(str(job.cell), job.instance, grid.runs)
        return range(1, grid.runs + 1)

    def _find_missing(self) -> list[Missing]:
        found = []
        for job in self._jobs:
            cell, wanted = self._ids[job.place], self._wanted(job)
            if self._grid.shard:
                size = sum(map(len, self.ledger.missing(cell, job.instance, wanted)))
            else:
                size = len(wanted) - self.ledger.count(cell, job.instance, len(wanted))
            if size:
                found.append(Missing(job, size, self.ledger.missing(cell, job.instance, wanted)))
        return found

    def describe(self, engine: str) -> str:
        text = counted(self.total) + ("" if engine == "auto" else f" on the {engine} engine")
        return f"{text} ({self._kept:,} already done)" if self._kept else text

    def work(self, workers: Workers, choice: EngineChoice, console: Console) -> None:
        scheduler = Scheduler(workers, choice, self, console)
        try:
            while not scheduler.run(self.missing):
                self.missing = self._find_missing()
        except Error:
            with suppress(Error, OSError):
                publish(self.ledger)
            raise

    def withdraw(self, job: Job, culprit: Culprit) -> int:
        """Delete the compiled runs of a faulty algorithm or problem, also of earlier commands."""

        def code_in(record: Record) -> object:
            if culprit == "problem":
                return arguments.split_spec(record.settings.source.problem)[0]
            return record.settings.algorithm.rule, record.settings.algorithm.coarse_fingerprint

        faulty = code_in(self._records[job.place])
        alike = [record for record in self.ledger.records() if code_in(record) == faulty]
        counts = {record.id: self.ledger.compiled_runs(record.id) for record in alike}
        if affected := [record for record in alike if counts[record.id]]:
            unpublish(self.ledger, affected)
            self.ledger.delete_compiled_runs(list(counts))
        return sum(counts.values())

    def keep(self, job: Job, runs: list[FinishedRun]) -> None:
        """Store runs. Update runs/ now and then, so seldom that it takes at most 2% of the time."""
        self.ledger.add(self._ids[job.place], job.instance, self._command, runs)
        if (start := time.monotonic()) > self._next_publication:
            publish(self.ledger)
            self._next_publication = start + max(15, 50 * (time.monotonic() - start))

    def sum_up(self) -> list[Row]:
        """Give a row for each cell that has runs, and warn of whatever is doubtful in them."""
        rows: list[Row] = []
        caveats: dict[str, None] = {}
        for cell, cell_id in zip(self._grid.cells, self._ids, strict=True):
            if row := row_of(self.ledger, cell, cell_id):
                rows.append(row)
                caveats |= dict.fromkeys(warnings_about(self.ledger, cell, cell_id, row))
        for caveat in list(caveats)[:_MOST_WARNINGS]:
            warnings.warn(caveat, stacklevel=4)
        if len(caveats) > _MOST_WARNINGS:
            warnings.warn(f"There are {len(caveats) - _MOST_WARNINGS:,} more such.", stacklevel=4)
        return rows


def _environment() -> dict[str, Any]:
    packages = ["ioh", "numpy"] + ([] if extras.missing("numba") else ["numba"])
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "iohnsbm": VERSION,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    } | {package: version(package) for package in packages}
