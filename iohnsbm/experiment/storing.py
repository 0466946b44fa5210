"""Puts one `run` command into its folder: first the command itself, and then its runs."""

import time
from pathlib import Path

from iohnsbm.core.engines.engine import AtFault
from iohnsbm.experiment.checks.code import programs_in, saved_files
from iohnsbm.experiment.checks.work import Work
from iohnsbm.experiment.pack import UPLOAD
from iohnsbm.experiment.workers.jobs import Batch, Job
from iohnsbm.iohprofiler import archive
from iohnsbm.results import removed
from iohnsbm.results.compatibility import unlike
from iohnsbm.results.history import command_record
from iohnsbm.results.publish import check_publishable, publish, unpublish
from iohnsbm.results.records import PARTS, Record
from iohnsbm.support import arguments
from iohnsbm.support.console import Console, counted
from iohnsbm.user_code.program import share_out

_LEAST_PAUSE = 15  # seconds between two updates of runs/


class Store:
    def __init__(self, work: Work, console: Console) -> None:
        """Enter the command in the ledger. First save the runs that it replaces."""
        self._work, self._ledger = work, work.ledger
        ledger = work.ledger
        check_publishable(ledger, [work.records[each.job.place] for each in work.missing])
        archive.check(ledger.folder / UPLOAD)
        facts: dict[str, object] = {"runs_to_do": work.total}
        self.saved_in: Path | None = None
        if losing := [old for old in work.outdated if work.taken_out[old.id]]:
            self.saved_in = removed.save(ledger, losing)
            unpublish(ledger, losing)
            facts["saved_in"] = self.saved_in.relative_to(ledger.folder).as_posix()
        with ledger.database:
            self._delete_outdated()
            self._ids = [
                ledger.request(record, cell.runs, work.shard)
                for record, cell in zip(work.records, work.cells, strict=True)
            ]
            if losing:  # a later --replace finishes these
                keys = {old.key for old in losing}
                pairs = zip(work.cells, self._ids, strict=True)
                facts["replaced_cells"] = [
                    i for cell, i in pairs if {cell.key, cell.stored_key} & keys
                ]
            self._store_code()
            command = command_record(work.options.command, work.seed, **facts)
            self._command = ledger.add_command(command)
        publish(ledger, runs=False)
        self._next_publication = time.monotonic() + _LEAST_PAUSE
        if self.saved_in:
            console.say(
                f"Replacing {counted(sum(work.taken_out.values()))}. The old ones are saved in "
                f"{self.saved_in}, which `iohnsbm report` reads.",
                *work.reasons_to_replace(),
            )

    def _delete_outdated(self) -> None:
        ledger, work = self._ledger, self._work
        never_started = [old for old in ledger.records() if not old.runs]
        ledger.forget([old.id for old in unlike(never_started, work.records)])
        keys = {cell.key for cell in work.cells}
        for old in work.outdated:
            ledger.delete_runs(old.id, but_solved_within=work.kept_within[old.id])
            if old.key not in keys:  # an edited default has changed its name
                ledger.forget([old.id])

    def _store_code(self) -> None:
        """Give all cells of one name one record of its code. Call it in a transaction."""
        work = self._work
        programs = [cell.programs[part] for (part, _), cell in programs_in(work.cells).items()]
        if programs:
            partly_kept = [old for old in work.outdated if work.taken_out[old.id] < old.runs]
            records = work.code.records(work.cells, [*work.unchanged, *partly_kept])
            by_name = {(part, new.name(part)): new for new in records for part in PARTS}
            newest = list(by_name.values())
            for old in self._ledger.records():
                if (new := work.code.joined(old, newest)) != old:
                    self._ledger.save_settings(new)
        sources = (source for program in programs for source in saved_files(program).values())
        self._ledger.add_code(sources)
        self._ledger.delete_unused_code()

    def keep(self, job: Job, batch: Batch) -> None:
        """Store runs. Update runs/ now and then, so seldom that it takes at most 2% of the time."""
        if batch.reads and batch.reads.hashes:
            has_new_files = share_out(batch.reads, job.cell.programs)
            self._work.check_reads(job, batch.reads)
            if has_new_files:
                with self._ledger.database:
                    self._store_code()
        self._ledger.add(self._ids[job.place], job.instance, self._command, batch.runs)
        if (start := time.monotonic()) > self._next_publication:
            publish(self._ledger)
            self._next_publication = start + max(_LEAST_PAUSE, 50 * (time.monotonic() - start))

    def withdraw(self, job: Job, at_fault: AtFault) -> int:
        """Delete the compiled runs of a faulty algorithm or problem, also of earlier commands."""

        def code_in(record: Record) -> object:
            if at_fault == "problem":
                return arguments.split_spec(record.settings.source.problem)[0]
            code = record.code("algorithm")
            return record.settings.algorithm.rule, code and code.version

        ledger, faulty = self._ledger, code_in(self._work.records[job.place])
        alike = [record for record in ledger.records() if code_in(record) == faulty]
        counts = {record.id: ledger.compiled_runs(record.id) for record in alike}
        if affected := [record for record in alike if counts[record.id]]:
            unpublish(ledger, affected)
            ledger.delete_compiled_runs(list(counts))
        return sum(counts.values())
