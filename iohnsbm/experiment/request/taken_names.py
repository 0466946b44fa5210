"""Automatic names leave out defaults. After an edit of one, a name may mean other values."""

from collections.abc import Iterable
from typing import Any

from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.results.records import Record
from iohnsbm.specs.factories import is_landscape
from iohnsbm.specs.problems import Source
from iohnsbm.support import arguments
from iohnsbm.support.checks import plain
from iohnsbm.support.parameters import checked, parameter_fields


def solver_took_name(solver: Solver, namesakes: Iterable[Record]) -> bool:
    """Tell whether stored runs with its name were typed with other values than it has."""
    for record in (each for each in namesakes if each.family("algorithm")):
        stored, untyped = record.settings.algorithm.parameters, record.settings.source.at_default
        typed = {name: stored[name] for name in stored if name not in untyped.split()}
        if _differ(typed, configuration_of(solver).parameters):
            return True
    return False


def source_took_name(source: Source, namesakes: Iterable[Record]) -> bool:
    """Likewise for a problem. Only a landscape is named by its parameters."""
    kind: Any = getattr(source.factory, "func", source.factory)
    for record in (each for each in namesakes if each.family("problem") and is_landscape(kind)):
        settings = arguments.split_spec(record.settings.source.problem)[1]
        pairs = (each.partition("=") for each in settings.split(","))
        typed = {name: text for name, _, text in pairs if name in parameter_fields(kind)}
        if _differ(checked(kind, typed), checked(kind, getattr(source.factory, "keywords", {}))):
            return True
    return False


def _differ(typed: dict[str, Any], now: dict[str, Any]) -> bool:
    return any(plain(typed[name]) != plain(now[name]) for name in typed.keys() & now.keys())
