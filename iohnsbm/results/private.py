"""Puts hashes in place of the settings that may hold a path or a password."""

import json
import re
from dataclasses import replace
from typing import Any

from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.records import DEFAULT, AlgorithmSettings
from iohnsbm.support.parameters import defaults, range_of
from iohnsbm.support.registry import SOLVERS

# In a name, as in `Mine k=2`, `Mine(k=2)` or `Mine(2)`. A value like `a=b c=d` takes all the rest.
_VALUE = re.compile(r"(?:(?<=\w=)|(?<=\w\()(?!\w+=))(?:\w+=.*|.+?(?= \w+=|$))")
_SEPARATOR = re.compile(r"[:,]\w+=|, ?|[()\[\]]")  # as in `mutation=Mine:k=2` or `(1, 2)`
_NUMBER = re.compile(r"(-?(\d+(\.\d*)?(e[-+]?\d+)?|inf)|True|False|None)?")


def is_hash(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"hash [0-9a-f]{8}", value))


def hashed(value: Any) -> str:
    """A hash stays as it is, so that a zip's settings can be compared with a folder's."""
    return value if is_hash(value) else f"hash {tag(json.dumps(value))}"


def public_name(name: str) -> str:
    """Hash each setting but numbers, in an algorithm's or a problem's automatic name."""

    def shown(value: re.Match[str]) -> str:
        pieces = _SEPARATOR.split(value[0])
        return value[0] if all(map(_NUMBER.fullmatch, pieces)) else hashed(value[0])

    return _VALUE.sub(shown, name)


def without_arguments(scenario: ScenarioSettings) -> ScenarioSettings:
    arguments = {hashed(name): hashed(value) for name, value in scenario.arguments.items()}
    return replace(scenario, arguments=arguments)


def without_texts(algorithm: AlgorithmSettings, shown: str = "") -> AlgorithmSettings:
    """Keep numbers, our own words, and the texts that are `shown` anyway."""
    parameters = dict(algorithm.parameters)
    for name, value in algorithm.parameters.items():
        has_text = '"' in json.dumps(value)
        if has_text and f"={value} " not in f"{shown} " and value not in _our_words():
            parameters[name] = hashed(value)
    return replace(algorithm, parameters=parameters)


def _our_words() -> list[object]:
    rules = [solver.rule for solver in SOLVERS.values()]
    ranges = (range_of(rule, name) for rule in rules for name in defaults(rule))
    return [DEFAULT, *(word for each in ranges for word in each.choices)]
