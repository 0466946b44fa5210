"""One `run` command on a ledger: it finds the missing runs, has them done, and stores them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from iohnsbm.core.engines.engine import Culprit
from iohnsbm.core.solver import fresh_seed
from iohnsbm.experiment import pack
from iohnsbm.experiment.checks.code import CodeCheck, programs_in, saved_files
from iohnsbm.experiment.checks.fixed_points import with_stored_values
from iohnsbm.experiment.checks.replacement import (
    outdated,
    solved_runs_stay_within,
    with_all_it_replaces,
)
from iohnsbm.experiment.findings import row_of, warnings_about
from iohnsbm.experiment.outcome import Row
from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.request.limits import warn_of_forgotten_limits, warn_of_forgotten_runs
from iohnsbm.experiment.request.restore import Restorer
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Workers
from iohnsbm.experiment.workers.jobs import Batch, Job
from iohnsbm.experiment.workers.scheduler import Missing, Scheduler
from iohnsbm.iohprofiler import archive
from iohnsbm.results import removed
from iohnsbm.results.compatibility import (
    THIS_COMMAND,
    TWINS,
    check_alike,
    edits,
    refusal,
    twins,
    unlike,
)
from iohnsbm.results.history import command_record
from iohnsbm.results.publish import check_publishable, publish, unpublish
from iohnsbm.results.records import PARTS, Record
from iohnsbm.support import arguments
from iohnsbm.support.console import Console, counted
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.shards import WHOLE, Asked, merged, most_runs
from iohnsbm.support.warning import warn
from iohnsbm.user_code.program import share_out, using
from iohnsbm.user_code.record import sha256

_MOST_WARNINGS = 8


class Session:
    def __init__(self, stored: Restorer, grid: Grid, console: Console) -> None:
        """Settle the seed, and what will be recorded of each cell. This writes nothing."""
        self.ledger = ledger = stored.ledger
        self._code = code = CodeCheck(stored, grid.same_code)
        if grid.shard and grid.seed is None and ledger.seed() is None:
            raise InputError("the shards of a grid need the same seed; give one with --seed")
        seeds = (grid.seed, ledger.seed(), fresh_seed())
        self.seed = next(seed for seed in seeds if seed is not None)
        if grid.replace:
            grid = with_all_it_replaces(stored, code, grid, console)
        self._grid, self._stored = grid, stored.records
        with_runs = [record for record in self._stored if record.runs]
        self._outdated = outdated(stored, code, grid) if grid.replace else []
        replaced = {record.id for record in self._outdated}
        self._unchanged = [record for record in with_runs if record.id not in replaced]
        cells = [cell.seeded(self.seed) for cell in with_stored_values(self._unchanged, grid.cells)]
        self.cells, self._records = cells, code.records(cells)
        self._alike = self._unchanged  # as they are compared
        if grid.same_code:
            self._alike = [code.joined(old, self._records) for old in self._unchanged]
        self._jobs = [
            Job(place, cell, instance, ())
            for place, cell in enumerate(self.cells)
            for instance in cell.runs
        ]
        self._asked_before = {record.key: ledger.asked(record.id) for record in with_runs}
        self.taken_out: dict[int, int] = {}  # by cell, how many runs --replace deletes
        self.saved_in: Path | None = None

    def look_ahead(self) -> None:
        """Find the missing runs as `begin` does, and leave the ledger as it is."""
        try:
            self._request()
            self._validate()
        finally:
            self.ledger.database.rollback()
        if self._has_work:
            self._code.repeat(self.cells, self._unchanged, self.total)
        for found in filter(None, map(self._code.change_in, self._unchanged)):
            raise refusal(found.change, is_code=True, can_vouch=found.can_be_vouched_for)
        for cell in programs_in(self.cells).values():
            for program in cell.programs.values():
                program.mark_as_named(self.ledger.folder)
        self._warn()

    @property
    def _has_work(self) -> bool:
        is_vouching = self._grid.same_code and unlike(self._unchanged, self._records)
        return bool(self.total or self._outdated or self._asks_more_of_shards or is_vouching)

    def begin(self) -> None:
        """Enter the command in the ledger, unless it has nothing to do. Save what it replaces."""
        ledger, shard = self.ledger, self._grid.shard
        self.look_ahead()
        if not self._has_work:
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
        with ledger.database:
            self._request()
            if losing:
                keys = {record.key for record in losing}
                pairs = zip(self.cells, self._ids, strict=True)
                facts["replaced_cells"] = [i for c, i in pairs if {c.key, c.stored} & keys]
            self._store_code()
            command = command_record(self._grid.command, self.seed, **facts)
            self._command = ledger.add_command(command)
        publish(ledger, runs=False)
        self._next_publication = time.monotonic() + 15

    def _request(self) -> None:
        """Write down which runs are asked for, and count those that are missing."""
        ledger = self.ledger
        never_started = [record for record in self._stored if not record.runs]
        ledger.forget([record.id for record in unlike(never_started, self._records)])
        places = {cell.key: place for place, cell in enumerate(self.cells)}
        renamed = {cell.stored for cell in self.cells if cell.stored != cell.key}
        for old in self._outdated:
            if old.key in renamed:  # by an edited default
                self.taken_out[old.id] = old.runs
                ledger.forget([old.id])
                continue
            new, cell = self._records[places[old.key]], self.cells[places[old.key]]
            then = self._code.joined(old, [new]) if self._grid.same_code else old
            limit = solved_runs_stay_within(then, new, cell, self._code)
            self.taken_out[old.id] = ledger.delete_runs(old.id, limit)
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

    def _store_code(self) -> None:
        """Give all cells of one name one record of its code. Call it in a transaction."""
        programs = [cell.programs[part] for (part, _), cell in programs_in(self.cells).items()]
        if programs:
            kept = [*self._unchanged, *(r for r in self._outdated if self.taken_out[r.id] < r.runs)]
            records = self._code.records(self.cells, kept)
            newest = list({(part, r.name(part)): r for r in records for part in PARTS}.values())
            for old in self.ledger.records():
                if (new := self._code.joined(old, newest)) != old:
                    self.ledger.request(new, {})
        sources = (source for program in programs for source in saved_files(program).values())
        self.ledger.keep_code({sha256(source): source for source in sources})

    def _validate(self) -> None:
        """Refuse to mix unlike runs. Other versions only matter if there are runs to add."""
        folder = str(self.ledger.folder)
        stored = [(folder, record) for record in self._alike]
        # Of a cell that is replaced, only the seed and the versions must still agree.
        if self._outdated:
            settings = replace(self._records[0].settings, folder=self._outdated[0].settings.folder)
            stored.append((folder, replace(self._records[0], settings=settings)))
        check_alike(
            stored + [(THIS_COMMAND, record) for record in self._records],
            ignore=() if self._has_work else ("stream version", "ioh version"),
            can_replace=True,
        )

    def _warn(self) -> None:
        warn_of_forgotten_limits(self._unchanged, self._records)
        warn_of_forgotten_runs(self._asked_before, self.cells, self._grid.defaults)
        for first, second in twins([*self._alike, *self._records]):
            if {first, second} & {record.algorithm for record in self._records}:
                warn(f"{first} and {second} {TWINS}")

    def reasons_to_replace(self) -> list[str]:
        """Whoever only asks for another budget must hear that the code is another too."""
        found = edits(str(self.ledger.folder), self._outdated, self._records)
        repeated = filter(None, map(self._code.change_in, self._outdated))
        reasons = dict.fromkeys([*found, *(each.change for each in repeated)])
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
            code = record.code("algorithm")
            return record.settings.algorithm.rule, code and code.version

        faulty = code_in(self._records[job.place])
        alike = [record for record in self.ledger.records() if code_in(record) == faulty]
        counts = {record.id: self.ledger.compiled_runs(record.id) for record in alike}
        if affected := [record for record in alike if counts[record.id]]:
            unpublish(self.ledger, affected)
            self.ledger.delete_compiled_runs(list(counts))
        return sum(counts.values())

    def keep(self, job: Job, batch: Batch) -> None:
        """Store runs. Update runs/ now and then, so seldom that it takes at most 2% of the time."""
        if share_out(batch.reads, job.cell.programs):
            with self.ledger.database:
                self._store_code()
        self.ledger.add(self._ids[job.place], job.instance, self._command, batch.runs)
        if (start := time.monotonic()) > self._next_publication:
            publish(self.ledger)
            self._next_publication = start + max(15, 50 * (time.monotonic() - start))

    def sum_up(self) -> list[Row]:
        """Give a row for each cell that has runs, and warn of whatever is doubtful in them."""
        rows: list[Row] = []
        caveats: dict[str, None] = {}
        for cell, cell_id in zip(self.cells, self._ids, strict=True):
            with using(cell.programs):
                row = row_of(self.ledger, cell, cell_id)
            if row:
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
