"""What uploads show of the automatic name of a user's algorithm or problem.

Code can put anything into a name, from anywhere. So a name may only have the code's own words.
"""

from collections.abc import Iterator
from dataclasses import is_dataclass, replace
from functools import cache, partial
from inspect import isroutine
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.results.private import WORD, is_spelt_in, stand_in
from iohnsbm.results.records import Part
from iohnsbm.specs.problems import catalog
from iohnsbm.support.parameters import parameter_fields, range_of
from iohnsbm.support.registry import KEYS, SOLVERS

_WITHIN_VALUES = "True", "False", "None", "e", "inf", "λ"


def name_in_uploads(part: Part, cell: Cell) -> str:
    algorithm, program = configuration_of(cell.solver), cell.programs[part]
    given, name, sizes = dict(program.arguments), algorithm.name, AlgorithmName("")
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
        sizes, held, classes = AlgorithmName.read(name), {}, algorithm.classes
        title = sizes.title if algorithm.key else classes[0].__name__
    given, written = held | given, "\n".join([program.source(), *_built_in()])
    spelt = [text for text in (title, *_declared(classes)) if is_spelt_in(written, text)]
    known = [*spelt, *given, *program.names, *_built_in()]
    has_other_words = set(WORD.findall(name)) - set(WORD.findall(" ".join(known)))
    texts = (value for value in given.values() if type(value) is str and not value.isalpha())
    if has_other_words or any(text and text in name and text not in known for text in texts):
        start = replace(sizes, title=title if title in spelt else part, settings=())
        return stand_in(name, str(start), given)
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
        yield from (kind.__name__, str(getattr(kind, "title", "")))
        for name in parameter_fields(kind) if is_dataclass(kind) else ():
            yield from (name, *map(str, range_of(kind, name).choices))


@cache
def _built_in() -> list[str]:
    problems = [*catalog("PBO").values(), *catalog("GRAPH").values()]
    return [*_WITHIN_VALUES, *SOLVERS, *_declared(list(KEYS)), *problems]
