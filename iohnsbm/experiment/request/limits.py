"""The budgets, targets and numbers of runs that a folder's runs were asked for with."""

from contextlib import suppress

from iohnsbm.experiment.request.cells import Cell
from iohnsbm.problems.traits import Traits
from iohnsbm.results.records import Record
from iohnsbm.specs.problems import WITH_PARAMETERS, sources_from
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.checks import plain
from iohnsbm.support.console import counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.shards import Asked, merged, most_runs
from iohnsbm.support.warning import warn

DEFAULT = "default"


def given_limit(record: Record, name: str) -> str:
    """Give the "budget" or "target" as it was typed, or DEFAULT. Older folders have numbers."""
    if text := getattr(record.settings.source, name):
        return text
    value = getattr(record.settings.cell, name)
    return DEFAULT if value is None or value == _default(record, name) else plain(value)


def _default(record: Record, name: str) -> int | None:
    if name == "target":
        return None
    source = record.settings.source.problem
    if split_spec(source)[0] in WITH_PARAMETERS:
        with suppress(InputError):
            return sources_from(source)[0].make(record.dimension, 1)[1].default_budget
    return Traits("", 1, record.dimension, True).default_budget


def warn_of_forgotten_limits(stored: list[Record], wanted: list[Record]) -> None:
    """Warn if new cells get the default budget or target, where the stored ones were given one."""
    known = {record.key for record in stored}
    for name in ("budget", "target"):
        new = [r for r in wanted if r.key not in known and given_limit(r, name) == DEFAULT]
        problems = {record.problem for record in new}
        alike = [record for record in stored if record.problem in problems]
        if name == "budget":  # a target belongs to one problem, but a budget often to all
            alike = alike or stored
        given = sorted({given_limit(record, name) for record in alike} - {DEFAULT})
        if new and given:
            first = new[0]
            gets = f"the default, {first.settings.cell.budget:,}" if name == "budget" else "none"
            warn(
                f"the folder's runs have the {name} {' or '.join(given[:3])}, but this command "
                f"gives no --{name}, so {first.algorithm} on {first.problem}, "
                f"n = {first.dimension}, gets {gets}"
            )


def warn_of_forgotten_runs(
    stored: dict[tuple[str, str, int], Asked], cells: list[Cell], defaults: tuple[str, ...]
) -> None:
    """Warn if new cells get the default runs or instance, where the stored ones have others."""
    new = [cell for cell in cells if cell.key not in stored]
    problems = {cell.plan.problem.name for cell in new}
    alike = [asked for key, asked in stored.items() if key[1] in problems] or list(stored.values())
    if not (new and alike):
        return
    theirs, own = merged(*alike), new[0].runs
    if "runs" in defaults and most_runs(theirs) != most_runs(own):
        warn(
            f"the folder has {counted(most_runs(theirs))} on an instance, but this command gives "
            f"no --runs, so {new[0]}, gets the default, {most_runs(own)}"
        )
    if "instance" in defaults and list(theirs) != list(own):
        named = ", ".join(map(str, list(theirs)[:5])) + (", ..." if len(theirs) > 5 else "")
        warn(
            f"the folder has runs on the instances {named}, but this command gives no --instance, "
            f"so {new[0]}, gets only instance 1"
        )


def limit_for_new_cell(alike: list[Record], name: str, n: int) -> str | None:
    """Give the budget or target that like cells suggest for dimension n. None is the default."""
    in_dimension = [record for record in alike if record.dimension == n]
    given = {given_limit(record, name) for record in in_dimension or alike}
    values = {record.dimension: getattr(record.settings.cell, name) for record in alike}
    if len(given) > 1 and not in_dimension and DEFAULT not in given:
        for power, unit in ((1, "n"), (2, "n^2")):  # older folders have only the numbers
            factors = {round(value / size**power, 9) for size, value in values.items()}
            if len(factors) == 1:
                return f"{plain(factors.pop())}{unit}"
    if len(given) > 1:
        raise InputError(
            f"the folder's runs on {alike[0].problem} have the {name}s "
            f"{' and '.join(sorted(given)[:3])}; say with --{name} which one the new runs get"
        )
    return None if given == {DEFAULT} else given.pop()
