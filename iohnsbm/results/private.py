"""Puts hashes in place of the names and settings that may hold a path or a password."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Real
from typing import Any

from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.records import DEFAULT, AlgorithmSettings
from iohnsbm.support.checks import HASH, plain
from iohnsbm.support.parameters import defaults, range_of
from iohnsbm.support.registry import SOLVERS

PATH_OR_LOGIN = re.compile(r"\B/[\w.-]+/|/[\w.-]+\.[A-Za-z]|\b[A-Za-z]:\\|\\\\\w|://|:\S*@")
WORD = re.compile(r"[^\W\d_]+")
_QUOTE_OR_FIELD = re.compile(r"""["']|\{[^{}"']*\}|%[\d.]*[a-z]""")


def is_hash(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(HASH, value))


def hashed(value: Any) -> str:
    """A hash stays as it is, so that a zip's settings can be compared with a folder's."""
    return value if is_hash(value) else f"hash {tag(json.dumps(value))}"


def ends_in_a_hash(name: str) -> bool:
    return name.endswith(hash_of_name(name))


def hash_of_name(name: str) -> str:
    """Give the same for a name and for what a zip shows in its place."""
    end = re.search(f"{HASH}$", name)
    return end[0] if end else hashed(name)


def has_only_numbers(value: object) -> bool:
    if isinstance(value, tuple | list):
        return all(map(has_only_numbers, value))
    return value is None or isinstance(value, Real)


def is_within(whole: str, text: str) -> bool:
    """Tell whether all of a text's words stand in another text, in a row."""
    return _words_of(text) in _words_of(whole)


def is_literal_in(source: str, text: str) -> bool:
    """Tell whether some source has a whole text between quotes, and so has not computed it."""
    return pieces_of(text) <= pieces_of(source)


@lru_cache(1024)  # since a sweep asks about one source for each of its settings
def pieces_of(source: str) -> frozenset[str]:
    """Give the words between each two quotes, or fields of a format."""
    return frozenset(map(_words_of, ["", *_QUOTE_OR_FIELD.split(source)]))


@lru_cache(1024)
def _words_of(text: str) -> str:
    return " ".join(["", *WORD.findall(text), ""])


def stand_in(name: str, title: str, given: Mapping[str, Any]) -> str:
    """Write a name anew, from its code's title and the numbers among what that was given."""
    pairs = (f"{key}={plain(value)}" for key, value in given.items() if has_only_numbers(value))
    shown = [pair for pair in pairs if re.search(rf"\b{re.escape(pair)}(?![\w.])", name)]
    written = " ".join([title, *shown])
    return name if written == name else f"{written} {hashed(name)}"


def restore_names(series: list[Series]) -> None:
    """Give the series of one hash a single name: the real one, if any of them has that."""
    names = {name for each in series for name in (each.algorithm, each.function_name)}
    by_hash = {hash_of_name(name): name for name in sorted(names)}
    by_hash |= {hashed(name): name for name in names}
    restored = {name: by_hash[hash_of_name(name)] for name in filter(ends_in_a_hash, names)}
    for each in series:
        each.algorithm = restored.get(each.algorithm, each.algorithm)
        each.function_name = restored.get(each.function_name, each.function_name)


def without_arguments(scenario: ScenarioSettings) -> ScenarioSettings:
    arguments = {hashed(name): hashed(value) for name, value in scenario.arguments.items()}
    return replace(scenario, arguments=arguments)


def without_texts(algorithm: AlgorithmSettings, shown: str = "") -> AlgorithmSettings:
    """Keep numbers, our own words, and the texts and the class's name that are `shown` anyway."""
    parameters = dict(algorithm.parameters)
    for name, value in algorithm.parameters.items():
        has_text = '"' in json.dumps(value)
        if has_text and f"={value} " not in f"{shown} " and value not in _our_words():
            parameters[name] = hashed(value)
    is_shown = algorithm.rule in (*SOLVERS, "Foreign", *shown.split())
    rule = algorithm.rule if is_shown else hashed(algorithm.rule)
    return replace(algorithm, rule=rule, parameters=parameters)


def _our_words() -> list[object]:
    rules = [solver.rule for solver in SOLVERS.values()]
    ranges = (range_of(rule, name) for rule in rules for name in defaults(rule))
    return [DEFAULT, *(word for each in ranges for word in each.choices)]
