"""Picks algorithms, problems and dimensions out of the data."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from iohnsbm import arguments, checks, references
from iohnsbm.errors import InputError
from iohnsbm.grid.algorithms import solvers_from
from iohnsbm.grid.problems import JUMPS, sources_from
from iohnsbm.reporting.sources import SourceFile


def selected(
    parts: list[SourceFile], algorithm: Any, problem: Any, dimension: Any
) -> list[SourceFile]:
    """Give the selected files.

    A choice that selects nothing is refused, as it is likely misspelt.
    """
    names = sorted({part.series.algorithm for part in parts})
    problems = sorted({part.series.problem for part in parts})
    dimensions = sorted({str(part.series.dimension) for part in parts}, key=int)
    kept = set(parts)
    for kind, given, known, picks in (
        ("algorithm", algorithm, names, _by_algorithm),
        ("problem", problem, problems, _by_problem),
        ("dimension", dimension, dimensions, _by_dimension),
    ):
        if given is not None:
            kept &= _picked(parts, kind, given, known, picks)
    if not kept:
        raise InputError("no runs have that algorithm, problem and dimension at once")
    return [part for part in parts if part in kept]


def _picked(
    parts: list[SourceFile],
    kind: str,
    given: Any,
    known: list[str],
    picks: Callable[[list[SourceFile], Any], Iterable[SourceFile]],
) -> set[SourceFile]:
    found: set[SourceFile] = set()
    for whole in arguments.listed(kind, given):
        for each in [whole] if whole in known else arguments.separated(kind, whole):
            if not (picked := set(picks(parts, each))):
                raise InputError(f"in these data, {checks.unknown(kind, each, known)}")
            found |= picked
    return found


def _by_algorithm(parts: list[SourceFile], given: Any) -> list[SourceFile]:
    """Select by an algorithm's name, by a key such as `var`, or by a text such as `var:F=0.9`."""
    text = str(given)
    found = [part for part in parts if part.series.algorithm == text]
    found = found or [
        part
        for part in parts
        if text.lower()
        in (part.series.algorithm.lower(), part.origin and part.origin.algorithm.rule)
    ]
    if not found and not references.is_reference(arguments.split_spec(text)[0]):
        with suppress(InputError):
            names = set(map(str, solvers_from(text)))
            found = [part for part in parts if part.series.algorithm in names]
    return found


def _by_problem(parts: list[SourceFile], given: Any) -> list[SourceFile]:
    texts = {str(given), *map(str, arguments.expanded("problem", given))}
    if arguments.split_spec(str(given))[0].lower() in JUMPS:
        with suppress(InputError):
            texts |= {source.make(840, 1)[1].name for source in sources_from(given)}
    return [
        part
        for part in parts
        if any(names_problem(t, part.series.function_id, part.series.function_name) for t in texts)
    ]


def _by_dimension(parts: list[SourceFile], given: Any) -> list[SourceFile]:
    wanted = arguments.whole_numbers("dimension", given, checks.MAX_BUDGET)
    return [part for part in parts if part.series.dimension in wanted]


def names_problem(text: str, function_id: int, function_name: str) -> bool:
    number = re.fullmatch(r"[fF]?([0-9]{1,18})", text)
    is_id = number is not None and int(number[1]) == function_id
    return is_id or text.casefold() == function_name.casefold()
