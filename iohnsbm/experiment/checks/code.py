"""Gives a command's cells the records of their code, and repeats the start of some stored runs."""

import zlib
from collections.abc import Iterable
from dataclasses import replace

from iohnsbm.core.engines.plan import Plan, stream_name
from iohnsbm.core.solver import configuration_of
from iohnsbm.experiment.checks import repeats
from iohnsbm.experiment.checks.public_names import name_in_uploads
from iohnsbm.experiment.checks.records import record_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.request.grid import with_seeding
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.traits import Traits
from iohnsbm.results.records import PARTS, Part, Record
from iohnsbm.support.owned_files import sha256
from iohnsbm.user_code.program import Program, data_files_among, share_out, using
from iohnsbm.user_code.record import CODE_FOLDER, MISSING, CodeRecord, newly_read

Name = tuple[Part, str]


def programs_in(cells: Iterable[Cell]) -> dict[Name, Cell]:
    """Give a cell for each of the user's algorithms and problems."""
    found: dict[Name, Cell] = {}
    for cell in cells:
        for part, name in zip(PARTS, cell.key[:2], strict=True):
            if part in cell.programs:
                found[part, name] = cell
    return found


def saved_files(program: Program) -> dict[str, bytes]:
    """Give a program's files by their paths in a results folder."""
    named = program.named_files()
    return {f"{CODE_FOLDER}/{sha256(named[name])[:8]}/{name}": named[name] for name in named}


