"""What a command has to do in a folder. This refuses unlike runs, and stores nothing."""

from dataclasses import replace

from iohnsbm.core.engines.plan import fresh_seed
from iohnsbm.experiment.checks import replacement
from iohnsbm.experiment.checks.code import CodeCheck, programs_in
from iohnsbm.experiment.checks.records import with_other_instances
from iohnsbm.experiment.request.cells import Cell, Grid
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.experiment.workers.jobs import Job, Missing
from iohnsbm.results.compatibility import THIS_COMMAND, check_alike, edits, refusal, unlike
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.shards import WHOLE, Shard
from iohnsbm.support.console import Console, counted, switch
from iohnsbm.support.errors import InputError
from iohnsbm.user_code.data_files import Reads
from iohnsbm.user_code.program import data_files_among
from iohnsbm.user_code.record import newly_read

_MOST_REASONS = 8


class Work:
    def __init__(self, ledger: Ledger, grid: Grid, console: Console) -> None:
        self.ledger, self.options = ledger, grid.options
        self.seed, self.shard = _seed(ledger, grid), _shard(ledger, grid)
        stored = StoredCells(ledger, console, grid.options)
        self.code = CodeCheck(stored)  # which finds nothing to do for built-in ones

        # The stored cells with runs are outdated, so that --replace does them again, or unchanged.
        self.outdated = []
        if self.options.replace:
            grid = replacement.with_all_it_replaces(stored, self.code, grid, console)
            self.outdated = replacement.outdated(stored, self.code, grid)
        replaced = {record.id for record in self.outdated}
        self.unchanged = [old for old in stored.records if old.runs and old.id not in replaced]
        self._stored_on = {
            (old.key, instance): old
            for old in self.unchanged
            if old.codes
            for instance in ledger.last_runs(old.id)
        }

        # The command's own cells, and what the ledger will say of each.
        self.cells = [cell.seeded(self.seed) for cell in grid.cells]
        kept = {old.key: old for old in self.unchanged}
        self.records = [
            with_other_instances(new, kept.get(new.key, new))
            for new in self.code.records(self.cells)
        ]

        # By outdated cell: the evaluations within which solved runs stay, and how many runs go.
        self.kept_within = replacement.limits(self.outdated, self.cells, self.records, self.code)
        self.taken_out = {
            old.id: old.runs - ledger.count_solved(old.id, self.kept_within[old.id])
            for old in self.outdated
        }

        self.missing = self.find_missing(before_replacing=True)
        self.total = sum(each.size for each in self.missing)
        self._check()

    def find_missing(self, before_replacing: bool = False) -> list[Missing]:
        ledger, found = self.ledger, []
        kept_within = self.kept_within if before_replacing else {}
        ids = {record.key: record.id for record in ledger.records()}
        for place, cell in enumerate(self.cells):
            cell_id = ids.get(cell.key, 0)
            for instance, wanted in self._numbers(cell).items():
                done = ledger.count_stored(cell_id, instance, wanted, kept_within.get(cell_id))
                if done < len(wanted):
                    pages = ledger.missing(cell_id, instance, wanted)
                    found.append(Missing(Job(place, cell, instance, ()), len(wanted) - done, pages))
        return found

    def _numbers(self, cell: Cell) -> dict[int, range]:
        offset = self.ledger.offset(cell.key)
        return {i: self.shard.runs(offset, i, runs) for i, runs in cell.runs.items()}

    @property
    def changes_the_ledger(self) -> bool:
        is_vouching = self.options.same_code and unlike(self.unchanged, self.records)
        is_new_request = self._changes_a_request() or self._asks_more_of_a_shard()
        return bool(self.total or self.outdated or is_vouching or is_new_request)

    def _changes_a_request(self) -> bool:
        """Without any new run, a command may bring a formula, or give up on some runs."""
        stored = {old.key: old for old in self.unchanged}
        for new, cell in zip(self.records, self.cells, strict=True):
            if old := stored.get(new.key):
                was, now = old.settings.source, new.settings.source
                asked = self.ledger.requested(old.id)
                if (was.budget, was.target) != (now.budget, now.target):
                    return True
                asks_anew = any(asked.get(i) != runs for i, runs in cell.runs.items())
                if asks_anew and self.ledger.count_missing(old.id):
                    return True
        return False

    def _asks_more_of_a_shard(self) -> bool:
        """A shard that is dealt none of the new runs must still know them, to grow later."""
        if self.shard == WHOLE:
            return False
        before = {old.key: self.ledger.requested(old.id) for old in self.ledger.records()}
        return any(
            runs > before.get(cell.key, {}).get(instance, 0)
            for cell in self.cells
            for instance, runs in cell.runs.items()
        )

    def _check(self) -> None:
        """Refuse to mix unlike runs. Other versions only matter if there are runs to add."""
        folder, first = self.ledger.folder, self.records[0]
        stored = self.code.as_vouched(self.unchanged, self.records)
        if self.outdated:  # of which only the seed and the versions must still agree
            settings = replace(first.settings, folder=self.outdated[0].settings.folder)
            stored.append(replace(first, settings=settings))
        check_alike(
            [(str(folder), old) for old in stored] + [(THIS_COMMAND, new) for new in self.records],
            ignore=() if self.changes_the_ledger else ("stream version", "ioh version"),
            can_replace=True,
        )
        self.code.repeat(self.cells, self.unchanged, self.total)
        for old in self.unchanged:
            if found := self.code.change_in(old):
                raise refusal(found.change, is_code=True, can_vouch=found.can_be_vouched_for)
        for (part, _), cell in programs_in(self.cells).items():
            cell.programs[part].mark_as_named(folder)

    def check_reads(self, job: Job, reads: Reads) -> None:
        """Refuse a data file that the stored runs never read. It may act too late for a repeat."""
        old = self._stored_on.get((job.cell.key, job.instance))
        if not old or self.options.same_code:
            return
        if new := newly_read(old.codes, data_files_among(reads, job.cell.programs)):
            raise InputError(
                f"unlike runs cannot be mixed: {job.cell} {new}; take its stored runs out with "
                f"`iohnsbm remove`, or add {switch('same_code')} if this changes none of them"
            )

    def describe(self, engine: str) -> str:
        text = counted(self.total) + ("" if engine == "auto" else f" on the {engine} engine")
        wanted = sum(len(each) for cell in self.cells for each in self._numbers(cell).values())
        return f"{text} ({wanted - self.total:,} already done)" if wanted > self.total else text

    def reasons_to_replace(self) -> list[str]:
        """Whoever only asks for another budget must hear that the code is another too."""
        found = edits(str(self.ledger.folder), self.outdated, self.records)
        repeated = filter(None, map(self.code.change_in, self.outdated))
        reasons = dict.fromkeys([*found, *(each.change for each in repeated)])
        return [f"  Reason: {reason}." for reason in list(reasons)[:_MOST_REASONS]]


def _seed(ledger: Ledger, grid: Grid) -> int:
    seed = ledger.seed() if grid.seed is None else grid.seed
    return fresh_seed() if seed is None else seed


def _shard(ledger: Ledger, grid: Grid) -> Shard:
    stored, given = ledger.shard(), grid.options.shard
    if stored and given and stored != given:
        holds = "a whole grid" if stored == WHOLE else f"the shard {stored}"
        raise InputError(f"{ledger.folder} holds {holds}; give the shard {given} its own folder")
    return given or stored or WHOLE
