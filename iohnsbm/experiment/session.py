"""One `run` command on a ledger: it finds the missing runs, has them done, and stores them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from iohnsbm.core.engines.engine import Culprit
from iohnsbm.core.solver import fresh_seed
from iohnsbm.experiment import pack
from iohnsbm.experiment.findings import row_of, warnings_about
from iohnsbm.experiment.grid.cells import Grid
from iohnsbm.experiment.history import command_record
from iohnsbm.experiment.limits import warn_of_forgotten_limits, warn_of_forgotten_runs
from iohnsbm.experiment.outcome import Row
from iohnsbm.experiment.replacement import solved_runs_stay_within
from iohnsbm.experiment.resume_checks import with_stored_values
from iohnsbm.experiment.store import removed
from iohnsbm.experiment.store.compatibility import TWINS, check_alike, edits, twins, unlike
from iohnsbm.experiment.store.publish import check_publishable, publish, unpublish
from iohnsbm.experiment.store.records import Part, Record
from iohnsbm.experiment.users_code.code_notes import UNREPEATABLE, Remark, gaps_in, sentences
from iohnsbm.experiment.users_code.evidence import Evidence
from iohnsbm.experiment.users_code.keeping import with_data
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Workers
from iohnsbm.experiment.workers.jobs import Batch, Job
from iohnsbm.experiment.workers.scheduler import Missing, Scheduler
from iohnsbm.iohprofiler import archive
from iohnsbm.support import arguments
from iohnsbm.support.console import Console, counted
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.shards import WHOLE, Asked, merged, most_runs
from iohnsbm.support.warning import warn

_MOST_WARNINGS = 8


class Session:
    def __init__(self, evidence: Evidence, grid: Grid) -> None:
        """Settle the seed, and what will be recorded of each cell. This writes nothing."""
        self.ledger = ledger = evidence.stored.ledger
        self._evidence, self._grid, self._stored = evidence, grid, evidence.stored.records
        if grid.shard and grid.seed is None and ledger.seed() is None:
            raise InputError("the shards of a grid need the same seed; give one with --seed")
        seeds = (grid.seed, ledger.seed(), fresh_seed())
        self.seed = next(seed for seed in seeds if seed is not None)
        with_runs = [record for record in self._stored if record.runs]
        self._outdated = evidence.outdated(grid.cells) if grid.replace else []
        replaced = {record.id for record in self._outdated}
        self._unchanged = [record for record in with_runs if record.id not in replaced]
        cells = [cell.seeded(self.seed) for cell in with_stored_values(self._unchanged, grid.cells)]
        self._records = self._to_store(evidence.code.records(cells))
        self.cells = list(map(evidence.code.for_workers, cells))
        self._jobs = [
            Job(place, cell, instance, ())
            for place, cell in enumerate(self.cells)
            for instance in cell.runs
        ]
        self._asked_before = {record.key: ledger.asked(record.id) for record in with_runs}
        self.taken_out: dict[int, int] = {}  # by cell, how many runs --replace deletes
        self.saved_in: Path | None = None
        self._named_gaps: set[Remark] = set()

    def look_ahead(self) -> None:
        """Find the missing runs as `begin` does, and leave the ledger as it is."""
        try:
            self._request()
            self._validate()
        finally:
            self.ledger.database.rollback()
        self._evidence.check(self.cells, self._unchanged)
        self._records = self._to_store(self._records)
        self._warn()

    def _to_store(self, records: list[Record]) -> list[Record]:
        kept = {record.key: record for record in self._unchanged}
        return [self._evidence.to_store(record, kept.get(record.key)) for record in records]

    @property
    def _has_work(self) -> bool:
        return bool(self.total or self._outdated or self._asks_more_of_shards)

    @property
    def _knows_more_of_code(self) -> bool:
        """A command without work still saves the code that a folder lacks."""
        keys, folder = {record.key for record in self._records}, self._records[0].settings.folder
        stored = [record for record in self._unchanged if record.key in keys]
        is_other = set(gaps_in(stored)) != set(gaps_in(self._records))
        return is_other and all(record.settings.folder == folder for record in stored)

    def begin(self) -> None:
        """Enter the command in the ledger, unless it has nothing to do. Save what it replaces."""
        ledger, shard = self.ledger, self._grid.shard
        self.look_ahead()
        if not (self._has_work or self._knows_more_of_code):
            return
        check_publishable(ledger, [self._records[each.job.place] for each in self.missing])
        archive.check(ledger.folder / pack.UPLOAD)
        facts: dict[str, object] = {"runs_to_do": self.total}
        if shard:
            facts |= {"shard": str(shard), "runs": max(most_runs(c.runs) for c in self.cells)}
        if losing := [record for record in self._outdated if self.taken_out[record.id]]:
            self.saved_in = removed.save(ledger, losing)
            unpublish(ledger, losing)
            facts["saved_in"] = self.saved_in.relative_to(ledger.folder).as_posix()
            facts["replaced_cells"] = [record.id for record in losing]
        with ledger.database:
            self._request()
            ledger.keep_code(self._evidence.code.contents)
            command = command_record(self._grid.command, self.seed, **facts)
            self._command = ledger.add_command(command)
        publish(ledger, runs=False)
        self._next_publication = time.monotonic() + 15

    def _request(self) -> None:
        """Write down which runs are asked for, and count those that are missing."""
        ledger = self.ledger
        never_started = [record for record in self._stored if not record.runs]
        ledger.forget([record.id for record in unlike(never_started, self._records)])
        places = {record.key: place for place, record in enumerate(self._records)}
        for old in self._outdated:
            place = places[old.key]
            limit = solved_runs_stay_within(old, self._records[place], self.cells[place])
            has_changed = self._evidence.has_changed(old)
            self.taken_out[old.id] = ledger.delete_runs(old.id, 0 if has_changed else limit)
        ids = {record.key: record.id for record in self._stored}
        # A shard that is dealt none of the new runs must still know them, to grow as the others do.
        self._asks_more_of_shards = any(
            _asks_more_of_shards(cell.runs, ledger.requested(ids.get(cell.key, 0)))
            for cell in self.cells
        )
        pairs = zip(self._records, self.cells, strict=True)
        self._ids = [ledger.request(record, cell.runs) for record, cell in pairs]
        self.missing = self._find_missing()
        self.total = sum(each.size for each in self.missing)
        self._kept = sum(len(self._wanted(job)) for job in self._jobs) - self.total

    def _validate(self) -> None:
        """Refuse to mix unlike runs. Other versions only matter if there are runs to add."""
        folder = str(self.ledger.folder)
        stored = [(folder, record) for record in self._unchanged]
        # Of a cell that is replaced, only the seed and the versions must still agree.
        if self._outdated:
            settings = replace(self._records[0].settings, folder=self._outdated[0].settings.folder)
            stored.append((folder, replace(self._records[0], settings=settings)))
        check_alike(
            stored + [("this command", record) for record in self._records],
            ignore=() if self._has_work else ("stream version", "ioh version"),
            can_replace=True,
        )

    def _warn_of_gaps(self) -> None:
        """Name once what the folder lacks, but noise at every command."""
        noise = [gap for gap in gaps_in(self._records) if gap[1] == UNREPEATABLE]
        gaps = gaps_in([*self._unchanged, *self._records])
        known = set(gaps_in(self._unchanged)).difference(noise) | self._named_gaps
        self._named_gaps.update(gaps)
        for text in sentences(gap for gap in gaps if gap not in known):
            warn(text)

    def _warn(self) -> None:
        self._warn_of_gaps()
        for text in self._evidence.stored.mixed_versions(self._records):
            warn(text)
        warn_of_forgotten_limits(self._unchanged, self._records)
        warn_of_forgotten_runs(self._asked_before, self.cells, self._grid.defaults)
        for first, second in twins([*self._unchanged, *self._records]):
            if {first, second} & {record.algorithm for record in self._records}:
                warn(f"{first} and {second} {TWINS}")

    def reasons_to_replace(self) -> list[str]:
        """Whoever only asks for another budget must hear that the code is another too."""
        found = edits(str(self.ledger.folder), self._outdated, self._records)
        reasons = dict.fromkeys([*found, *self._evidence.changes_in(self._outdated)])
        return [f"  Reason: {reason}." for reason in list(reasons)[:_MOST_WARNINGS]]

    def _wanted(self, job: Job) -> Sequence[int]:
        return self.ledger.numbers(self._ids[job.place], job.instance, job.cell.runs[job.instance])

    def _find_missing(self) -> list[Missing]:
        found = []
        for job in self._jobs:
            wanted = self._ids[job.place], job.instance, self._wanted(job)
            if size := self.ledger.count_absent(*wanted):
                found.append(Missing(job, size, self.ledger.missing(*wanted)))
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

    def keep(self, job: Job, batch: Batch) -> None:
        """Store runs. Update runs/ now and then, so seldom that it takes at most 2% of the time."""
        self._record_data(job.place, batch.data)
        self.ledger.add(self._ids[job.place], job.instance, self._command, batch.runs)
        if (start := time.monotonic()) > self._next_publication:
            publish(self.ledger)
            self._next_publication = start + max(15, 50 * (time.monotonic() - start))

    def _record_data(self, place: int, files: set[str]) -> None:
        """Runs may read files that no trial has, such as one for each problem."""
        record = self._records[place]
        part: Part = "algorithm" if record.code("algorithm") else "problem"
        new = files.difference(*(code.data for code in record.codes))
        if new and (code := record.code(part)):
            self._records[place] = record.with_code(part, with_data(code, new))
            with self.ledger.database:
                self.ledger.request(self._records[place], {})

    def sum_up(self) -> list[Row]:
        """Give a row for each cell that has runs, and warn of whatever is doubtful in them."""
        self._warn_of_gaps()
        rows: list[Row] = []
        caveats: dict[str, None] = {}
        for cell, cell_id in zip(self.cells, self._ids, strict=True):
            if row := row_of(self.ledger, cell, cell_id):
                rows.append(row)
                caveats |= dict.fromkeys(warnings_about(self.ledger, cell, cell_id, row))
        for caveat in list(caveats)[:_MOST_WARNINGS]:
            warn(caveat)
        if len(caveats) > _MOST_WARNINGS:
            warn(f"There are {len(caveats) - _MOST_WARNINGS:,} more such warnings.")
        return rows


def _asks_more_of_shards(asked: Asked, before: Asked) -> bool:
    has_shards = any(list(by_shard) != [WHOLE] for by_shard in asked.values())
    return has_shards and merged(asked, before) != before
