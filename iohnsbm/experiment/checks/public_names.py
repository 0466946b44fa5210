"""Gathers what decides how uploads show the name of a user's algorithm or problem."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import partial
from inspect import isroutine
from typing import Any

from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.results.private import public_name
from iohnsbm.results.records import Part
from iohnsbm.support.parameters import parameter_fields, range_of


def name_in_uploads(part: Part, cell: Cell) -> str:
    """Give "" if the user has given the name."""
    algorithm, program = configuration_of(cell.solver), cell.programs[part]
    given, name = dict(program.arguments), algorithm.name
    if part == "problem":
        name, source = cell.plan.problem.name, cell.scenario.source
        if source.label or given.get("name") == name:
            return ""
        own, held, classes = _unwrapped(source.factory)
    elif cell.solver.name:
        return ""
    elif algorithm.is_callable:
        if isinstance(algorithm.method.written, Solver) and algorithm.method.written.name:
            return ""
        own, held, classes = _unwrapped(algorithm.method.written)
    else:
        classes = algorithm.classes
        own, held = classes[0].__name__, algorithm.parameters
    return public_name(name, part, own, held | given, program.written(), _choices(classes))


def _unwrapped(code: Any) -> tuple[str, dict[str, Any], list[type]]:
    """Give what a callable is called in its file, the values that it holds, and its class."""
    if isinstance(code, partial):
        own, held, classes = _unwrapped(code.func)
        return own, held | code.keywords, classes
    if isroutine(code):
        return code.__qualname__.rpartition(".")[2], {}, []
    if isinstance(code, type):
        return code.__name__, {}, [code]
    return type(code).__name__, getattr(code, "__dict__", {}), [type(code)]


def _choices(classes: list[type]) -> Iterator[str]:
    """A rule that another algorithm holds is shown by its class's name."""
    for kind in filter(is_dataclass, classes):
        yield kind.__name__
        for name in parameter_fields(kind):
            yield from map(str, range_of(kind, name).choices)
