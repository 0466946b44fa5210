"""Makes the algorithms and problems of a folder's cells again, from what the folder records."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from iohnsbm.core.configuration import Configuration
from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.solver import Solver, configuration_of, takes_survival
from iohnsbm.experiment.grid.algorithms import kind_of, parameter_names, solver_for, thing_named
from iohnsbm.experiment.grid.problems import Source, sources_from
from iohnsbm.experiment.settings import definition
from iohnsbm.experiment.store.compatibility import fingerprints_differ
from iohnsbm.experiment.store.ledger import Ledger
from iohnsbm.experiment.store.records import PARTS, Part, Record
from iohnsbm.experiment.users_code import parts
from iohnsbm.experiment.users_code.saved_code import SavedCode
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.user_errors import FAILURES, explain
from iohnsbm.support.warning import collected, warn


class Restorer:
    """Users' code is taken as it is now, so that an edit is noticed, and else as it was saved."""

    def __init__(self, ledger: Ledger, console: Console) -> None:
        self.ledger, self.code = ledger, SavedCode(ledger, console)
        self.records = [_moved_with(ledger.folder, record) for record in ledger.records()]
        self.solvers: dict[str, Solver] = {}
        self._sources: dict[object, Source] = {}
        self.named: dict[tuple[Part, str], list[Record]] = defaultdict(list)
        for record in self.records:
            for part in PARTS:
                self.named[part, record.name(part)].append(record)

    def solver(self, name: str) -> Solver:
        if name not in self.solvers:
            record = _newest(self.named["algorithm", name], "algorithm")
            self.solvers[name] = self._made(record, "algorithm")
            _warn_of_new_defaults(record, configuration_of(self.solvers[name]))
        return self.solvers[name]

    def source(self, name: str, dimension: int) -> Source:
        """Each dimension may have had its own arguments."""
        records = self.named["problem", name]
        in_dimension = [each for each in records if each.dimension == dimension]
        record = _newest(in_dimension or records, "problem")
        code = record.code("problem")
        key = name, (code.call, code.folder) if code else record.settings.source.problem
        if key not in self._sources:
            self._sources[key] = self._made(record, "problem")
        return self._sources[key]

    def as_saved(self, record: Record, part: Part) -> Any:
        """Give the solver or source that made a cell's runs, or None if it was not saved."""
        code = record.code(part)
        if not record.is_users(part):
            return self._made(record, part)
        if not (code and code.is_saved):
            return None
        with suppress(*FAILURES):
            return _put_together(self.code.saved(code), record, part)
        return None

    def mixed_versions(self, records: list[Record]) -> Iterator[str]:
        """Notice the settings of edited code that a command leaves with their old runs."""
        for part in PARTS:
            own = {record.name(part): record for record in records}
            stored = {each.name(part): each for each in self.records if each.runs}
            left = [each for name, each in stored.items() if name not in own]
            for new, old in product(own.values(), left):
                now, then = new.code(part), old.code(part)
                is_edited = now and then and self.code.are_versions(now, then)
                if is_edited and _are_settings(new, old, part):
                    yield (
                        f"{new.name(part)} has another version of the code than {old.name(part)} "
                        f"in {self.ledger.folder}; to do all with one, run again with just --out "
                        "and --replace"
                    )
                    break

    def _made(self, record: Record, part: Part) -> Any:
        try:
            if record.code(part):
                return _put_together(self._values(record, part), record, part)
            return self._solver_by_text(record) if part == "algorithm" else _source_by_text(record)
        except FAILURES as error:
            texts = record.settings.source
            raise InputError(
                f"the {part} {record.name(part)} cannot be made again from "
                f"{texts.algorithm if part == 'algorithm' else texts.problem} ({explain(error)}); "
                f"pass it as the {part}"
            ) from error

    def _values(self, record: Record, part: Part) -> parts.Values:
        name, code = record.name(part), record.code(part)
        assert code
        rivals = (each for each in self.records if each.name(part) != name)
        others = {r.name(part): r.code(part) for r in rivals if not _are_settings(r, record, part)}
        successor = self.code.successor(code, {key: each for key, each in others.items() if each})
        if not code.recipe or (successor and not (code.is_saved and code.files)):
            raise InputError(f"{successor} has its later version" if code.recipe else code.obstacle)
        if successor:
            return self.code.saved(code, f"{name} has its own version, and {successor} another")
        if not code.is_saved or self.code.is_in_this_script(code):
            return self.code.looked_up(code)
        if not self.code.has_present_files(code):
            return self.code.saved(code)
        try:
            return self.code.present(code)
        except FAILURES as error:
            warn(
                f"{name} goes on with its saved code, since the present files do not give it "
                f"({explain(error)})"
            )
            return self.code.saved(code)

    def _solver_by_text(self, record: Record) -> Solver:
        """Make a built-in algorithm, or a user's from a folder that kept no code."""
        stored, source = record.settings.algorithm, record.settings.source
        thing = thing_named(source.algorithm)
        settings = stored.parameters | source.rules
        if stored.coarse_fingerprint:
            settings = {k: v for k, v in settings.items() if k not in source.at_default.split()}
        for name, value in settings.items():
            if re.search(r"(^|')[0-9a-f]{20}('|$)", str(value)):  # a fingerprint stands for it
                raise InputError(f"its parameter {name} cannot be written down")
        kind = kind_of(thing)
        if kind and "lambda_" in parameter_names(kind):
            settings = {"lambda_": stored.lambda_} | settings
        if kind and takes_survival(kind):
            settings = {"survival": "comma" if stored.comma else "plus"} | settings
        with collected():  # the record has the defaults too, which the user has not set
            solver = solver_for(thing, settings)
        solver.name = record.algorithm
        if stored.coarse_fingerprint:
            self._refuse_a_guess(record, solver, settings)
        return solver

    def _refuse_a_guess(self, record: Record, solver: Solver, settings: dict[str, Any]) -> None:
        """Other code is taken for an edit, unless the folder itself may be the cause."""
        stored, now = record.settings.algorithm, definition(configuration_of(solver))
        code = now.coarse_fingerprint
        has_other_details = fingerprints_differ(stored.details, now.details)
        if code == stored.coarse_fingerprint and not has_other_details:
            return
        for name, value in settings.items():
            if isinstance(value, list | dict):
                raise InputError(f"the folder has its parameter {name} only as JSON")
        for other in self.records:
            theirs = other.settings.algorithm
            is_same_code = theirs.coarse_fingerprint == code != stored.coarse_fingerprint
            has_same_details = theirs.details == now.details != ""
            if other.algorithm != record.algorithm and (is_same_code or has_same_details):
                raise InputError(f"that now has the version of {other.algorithm}")


