"""Adds users' code to the records of a command's cells."""

from dataclasses import replace
from functools import partial

from iohnsbm.core.solver import configuration_of
from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.grid.repeats import Allowance
from iohnsbm.experiment.settings import definition, record_of
from iohnsbm.experiment.store.compatibility import are_one_algorithm, is_same_call
from iohnsbm.experiment.store.records import Part, Record
from iohnsbm.experiment.users_code import parts
from iohnsbm.experiment.users_code.keeping import Gathered, Keeper, with_data
from iohnsbm.experiment.users_code.restore import Restorer
from iohnsbm.experiment.users_code.trials import AlgorithmTrial, ProblemTrial
from iohnsbm.support.user_code.fingerprint import fingerprint
from iohnsbm.support.user_code.kept import KeptCode


class CodeRecords:
    def __init__(self, stored: Restorer, allowance: Allowance) -> None:
        self._stored = stored
        self._keeper = Keeper(stored.ledger.folder, len(stored.ledger.commands()) + 1, allowance)
        self._algorithms: dict[str, Gathered] = {}
        self._problems: dict[int, tuple[object, Gathered]] = {}  # by the id of the source in it
        self._is_as_saved: dict[object, bool] = {}

    @property
    def contents(self) -> dict[str, bytes]:
        """The files and recipes that the records name, by their SHA-256."""
        gathered = [*self._algorithms.values(), *(each for _, each in self._problems.values())]
        return {key: content for each in gathered for key, content in each.contents.items()}

    def records(self, cells: list[Cell]) -> list[Record]:
        self._gather(cells)
        return list(map(self._record, cells))

    def for_workers(self, cell: Cell) -> Cell:
        gathered = [each for each in (self._algorithm(cell), self._problem(cell)) if each]
        snapshots = tuple(snapshot for each in gathered for snapshot in each.snapshots)
        differs = any(each.differs_from_files for each in gathered)
        return replace(cell, snapshots=snapshots, differs_from_files=differs)

    def _algorithm(self, cell: Cell) -> Gathered | None:
        return self._algorithms.get(cell.key[0])

    def _problem(self, cell: Cell) -> Gathered | None:
        return self._problems.get(id(cell.scenario.source), (None, None))[1]

    def _is_noisy(self, cell: Cell) -> bool:
        problem = self._problem(cell)
        return bool(problem and problem.code.unrepeatable)

    def _gather(self, cells: list[Cell]) -> None:
        for cell in cells:
            source = cell.scenario.source
            if source.is_users and not self._problem(cell):
                stored = self._codes("problem", cell.key[1])
                trial = partial(ProblemTrial, cell)
                gathered = self._keeper.gathered(parts.values_of_source(source), stored, trial)
                self._problems[id(source)] = source, gathered
        # An algorithm is best tried on a problem of which nothing is in doubt.
        for cell in sorted(cells, key=lambda c: (self._is_noisy(c), c.scenario.source.is_users)):
            if cell.code and not self._algorithm(cell):
                values, name = parts.values_of_solver(cell.solver), cell.key[0]
                tried = partial(AlgorithmTrial, cell, self._is_noisy(cell))
                stored, problem = self._codes("algorithm", name), self._problem(cell)
                modules = {key for _, each in self._problems.values() for key in each.code.files}
                gathered = self._keeper.gathered(values, stored, tried, modules)
                self._algorithms[name] = _without_data_of(cell, problem, gathered)

    def _codes(self, part: Part, name: str) -> list[KeptCode]:
        return [code for record in self._stored.named[part, name] if (code := record.code(part))]

    def _record(self, cell: Cell) -> Record:
        record = record_of(cell)
        if algorithm := self._algorithm(cell):
            record = self._algorithm_as_stored(cell, record.with_code("algorithm", algorithm.code))
        if problem := self._problem(cell):
            code = with_data(problem.code, cell.scenario.data - problem.code.data.keys())
            record = self._problem_as_stored(cell, record.with_code("problem", code))
        return record

    def _from_elsewhere(self, new: Record, part: Part) -> Record | None:
        """Give a stored cell whose fingerprints come from another Python, or another place.

        They say nothing here. So its saved code is compared with the present one instead, and if
        the two are alike, the stored fingerprints stand for both.
        """
        code, alike = new.code(part), self._stored.named[part, new.name(part)]
        if part == "problem":
            own = [old for old in alike if old.dimension == new.dimension]
            alike = own or [old for old in alike if is_same_call(old, new)]
        for old in alike:
            if (kept := old.code(part)) and code and kept.is_saved and old.runs:
                return old if kept.context != code.context else None
        return None

    def _algorithm_as_stored(self, cell: Cell, new: Record) -> Record:
        old, now = self._from_elsewhere(new, "algorithm"), new.settings.algorithm
        if not old or are_one_algorithm(old.settings.algorithm, now):
            return new
        if new.algorithm not in self._is_as_saved:
            saved = self._stored.as_saved(old, "algorithm")
            then = saved and definition(configuration_of(saved))
            self._is_as_saved[new.algorithm] = bool(then and are_one_algorithm(then, now))
        if not self._is_as_saved[new.algorithm]:
            return new
        stored = old.settings.algorithm.logging_as(now)
        new = replace(new, settings=replace(new.settings, algorithm=stored))
        return _in_context_of(old, new, "algorithm")

    def _problem_as_stored(self, cell: Cell, new: Record) -> Record:
        old, now = self._from_elsewhere(new, "problem"), new.settings.scenario
        if not old or old.settings.scenario.data == now.data:
            return new
        source, then = cell.scenario.source, old.settings.scenario
        if (old.id, id(source)) not in self._is_as_saved:
            saved = self._stored.as_saved(old, "problem")
            is_same = saved and fingerprint(saved.factory) == fingerprint(source.factory)
            self._is_as_saved[old.id, id(source)] = bool(is_same)
        if not self._is_as_saved[old.id, id(source)]:
            return new
        stored = replace(then, w_model=now.w_model, values=now.values, penalised=now.penalised)
        new = replace(new, settings=replace(new.settings, scenario=stored))
        return _in_context_of(old, new, "problem")


def _in_context_of(old: Record, new: Record, part: Part) -> Record:
    then, now = old.code(part), new.code(part)
    assert then and now
    return new.with_code(part, replace(now, context=then.context, version=then.version))


def _without_data_of(cell: Cell, problem: Gathered | None, algorithm: Gathered) -> Gathered:
    """An algorithm's trial has also seen the files that its problem reads."""
    theirs = cell.scenario.data | (problem.code.data.keys() if problem else set())
    data = {name: state for name, state in algorithm.code.data.items() if name not in theirs}
    return algorithm._replace(code=replace(algorithm.code, data=data))
