"""Makes the algorithms and problems of a folder's cells again, from what the folder records."""

from collections import defaultdict
from typing import Any

from iohnsbm.core.solver import SURVIVALS, Solver, loop_defaults
from iohnsbm.experiment.request.saved_code import SavedCode, Untrusted
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import PARTS, Part, Record
from iohnsbm.specs import factories
from iohnsbm.specs.algorithms import kind_of, program_of, solver_for, thing_named
from iohnsbm.specs.problems import Source, sources_from
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.user_errors import FAILURES, explain
from iohnsbm.support.warning import collected
from iohnsbm.user_code import references
from iohnsbm.user_code.record import CodeRecord, difference


class Restorer:
    def __init__(
        self,
        ledger: Ledger,
        console: Console,
        *,
        trust: bool = False,
        replace: bool = False,
        same_code: bool = False,
    ) -> None:
        """With the last two, the newest version of some code is its file as that is now."""
        self.ledger, self.records = ledger, ledger.records()
        self.solvers: dict[str, Solver] = {}
        self._sources: dict[tuple[str, str], Source] = {}
        self._code = SavedCode(ledger, console, trust)
        self._replaces, self._vouches = replace, same_code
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

    def _made(self, record: Record, part: Part) -> Any:
        code = record.code(part)
        try:
            if code and not code.references:
                raise InputError("it comes from a script or a notebook, or was passed as an object")
            is_newest = self._code.is_newest(record, part, self.records)
            takes_edits = is_newest and (self._replaces or self._vouches)
            with references.only(self._code.load(code, takes_edits) if code else {}):
                is_renamed = takes_edits and not self._vouches and bool(record.family(part))
                made = _solver(record, is_renamed) if part == "algorithm" else _source(record)
        except Untrusted:
            raise
        except FAILURES as error:
            raise InputError(
                f"the {part} {record.name(part)} cannot be made again ({explain(error)}); "
                f"pass it as the {part}"
            ) from error
        if code and code.python and not (is_newest or self._vouches):
            _check_older_version(f"the {part} {record.name(part)}", code, made)
        return made


def _check_older_version(name: str, code: CodeRecord, made: Solver | Source) -> None:
    """Its runs must never be replaced by those of a later version, which has a name of its own."""
    program = program_of(made) if isinstance(made, Solver) else made.program
    if program and (reason := difference(code, program.record([code]))):
        raise InputError(
            f"{name} is an older version, which cannot be made again: {reason}, and only the "
            "named file is saved; name only the others, or take it out with `iohnsbm remove`"
        )


def _solver(record: Record, is_renamed: bool) -> Solver:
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
    if not is_renamed:
        solver.name = record.algorithm
    return solver


def _source(record: Record) -> Source:
    source = record.settings.source
    return sources_from({source.label: source.problem} if source.label else source.problem)[0]
