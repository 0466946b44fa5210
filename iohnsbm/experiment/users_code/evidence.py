"""Decides whether users' code is still that of a folder's runs, by repeating some of them.

Fingerprints and hashes only raise a doubt, since they cannot say whether a change matters.
"""

import json
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.core.solver import Solver, configuration_of, stream_name
from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.grid.problems import Source
from iohnsbm.experiment.grid.repeats import MOST_RUNS, Allowance, Finding, Start, repeated, tries
from iohnsbm.experiment.store import compatibility
from iohnsbm.experiment.store.compatibility import differ_only_in_budget, is_same_call
from iohnsbm.experiment.store.ledger import FinishedRun, Ledger
from iohnsbm.experiment.store.records import PARTS, Part, Record
from iohnsbm.experiment.users_code.code_notes import sentences
from iohnsbm.experiment.users_code.code_records import CodeRecords
from iohnsbm.experiment.users_code.keeping import with_data
from iohnsbm.experiment.users_code.restore import Restorer
from iohnsbm.problems.traits import Traits
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console
from iohnsbm.support.user_code.data_files import changed_among
from iohnsbm.support.user_errors import FAILURES
from iohnsbm.support.version import VERSION
from iohnsbm.support.warning import warn

_UNCHECKED = "was not held against its stored runs, for lack of time."


@dataclass(eq=False)
class Subject:
    """A user's algorithm or problem as a command has it."""

    part: Part
    cell: Cell
    record: Record  # of that cell
    doubt: str = ""  # what is seen to have changed
    proof: str = ""  # that it is not the code of the stored runs

    @property
    def name(self) -> str:
        return self.record.name(self.part)

    @property
    def is_unrepeatable(self) -> bool:
        code = self.record.code(self.part)
        return bool(code and code.unrepeatable)


