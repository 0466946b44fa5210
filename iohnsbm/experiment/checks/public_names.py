"""What uploads show of the automatic name of a user's algorithm or problem.

Code can put anything into a name, from anywhere. So a name may only have the code's own words.
"""

import re
from collections.abc import Iterator
from dataclasses import is_dataclass, replace
from functools import cache, partial
from inspect import isroutine
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.results.private import stand_in
from iohnsbm.results.records import Part
from iohnsbm.specs.problems import catalog
from iohnsbm.support.parameters import parameter_fields, range_of
from iohnsbm.support.registry import KEYS, SOLVERS

_WORD = re.compile(r"[^\W\d_]+")
_WITHIN_VALUES = "True", "False", "None", "e", "inf", "λ"


def name_in_uploads(part: Part, cell: Cell) -> str:
    algorithm, program = configuration_of(cell.solver), cell.programs[part]
    given, name = dict(program.arguments), algorithm.name
    if part == "problem":
        name, source = cell.plan.problem.name, cell.scenario.source
        if source.label or given.get("name") == name:
            return name
        title, held, classes = _unwrapped(source.factory)
    elif algorithm.is_callable:
        if isinstance(algorithm.method.written, Solver) and algorithm.method.written.name:
            return name
        title, held, classes = _unwrapped(algorithm.method.written)
    else:
        read, held, classes = AlgorithmName.read(name), {}, algorithm.classes
        own = read.title if algorithm.key else classes[0].__name__
        title = str(replace(read, title=own, settings=()))
    given = held | given
    known = [title, *given, *program.names, *_declared(classes), *_built_in()]
    has_other_words = set(_WORD.findall(name)) - set(_WORD.findall(" ".join(known)))
    texts = (value for value in given.values() if type(value) is str and not value.isalpha())
    if has_other_words or any(text and text in name and text not in known for text in texts):
        return stand_in(name, title, given)
    return name


def _unwrapped(code: Any) -> tuple[str, dict[str, Any], list[type]]:
    """Give what a callable is called in its file, the values that it holds, and its class."""
    if isinstance(code, partial):
        title, held, classes = _unwrapped(code.func)
        return title, held | code.keywords, classes
    if isroutine(code):
        return code.__qualname__.rpartition(".")[2], {}, []
    if isinstance(code, type):
        return code.__name__, {}, [code]
    return type(code).__name__, getattr(code, "__dict__", {}), [type(code)]


def _declared(classes: list[type]) -> Iterator[str]:
    """Yield their names, titles, parameters and choices."""
    for kind in classes:
        yield kind.__name__
        if "<locals>" not in kind.__qualname__:  # or a function may have made the title
            yield str(getattr(kind, "title", ""))
        for name in parameter_fields(kind) if is_dataclass(kind) else ():
            yield from (name, *map(str, range_of(kind, name).choices))


@cache
def _built_in() -> list[str]:
    problems = [*catalog("PBO").values(), *catalog("GRAPH").values()]
    return [*_WITHIN_VALUES, *SOLVERS, *_declared(list(KEYS)), *problems]