class CodeCheck:
    """One for each command."""

    def __init__(self, stored: StoredCells) -> None:
        self._stored, self._same_code = stored, stored.options.same_code
        self._command = len(stored.ledger.commands()) + 1
        self.findings: dict[Name, repeats.Finding] = {}

    def records(self, cells: list[Cell], kept: list[Record] | None = None) -> list[Record]:
        """Their code is to be compared with that of all stored runs, or to join the `kept` ones."""
        codes: dict[tuple[Name, int], CodeRecord] = {}
        found = []
        for cell in cells:
            record = record_of(cell)
            for part in (part for part in PARTS if part in cell.programs):
                key = (part, record.name(part)), id(cell.programs[part])
                if key not in codes:
                    codes[key] = self._code(key[0], cell, kept)
                record = record.with_code(part, codes[key])
            found.append(record)
        return found

    def _code(self, name: Name, cell: Cell, kept: list[Record] | None) -> CodeRecord:
        part, program = name[0], cell.programs[name[0]]
        records = self._stored.named[name] if kept is None else kept
        alike = (each.code(part) for each in records if each.runs and each.name(part) == name[1])
        earlier = [code for code in alike if code]
        code = program.record(each for each in earlier if not each.is_older)
        saved = {path: sha256(source) for path, source in saved_files(program).items()}
        automatic = tag(configuration_of(cell.solver).name if part == "algorithm" else name[1])
        if part == "problem" and cell.scenario.source.label:
            automatic = ""
        # A name that was given stays public. One that was taken from the folder is not given.
        stored = next(filter(None, (each.code(part) for each in self._stored.named[name])), None)
        stays = stored and (cell.stored_key or not stored.public_name)
        public = stored.public_name if stored and stays else name_in_uploads(part, cell)
        code = replace(code, saved=saved, since=self._command)
        code = replace(code, automatic_name=automatic, public_name=public)
        if kept is None or not earlier:
            return code
        for each in earlier:  # the files that have made the kept runs stay
            saved |= each.saved
        data = {file: digest for file, digest in code.data.items() if digest != MISSING}
        return replace(code, saved=saved, since=earlier[0].since, data=data)

    def joined(self, old: Record, records: list[Record]) -> Record:
        """Give a stored cell the code that some new records have under its names."""
        for part in filter(old.code, PARTS):
            for new in records:
                if new.code(part) and new.name(part) == old.name(part):
                    old = _with_code_of(new, old, part)
                    break
        return old

    def as_vouched(self, stored: list[Record], records: list[Record]) -> list[Record]:
        """Give stored cells as they are compared: with the new code, if the user vouches for it."""
        return [self.joined(old, records) if self._same_code else old for old in stored]

    def repeat(self, cells: list[Cell], kept: list[Record], new_runs: float) -> None:
        """Repeat the start of one stored run for each of the user's algorithms and problems."""
        theirs = programs_in(cells)
        for name in theirs.keys() - self.findings.keys():
            own = [each for each in kept if each.runs and each.name(name[0]) == name[1]]
            if own:
                old = min(own, key=lambda each: _rank(each, theirs, name[0]))
                self.findings[name] = self._repeated(old, theirs, new_runs / len(theirs))

    def _repeated(self, old: Record, theirs: dict[Name, Cell], new_runs: float) -> repeats.Finding:
        stored, settings = self._stored, old.settings
        algorithm, problem = (theirs.get((part, old.name(part))) for part in PARTS)
        if old.code("problem") and not problem:  # to import it, the user would have to name it
            lack = f"to repeat a run of {old.algorithm}, the command must have {old.problem} too"
            return repeats.Finding(False, lack if self._same_code else "")
        code = old.code("algorithm")
        if code and code.is_older and algorithm and algorithm.plan.algorithm.sets_r_or_c:
            cause = "sets r or c, which did not change the variance before iohnsbm 1.4"
            return repeats.Finding(False, f"{old.algorithm} {cause}")
        source = problem.scenario.source if problem else stored.source(old.problem, old.dimension)
        instance, run = stored.ledger.first_run(old.id)
        text = zlib.decompress(run.lines), zlib.decompress(run.entry)
        start = repeats.Start.of_whole_run(*text, run.evaluations, run.stopped)
        traits = Traits(old.problem, instance, old.dimension, settings.problem.maximise)
        plan = self._plan_of(old, traits, run.run, algorithm, problem)
        both = zip(PARTS, (algorithm, problem), strict=True)
        programs: dict[str, Program] = {part: cell.programs[part] for part, cell in both if cell}
        length = repeats.length(run.evaluations, new_runs, self._same_code)
        with using(programs) as reads:
            finding = repeats.repeated(plan, source, traits, start, length)
        share_out(reads, programs)
        read = data_files_among(reads, programs)
        if finding.is_same and not self._same_code and (new := newly_read(old.codes, read)):
            finding = repeats.Finding(False, new, can_be_vouched_for=True)
        if not finding.change:
            return finding
        name = f"run {run.run} of {old.algorithm} on {old.problem}, n = {old.dimension},"
        cause = "so its code or data are not the same"
        cause += ", or give other results when compiled" if run.engine == "compiled" else ""
        return finding._replace(change=f"{name} {finding.change}, {cause}")

    def _plan_of(
        self, old: Record, traits: Traits, run: int, algorithm: Cell | None, problem: Cell | None
    ) -> Plan | None:
        """Give a stored run's plan, unless its algorithm is a user's that the command lacks."""
        if old.code("algorithm") and not algorithm:
            return None
        solver = algorithm.solver if algorithm else self._stored.solver(old.algorithm)
        method, settings = configuration_of(solver), old.settings
        limits = settings.cell.budget, settings.cell.target
        plan = Plan(method, stream_name(method), traits, *limits, settings.folder.seed, run)
        plan = replace(plan, log_parameters=settings.algorithm.log_parameters)
        program = algorithm.program if algorithm else None
        return with_seeding(plan, program, problem.scenario if problem else None)

    def change_in(self, record: Record) -> repeats.Finding | None:
        """Give what a repeat has found, if it shows that a stored cell's code is another now."""
        found = (self.findings.get((part, record.name(part)), repeats.UNKNOWN) for part in PARTS)
        return next((each for each in found if each.change), None)

    def repeats_itself(self, record: Record) -> bool:
        """Tell that of a stored cell's algorithm."""
        found = self.findings.get(("algorithm", record.algorithm))
        return not record.code("algorithm") or found == repeats.SAME


def _with_code_of(new: Record, old: Record, part: Part) -> Record:
    """The texts and parameters that give the code again belong to it."""
    settings, source = old.settings, new.settings.source
    if part == "problem":
        settings = replace(settings, source=replace(settings.source, problem=source.problem))
    else:
        now = new.settings.algorithm
        texts = {name: getattr(source, name) for name in ("algorithm", "rules", "at_default")}
        algorithm = replace(settings.algorithm, rule=now.rule, parameters=now.parameters)
        settings = replace(settings, algorithm=algorithm, source=replace(settings.source, **texts))
    return replace(old, settings=settings).with_code(part, new.code(part))


def _rank(old: Record, theirs: dict[Name, Cell], part: Part) -> tuple[bool, bool, bool]:
    """Lower is better. A run shows most if its other side is built in, and has no noise."""
    is_absent = any(old.code(each) and (each, old.name(each)) not in theirs for each in PARTS)
    is_elsewhere = old.dimension != theirs[part, old.name(part)].key[2]
    return is_absent, len(old.codes) > 1 or old.settings.scenario.noisy, is_elsewhere