class Evidence:
    """One for each command. It examines each algorithm and problem once."""

    def __init__(self, ledger: Ledger, console: Console) -> None:
        self.stored, self._allowance = Restorer(ledger, console), Allowance()
        self.code = CodeRecords(self.stored, self._allowance)
        self._ledger, self._console = ledger, console
        self._subjects: dict[tuple[Part, int], Subject] = {}  # by the id of a stored cell
        self._examined: set[Subject] = set()
        self._blamed: set[tuple[Part, str]] = set()  # outside the command
        self._noisy: set[tuple[Part, str]] = set()  # that a short trial does not show to be
        self._noisy_cells: set[int] = set()  # in which the noise may be either side's
        self._failures: list[str] = []

    def outdated(self, cells: list[Cell]) -> list[Record]:
        """Give the stored cells that `--replace` does again."""
        records, stored = self.code.records(cells), [r for r in self.stored.records if r.runs]
        self._find_subjects(cells, records)
        other = {record.id for record in compatibility.outdated(stored, records)}
        # A cell with another budget may keep some of its runs, so those are repeated too.
        wanted = {record.key: record for record in records}
        shared = (old for old in stored if old.id in other and old.key in wanted)
        by_budget = {old.id for old in shared if differ_only_in_budget(old, wanted[old.key])}
        may_stay = [old for old in stored if old.id not in other or old.id in by_budget]
        self._repeat([old for old in may_stay if not self.has_changed(old)], set(wanted))
        return [record for record in stored if record.id in other or self.has_changed(record)]

    def has_changed(self, record: Record) -> bool:
        """When in doubt, `--replace` does runs again."""
        subjects = self._subjects_of(record)
        is_blamed = any((part, record.name(part)) in self._blamed for part in PARTS)
        was_in_doubt = bool(subjects) and any(code.changed for code in record.codes)
        return is_blamed or was_in_doubt or any(each.doubt or each.proof for each in subjects)

    def changes_in(self, records: list[Record]) -> Iterator[str]:
        for each in (subject for record in records for subject in self._subjects_of(record)):
            if each.proof or each.doubt:
                yield each.proof or f"{each.doubt} changed"

    def check(self, cells: list[Cell], kept: list[Record]) -> None:
        """Refuse to add to or keep stored runs that the command's code does not give."""
        records, folder = self.code.records(cells), self._ledger.folder
        self._find_subjects(cells, records)
        self._repeat(kept, {record.key for record in records})
        subjects = dict.fromkeys(each for record in kept for each in self._subjects_of(record))
        if proof := next((subject.proof for subject in subjects if subject.proof), ""):
            raise compatibility.refusal(proof)
        doubts = [
            f"{subject.doubt} changed since its runs in {folder}; no difference was found in them, "
            f"so they are kept. If it is another {subject.part} now, add --replace"
            for subject in subjects
            if subject.doubt
        ]
        for text in dict.fromkeys([*doubts, *self._failures, *self._namesakes(records, kept)]):
            warn(text)

    def to_store(self, record: Record, old: Record | None) -> Record:
        """Add what the checks have found, and what holds for the runs that a cell already has."""
        for part in PARTS:
            then, now = old.code(part) if old else None, record.code(part)
            if then and now and then.is_saved and not now.is_saved:
                now = then
            is_noisy = (part, record.name(part)) in self._noisy or (then and then.unrepeatable)
            if now and (is_noisy or (old and old.id in self._noisy_cells)):
                now = replace(now, unrepeatable=True)
            if old and now:
                changed = (then and then.changed) or _doubt(old, record, part)
                now = replace(with_data(now, then.data if then else ()), changed=changed)
            record = record.with_code(part, now)
        return record

    def source_for(self, record: Record) -> Source | None:
        """Give a stored cell's problem as the command has it, if it has."""
        subject = self._subjects.get(("problem", record.id))
        return subject.cell.scenario.source if subject else None

    def _subjects_of(self, record: Record) -> list[Subject]:
        return [each for part in PARTS if (each := self._subjects.get((part, record.id)))]

    def _find_subjects(self, cells: list[Cell], records: list[Record]) -> None:
        algorithms: dict[str, Subject] = {}
        problems: dict[int, Subject] = {}  # by the id of the source
        scenarios: dict[str, dict[int, tuple[Subject, Record]]] = {}  # by name and dimension
        for cell, record in zip(cells, records, strict=True):
            if record.is_users("algorithm"):
                algorithms.setdefault(record.algorithm, Subject("algorithm", cell, record))
            if record.is_users("problem"):
                subject = Subject("problem", cell, record)
                subject = problems.setdefault(id(cell.scenario.source), subject)
                scenarios.setdefault(record.problem, {})[record.dimension] = subject, record
        for old in self.stored.records:
            if old.algorithm in algorithms:
                self._add(algorithms[old.algorithm], algorithms[old.algorithm].record, old)
            for subject, new in islice(self._counterparts(old, scenarios.get(old.problem, {})), 1):
                self._add(subject, new, old)

    def _counterparts(
        self, old: Record, scenarios: dict[int, tuple[Subject, Record]]
    ) -> Iterator[tuple[Subject, Record]]:
        """Yield the command's problems that are a stored cell's, or take its place."""
        if old.dimension in scenarios:
            yield scenarios[old.dimension]
        yield from (pair for pair in scenarios.values() if is_same_call(old, pair[1]))
        for other in self.stored.named["problem", old.problem] if scenarios else ():
            if other.dimension in scenarios and is_same_call(old, other):
                yield scenarios[other.dimension]

    def _add(self, subject: Subject, new: Record, old: Record) -> None:
        if (subject.part, old.id) in self._subjects:
            return
        self._subjects[subject.part, old.id] = subject
        if not old.runs:
            return
        subject.doubt = subject.doubt or _doubt(old, new, subject.part)
        then, now = old.settings.scenario, new.settings.scenario
        is_noisy_problem = subject.part == "problem" and (then.noisy or now.noisy)
        kept, present = old.code("problem"), new.code("problem")
        has_other_files = kept and present and kept.hashes != present.hashes
        if is_noisy_problem and _is_edited(old, new) and (has_other_files or then.code != now.code):
            subject.proof = f"the code of the noisy {old.problem} was edited"

    def _namesakes(self, records: list[Record], kept: list[Record]) -> Iterator[str]:
        """Warn of a new dimension that is made in another way than the stored ones."""
        stored = {(old.problem, old.dimension) for old in kept}
        new = {r.problem: r for r in records if (r.problem, r.dimension) not in stored}
        for old in kept:
            namesake = new.get(old.problem)
            if namesake and namesake.is_users("problem") and not self.source_for(old):
                yield (
                    f"{old.problem} has other arguments, data or code than its runs with "
                    f"n = {old.dimension} in {self._ledger.folder}, so it may be another problem"
                )

    def _repeat(self, stored: list[Record], own: set[tuple[str, str, int]]) -> None:
        """While there is time: a run of each subject, of each of the `own` cells, and of others."""
        subjects = {each for old in stored for each in self._subjects_of(old)} - self._examined
        self._examined |= subjects
        cells = [old for old in stored if subjects.intersection(self._subjects_of(old))]
        cells = sorted(filter(self._can_repeat, cells), key=lambda old: old.key not in own)
        cells.sort(key=self._inconvenience)
        first = {each: old for old in reversed(cells) for each in self._subjects_of(old)}
        needed = [old for old in cells if old in [first[each] for each in self._subjects_of(old)]]
        taken = {old.id for old in needed}
        others = [old for old in cells if old.id not in taken and not self._needs_import(old)]
        cells = needed + sorted(others, key=lambda old: old.key not in own)
        count = max(MOST_RUNS, len(needed) + sum(old.key in own for old in others))
        every = ((old, i) for i in range(MOST_RUNS) for old in cells if i < old.runs)
        runs, unchecked = list(islice(every, count)), []
        for done, (old, place) in enumerate(runs):
            theirs = self._subjects_of(old)
            problem = self._subjects.get(("problem", old.id))
            call = problem.cell.plan.problem.call_seconds if problem else 0
            if any(each.proof or (each.part, each.name) in self._noisy for each in theirs):
                continue
            if call < self._allowance.left:
                self._repeat_run(old, place, len(needed if done < len(needed) else runs) - done)
            elif done < len(needed):
                unchecked += [(each.name, _UNCHECKED) for each in theirs]
        for text in sentences(unchecked):
            self._console.note(text)

    def _can_repeat(self, old: Record) -> bool:
        """With another version of ioh, runs differ anyway, and cannot be added to."""
        subject = self._subjects_of(old)[0]
        now = replace(subject.record.settings.folder, seed=old.settings.folder.seed)
        plan = subject.cell.plan
        # Up to version 1.2, runs depended on the address of a function among the parameters.
        if subject.part == "algorithm" and not old.codes and plan.name != plan.algorithm.name:
            self._noisy.add((subject.part, subject.name))
        return old.settings.folder == now and not any(code.unrepeatable for code in old.codes)

    def _needs_import(self, old: Record) -> bool:
        return any(old.is_users(part) and (part, old.id) not in self._subjects for part in PARTS)

    def _inconvenience(self, old: Record) -> tuple[bool, bool, bool]:
        """A run shows most if only one side of it is a user's."""
        is_elsewhere = any(old.dimension != own.record.dimension for own in self._subjects_of(old))
        return self._needs_import(old), all(map(old.is_users, PARTS)), is_elsewhere

    def _repeat_run(self, old: Record, place: int, sharing: int) -> None:
        algorithm, problem = (self._subjects.get((part, old.id)) for part in PARTS)
        solver = algorithm.cell.solver if algorithm else self.stored.as_saved(old, "algorithm")
        source = self.source_for(old) or self.stored.as_saved(old, "problem")
        instance, run = self._ledger.run_at(old.id, place)
        with self._allowance.share(sharing) as seconds:
            if problem and (problem.doubt or not old.codes) and not old.settings.scenario.noisy:
                problem.proof = _other_best_value(old, instance, run, source, self._ledger.folder)
            if (problem and problem.proof) or not (solver and source):
                return
            finding = _finding(old, instance, run, solver, source, seconds)
        name = (
            f"run {run.run} of {old.algorithm} on {old.problem}, n = {old.dimension}, "
            f"instance {instance}, in {self._ledger.folder}"
        )
        own = self._subjects_of(old)
        was_steady = bool(old.codes) and any(each.doubt for each in own)
        if finding.verdict == "differs" or (finding.verdict == "noisy" and was_steady):
            self._blame(old, f"{name} {finding.detail}", was_compiled=run.engine == "compiled")
        elif finding.verdict == "noisy" and not self._needs_import(old):
            known = [each for each in own if each.is_unrepeatable or len(own) == 1]
            self._noisy |= {(each.part, each.name) for each in known}
            if not known:
                self._noisy_cells.add(old.id)
        elif finding.verdict == "fails" and not self._failures:
            self._failures.append(f"{name} {finding.detail}")

    def _blame(self, old: Record, finding: str, was_compiled: bool) -> None:
        """If both sides are a user's and nothing tells them apart, both are blamed."""
        subjects = {each.part: each for each in self._subjects_of(old)}
        doubts = {part: _changed_data(old, part) for part in PARTS if old.is_users(part)}
        doubts |= {part: each.doubt for part, each in subjects.items()}
        culprits = [part for part, doubt in doubts.items() if doubt] or list(doubts)
        causes = (doubts[part] or f"the code or data of {old.name(part)}" for part in culprits)
        proof = f"{finding}, so {' or '.join(causes)} changed"
        if not any(doubts.values()):
            if was_compiled:
                proof += ", or it gives other results when compiled"
            versions = {command.get("iohnsbm", VERSION) for command in self._ledger.commands()}
            if others := sorted(versions - {VERSION}):
                proof += f", or iohnsbm {' or '.join(others)} ran it differently"
        for part in culprits:
            if part in subjects:
                subjects[part].proof = proof
            elif subjects.keys() & culprits:
                self._blamed.add((part, old.name(part)))


