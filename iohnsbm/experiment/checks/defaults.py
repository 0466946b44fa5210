"""Warns if a command's new cells get a default, where the folder's runs have something else."""

from iohnsbm.experiment.request.cells import Cell, Grid
from iohnsbm.results.ledger import Ledger, merged
from iohnsbm.results.records import DEFAULT, Record
from iohnsbm.support.console import counted
from iohnsbm.support.warning import warn


def warn_of_forgotten_settings(
    ledger: Ledger, stored: list[Record], wanted: list[Record], grid: Grid
) -> None:
    known = {record.key for record in ledger.records() if record.runs}
    new = [record for record in wanted if record.key not in known]
    if not (new and stored):
        return
    problems = {record.problem for record in new}
    alike = [record for record in stored if record.problem in problems]
    _warn_of_limit("budget", alike or stored, new)
    _warn_of_limit("target", alike, new)  # which belongs to one problem
    cell = next(cell for cell in grid.cells if cell.key not in known)
    _warn_of_runs(merged(*(ledger.asked(old.id) for old in alike or stored)), cell, grid.defaults)


def _warn_of_limit(name: str, alike: list[Record], new: list[Record]) -> None:
    given = sorted({getattr(old.settings.source, name) for old in alike} - {DEFAULT})
    first = next((each for each in new if getattr(each.settings.source, name) == DEFAULT), None)
    if first and given:
        gets = f"the default, {first.settings.cell.budget:,}" if name == "budget" else "none"
        warn(
            f"the folder's runs have the {name} {' or '.join(given[:3])}, but this command gives "
            f"no --{name}, so {first.algorithm} on {first.problem}, n = {first.dimension}, "
            f"gets {gets}"
        )


def _warn_of_runs(stored: dict[int, int], cell: Cell, defaults: tuple[str, ...]) -> None:
    theirs, own = max(stored.values()), max(cell.runs.values())
    if "runs" in defaults and theirs != own:
        warn(
            f"the folder has {counted(theirs)} on an instance, but this command gives no --runs, "
            f"so {cell}, gets the default, {own}"
        )
    if "instances" in defaults and stored.keys() != cell.runs.keys():
        named = ", ".join(map(str, list(stored)[:5])) + (", ..." if len(stored) > 5 else "")
        warn(
            f"the folder has runs on the instances {named}, but this command gives no --instance, "
            f"so {cell}, gets only instance 1"
        )
