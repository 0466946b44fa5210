"""What a command leaves out, of budget, target, runs and instances, comes from its folder."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from iohnsbm.experiment.request.request import CellRequest, Request, RunSettings
from iohnsbm.experiment.request.taken_names import solver_took_name, source_took_name
from iohnsbm.results.ledger import Ledger, merged
from iohnsbm.results.ledger_file import is_results_folder, opened
from iohnsbm.results.records import DEFAULT, Record
from iohnsbm.specs.problems import Source
from iohnsbm.support import formulas
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Number


class LikeCells:
    """Finds the stored cells that are most like a requested one, and gives it their settings."""

    def __init__(self, ledger: Ledger, records: list[Record], given: RunSettings) -> None:
        self._ledger, self._records, self._given = ledger, records, given
        self.by_pair: dict[tuple[str, str], list[Record]] = defaultdict(list)
        self.by_algorithm: dict[str, list[Record]] = defaultdict(list)
        self.by_problem: dict[str, list[Record]] = defaultdict(list)
        self._stored, self._taken = {record.key for record in records}, set[str]()
        for record in records:
            self.by_pair[record.algorithm, record.problem].append(record)
            self.by_algorithm[record.algorithm].append(record)
            self.by_problem[record.problem].append(record)

    def like(self, algorithm: str, problem: str) -> list[Record]:
        own = self.by_pair[algorithm, problem]
        return own or self.by_problem[problem] or self.by_algorithm[algorithm] or self._records

    def completed(self, cell: CellRequest, key: tuple[str, str, int]) -> CellRequest:
        algorithm, problem, n = key
        given, solver, namesakes = self._given, cell.solver, self.by_pair[algorithm, problem]
        name = "" if source_took_name(cell.source, namesakes) else problem
        alike = self.like("" if solver_took_name(solver, namesakes) else algorithm, name)
        rivals = [record for record in self.by_problem[name] if record.dimension == n]
        nearest = [record for record in alike if record.dimension == n] or rivals or alike
        stored = merged(*(self._ledger.asked(record.id) for record in nearest))
        instances, most = given.instances or stored, max(stored.values())
        runs = {instance: given.runs or stored.get(instance, most) for instance in instances}
        budget, target = given.budget, given.target
        if budget is None and solver.budget is None:
            budget = _limit(nearest, "budget", n)
        # Another problem's values say nothing about this one's.
        if target is None and solver.target is None and self.by_problem[problem]:
            target = _limit(nearest, "target", n)
        found = replace(cell, runs=runs, budget=budget, target=target)
        if key not in self._stored and n:
            self._taken |= _as_flags(found) - _as_flags(cell)
        return found

    def say_what_was_taken(self, console: Console) -> None:
        if self._taken:
            console.note(f"From the folder: {', '.join(sorted(self._taken))}.")

    def name_of(self, source: Source, n: int) -> tuple[str, int]:
        """Give the problem's name in the folder, and its dimension."""
        name = ""
        firsts = (records[0] for records in self.by_problem.values() if records)
        stored = {min(self._ledger.asked(record.id), default=1) for record in firsts}
        for instance in self._given.instances or sorted({1, *stored}):
            with suppress(InputError), source.in_use():  # it need not have every instance
                traits = source.make(n, instance)[1]
                name, n = traits.name, traits.n
                break
        if self.by_problem[name]:
            return name, n
        for record in self._records:  # a name may depend on the dimension
            typed = record.settings.source
            if source.text and (typed.problem, typed.label) == (source.text, source.label):
                return record.problem, n
        return name, n


def _limit(nearest: list[Record], name: str, n: int) -> Number:
    typed = sorted({getattr(record.settings.source, name) for record in nearest})
    values = {text if text == DEFAULT else float(formulas.scaled(name, text, n)) for text in typed}
    if len(values if n else typed) > 1:
        raise InputError(
            f"the folder's runs have the {name}s {' and '.join(typed[:3])}; say with --{name} "
            "which one the new runs get"
        )
    return next(filter(formulas.is_formula, typed), typed[0])


def with_the_folders_settings(
    request: Request, ledger: Ledger, console: Console
) -> list[CellRequest]:
    """Give the cells of a command that names its algorithms and its problems."""
    cells, records = request.cells(), ledger.records()
    if not records:  # `remove` may have taken out all
        saved = [each["saved_in"] for each in ledger.commands() if each.get("saved_in")]
        if not (saved and is_results_folder(ledger.folder / saved[-1])):
            return cells
        with opened(ledger.folder / saved[-1]) as removed:
            return with_the_folders_settings(request, removed, console)
    like = LikeCells(ledger, records, request.settings)
    problems = {
        (id(source), n): like.name_of(source, n)
        for source in request.sources
        for n in request.dimensions
    }
    found = [
        like.completed(cell, (str(cell.solver), *problems[id(cell.source), cell.dimension]))
        for cell in cells
    ]
    like.say_what_was_taken(console)
    return found


def _as_flags(cell: CellRequest) -> set[str]:
    instances = " ".join(map(str, list(cell.runs)[:9])) + (" ..." if len(cell.runs) > 9 else "")
    runs = " or ".join(map(str, sorted(set(cell.runs.values()))))
    settings = {"budget": cell.budget, "target": cell.target, "runs": runs}
    flags = {
        f"--{name} {value}" for name, value in settings.items() if value not in (None, DEFAULT)
    }
    return flags | {f"--instance {instances}"}
