"""What uploads show of the automatic name of a user's algorithm or problem."""

from dataclasses import replace
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.named_rule import NamedRule
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.results.private import is_number, public_name, stand_in
from iohnsbm.results.records import Part
from iohnsbm.support.introspection import closure_of
from iohnsbm.support.parameters import changed, range_of


def name_in_uploads(part: Part, cell: Cell) -> str:
    algorithm, program = configuration_of(cell.solver), cell.programs[part]
    if part == "problem":
        name, code = cell.plan.problem.name, cell.scenario.source.factory
        is_typed = cell.scenario.source.label or dict(program.arguments).get("name") == name
    elif algorithm.is_callable:
        name, code = algorithm.name, algorithm.method.written
        is_typed = isinstance(code, Solver) and code.name == name
    elif _has_free_text(algorithm.method):
        read = AlgorithmName.read(algorithm.name)
        title = read.title if algorithm.key else type(algorithm.method).__name__
        start = str(replace(read, title=title, settings=()))
        return stand_in(algorithm.name, start, algorithm.parameters)
    else:
        return algorithm.name
    if is_typed:
        return name
    title, held = _title_and_values(code)
    return public_name(name, title, held | dict(program.arguments), name in program.names)


def _title_and_values(code: Any) -> tuple[str, dict[str, Any]]:
    """Give what a callable is called in its file, and the values that were put into it."""
    if isinstance(code, partial):
        title, held = _title_and_values(code.func)
        return title, held | code.keywords | {"its arguments": code.args}
    if isinstance(code, FunctionType):
        return code.__qualname__.rpartition(".")[2], dict(closure_of(code))
    if isinstance(code, type):
        return code.__name__, {}
    if isinstance(code, MethodType):
        return code.__name__, _title_and_values(code.__self__)[1]
    return type(code).__name__, getattr(code, "__dict__", None) or {"itself": code}


def _has_free_text(method: object) -> bool:
    """Tell that of a rule's or algorithm's settings. Declared choices and rules are none."""
    for name in (setting.partition("=")[0] for setting in changed(method)):
        value = getattr(method, name)
        if isinstance(value, NamedRule):
            if _has_free_text(value.rule):
                return True
        elif not (is_number(value) or range_of(type(method), name).choices):
            return True
    return False
