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
from iohnsbm.results.private import WORD, is_literal_in, is_within, pieces_of, stand_in
from iohnsbm.results.records import Part
from iohnsbm.specs.problems import catalog
from iohnsbm.support.parameters import parameter_fields, range_of
from iohnsbm.support.registry import KEYS, SOLVERS

_WITHIN_VALUES = "True", "False", "None", "e", "inf", "λ"


def name_in_uploads(part: Part, cell: Cell) -> str:
    """Give "" if the user has given the name."""
    algorithm, program = configuration_of(cell.solver), cell.programs[part]
    given, name, sizes = dict(program.arguments), algorithm.name, AlgorithmName("")
    if part == "problem":
        name, source = cell.plan.problem.name, cell.scenario.source
        if source.label or given.get("name") == name:
            return ""
        title, held, classes = _unwrapped(source.factory)
    elif cell.solver.name:
        return ""
    elif algorithm.is_callable:
        if isinstance(algorithm.method.written, Solver) and algorithm.method.written.name:
            return ""
        title, held, classes = _unwrapped(algorithm.method.written)
    else:
        sizes, held, classes = AlgorithmName.read(name), {}, algorithm.classes
        title = sizes.title if algorithm.key else classes[0].__name__
    given, written = held | given, program.source()
    title = title if is_within("\n".join([written, *_built_in()]), title) else part
    known = [title, *given, *_built_in(), *_spelt_out(name, written, program.names, classes)]
    has_other_words = set(WORD.findall(name)) - set(WORD.findall(" ".join(known)))
    texts = (value for value in given.values() if type(value) is str and not value.isalpha())
    if has_other_words or any(text and text in name and text not in known for text in texts):
        return stand_in(name, str(replace(sizes, title=title, settings=())), given)
    return name


def _spelt_out(name: str, source: str, constants: set[str], classes: list[type]) -> Iterator[str]:
    """Yield the code's texts that a name may have. A part of one may be a file's stem."""
    for kind in classes:
        yield from (each for each in (kind.__name__, *_parameters(kind)) if is_within(source, each))
    yield from (text for text in _declared(classes) if is_literal_in(source, text))
    for text in constants:
        yield from (piece for piece in (text, *pieces_of(text)) if is_within(name, piece))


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
    """Yield their titles and choices."""
    for kind in classes:
        yield str(getattr(kind, "title", ""))
        for name in _parameters(kind):
            yield from map(str, range_of(kind, name).choices)


def _parameters(kind: type) -> list[str]:
    return list(parameter_fields(kind)) if is_dataclass(kind) else []


@cache
def _built_in() -> list[str]:
    problems = [*catalog("PBO").values(), *catalog("GRAPH").values()]
    parameters = (name for kind in KEYS for name in _parameters(kind))
    return [*_WITHIN_VALUES, *SOLVERS, *parameters, *_declared(list(KEYS)), *problems]