def _are_settings(one: Record, other: Record, part: Part) -> bool:
    """Tell whether only their arguments gave them two names, as in a sweep."""
    first, second = one.code(part), other.code(part)
    if not (first and second) or first.call == second.call:
        return False
    if part == "problem":
        return not (one.settings.source.label or other.settings.source.label)
    return AlgorithmName.read(one.algorithm).title == AlgorithmName.read(other.algorithm).title


def _warn_of_new_defaults(record: Record, now: Configuration) -> None:
    """A name of the user's own may promise a value that was also the default."""
    then, values = record.settings.algorithm.parameters, definition(now).parameters
    for name in record.settings.source.at_default.split() if record.algorithm != now.name else ():
        if name in values and repr(values[name]) != repr(then.get(name)):
            warn(
                f"{record.algorithm} had {name}={then.get(name)}, and now follows the new default, "
                f"{values[name]}. To keep the old value, pass the algorithm with it"
            )


def _moved_with(folder: Path, record: Record) -> Record:
    for part in PARTS:
        if (code := record.code(part)) and code.data:
            record = record.with_code(part, code.moved_with(folder))
    return record


def _newest(records: list[Record], part: Part) -> Record:
    def rank(record: Record) -> tuple[bool, int]:
        code = record.code(part)
        return (code.is_saved, code.since) if code else (False, 0)

    return max(records, key=rank)


def _put_together(values: parts.Values, record: Record, part: Part) -> Solver | Source:
    if part == "algorithm":
        return parts.solver_from(values, record.algorithm)
    return parts.source_from(values, record.settings.source)


def _source_by_text(record: Record) -> Source:
    source = record.settings.source
    return sources_from({source.label: source.problem} if source.label else source.problem)[0]
