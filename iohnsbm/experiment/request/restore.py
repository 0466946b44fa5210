"""Makes the algorithms and problems of a folder's cells again, from what the folder records."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from iohnsbm.core.settings import SURVIVALS, loop_defaults
from iohnsbm.core.solver import Solver
from iohnsbm.experiment.request.request import FolderOptions
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import PARTS, Part, Record
from iohnsbm.specs import factories
from iohnsbm.specs.algorithms import kind_of, program_of, solver_for, thing_named
from iohnsbm.specs.problems import Source, sources_from
from iohnsbm.support.command import references_only
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.user_errors import FAILURES, explain
from iohnsbm.support.warning import collected
from iohnsbm.user_code.record import CodeRecord, difference
from iohnsbm.user_code.saved_code import SavedCode, Untrusted


class StoredCells:
    def __init__(self, ledger: Ledger, console: Console, options: FolderOptions) -> None:
        """With `replace` or `same_code`, the newest version of some code is its present file."""
        self.ledger, self.records, self.options = ledger, ledger.records(), options
        self._console = console
        self.solvers: dict[str, Solver] = {}
        self._sources: dict[tuple[str, str], Source] = {}
        self.named: dict[tuple[Part, str], list[Record]] = defaultdict(list)
        for record in self.records:
            for part in PARTS:
                self.named[part, record.name(part)].append(record)

    def solver(self, name: str) -> Solver:
        if name not in self.solvers:
            self.solvers[name] = self._made(self.named["algorithm", name][-1], "algorithm")
        return self.solvers[name]

    def source(self, name: str, dimension: int) -> Source:
        records = self.named["problem", name]
        record = next((each for each in records if each.dimension == dimension), records[-1])
        key = name, record.settings.source.problem
        if key not in self._sources:
            self._sources[key] = self._made(record, "problem")
        return self._sources[key]

    @cached_property
    def _saved(self) -> SavedCode:
        ledger, codes = self.ledger, [code for record in self.records for code in record.codes]
        return SavedCode(ledger.folder, codes, ledger.code, self._console, self.options.trust)

    def _made(self, record: Record, part: Part) -> Any:
        name, code, options = f"the {part} {record.name(part)}", record.code(part), self.options
        try:
            if not code:
                with references_only({}):
                    return _solver(record) if part == "algorithm" else _source(record)
            if not code.references:
                raise InputError("it comes from a script or a notebook, or was passed as an object")
            is_newest = self._is_newest(record, part, code)
            takes_edits = is_newest and (options.replace or options.same_code)
            is_renamed = takes_edits and not options.same_code and bool(record.family(part))
            with references_only(self._saved.load(code, takes_edits)):
                made = _solver(record, is_renamed) if part == "algorithm" else _source(record)
        except Untrusted:
            raise
        except FAILURES as error:
            reason = f"{name} cannot be made again ({explain(error)}); pass it as the {part}"
            raise InputError(reason) from error
        if not (code.is_older or is_newest or options.same_code):
            _check_older_version(name, code, made)
        return made

    def _is_newest(self, record: Record, part: Part, code: CodeRecord) -> bool:
        """Tell whether the present file, however it was edited, belongs to a record's name.

        It does not if another name has another version that is no older, or just the present one.
        """
        for other in self.records:
            theirs = other.code(part)
            if not theirs or theirs.references != code.references:
                continue
            if (theirs.since, theirs.files) == (code.since, code.files):
                continue
            is_same_name = other.name(part) == record.name(part)
            is_same_sweep = record.family(part) and other.family(part)
            if is_same_name or is_same_sweep or not difference(theirs, code, with_arguments=False):
                continue
            if self._saved.is_present(theirs) != self._saved.is_present(code):
                return self._saved.is_present(code)
            if theirs.since >= code.since:
                return False
        return True


def _check_older_version(name: str, code: CodeRecord, made: Solver | Source) -> None:
    """Its runs must never be replaced by those of a later version, which has a name of its own."""
    program = program_of(made) if isinstance(made, Solver) else made.program
    if program and (reason := difference(code, program.record([code]))):
        raise InputError(
            f"{name} is an older version, which cannot be made again: {reason}, and only the "
            "named file is saved; name only the others, or take it out with `iohnsbm remove`"
        )


def _solver(record: Record, is_renamed: bool = False) -> Solver:
    """A name that was made from the settings follows an edit of their defaults."""
    stored, source = record.settings.algorithm, record.settings.source
    thing, settings = thing_named(source.algorithm), stored.parameters | source.rules
    if kind := kind_of(thing):
        loop = {"lambda_": stored.lambda_, "survival": SURVIVALS[stored.comma]}
        settings = {name: loop[name] for name in loop_defaults(kind)} | settings
    if record.code("algorithm"):
        settings = {k: v for k, v in settings.items() if k not in source.at_default.split()}
        if not all(map(factories.is_plain, settings.values())):
            raise InputError("the folder cannot write down its parameters")
    if not kind:
        texts = {name: value for name, value in settings.items() if isinstance(value, str)}
        settings |= factories.typed(thing, texts)
    with collected():  # the record has the defaults too, which the user has not set
        solver = solver_for(thing, settings)
    if not is_renamed and str(solver) != record.algorithm:  # a name that is set is public
        solver.name = record.algorithm
    return solver


def _source(record: Record) -> Source:
    source = record.settings.source
    return sources_from({source.label: source.problem} if source.label else source.problem)[0]