def _doubt(old: Record, new: Record, part: Part) -> str:
    then, now = old.code(part), new.code(part)
    if changed := _changed_data(old, part):
        return changed
    if part == "problem" and _is_edited(old, new):
        return f"the code or data of {old.problem}"
    if not (then and now):
        return ""
    for module in then.unseen:
        if module in now.files and now.files[module].sha256 != then.files[module].sha256:
            return f"{then.files[module].path}, which {old.name(part)} imports,"
    return ""


def _changed_data(old: Record, part: Part) -> str:
    code = old.code(part)
    changed = changed_among(code.data) if code else []
    return f"{changed[0]}, which {old.name(part)} reads," if changed else ""


def _is_edited(old: Record, new: Record) -> bool:
    """Tell whether a problem's fingerprints differ, where they can be compared."""
    then, now = old.settings.problem_code, new.settings.problem_code
    if not (then and now and then.is_saved):
        return compatibility.was_edited(old.settings.scenario, new.settings.scenario)
    is_same_file = now.is_saved and (then.call, then.hashes) == (now.call, now.hashes)
    if is_same_file and old.dimension != new.dimension:  # a cache in it holds other points
        return False
    return old.settings.scenario.data != new.settings.scenario.data


def _finding(
    old: Record, instance: int, run: FinishedRun, solver: Solver, source: Source, seconds: float
) -> Finding:
    settings, lines, entry = old.settings, zlib.decompress(run.lines), zlib.decompress(run.entry)
    traits = Traits(old.problem, instance, old.dimension, settings.problem.maximise)
    algorithm, limits = configuration_of(solver), (settings.cell.budget, settings.cell.target)
    plan = Plan(algorithm, stream_name(algorithm), traits, *limits, settings.folder.seed, run.run)
    plan = replace(plan, log_parameters=settings.algorithm.log_parameters)
    stored = Start.of_whole_run(lines, entry, run.evaluations, run.stopped)
    return repeated(plan, source, stored, seconds)


def _other_best_value(
    old: Record, instance: int, run: FinishedRun, source: Source, folder: Path
) -> str:
    """A run's best point shows an edit that acts later than the repeated start."""
    best = json.loads(zlib.decompress(run.entry))["best"]
    values = (_raw_value(source, old.dimension, instance, best["x"], i) for i in count())
    value = next(values)
    if math.isnan(value) or math.isclose(value, best["y"], rel_tol=1e-9):
        return ""
    if any(next(values) != value for _ in tries()):
        return ""
    return (
        f"{old.problem} is not the problem of the runs in {folder}: their best point had the "
        f"value {plain(best['y'])}, and now has {plain(value)}"
    )


def _raw_value(source: Source, n: int, instance: int, x: list[int], attempt: int) -> float:
    try:
        with global_random_kept(attempt):
            problem = source.problem(n, instance)
            problem(x)
    except FAILURES:  # if it matters, a run will say so
        return math.nan
    return problem.state.current_internal.y
