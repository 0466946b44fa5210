"""Puts hashes in place of the settings that may hold a path or a password."""

import gc
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any

from iohnsbm.core.named_rule import NamedRule
from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.records import DEFAULT, AlgorithmSettings, Part, Record
from iohnsbm.specs.factories import guessed
from iohnsbm.support.checks import HASH, plain
from iohnsbm.support.parameters import changed, defaults, range_of
from iohnsbm.support.registry import SOLVERS

_SETTINGS = re.compile(r" \w+=.*|(?<=\w)\(.*")  # as in `Mine k=2`, `Mine(k=2)` or `Mine(2)`
_SEPARATOR = re.compile(r"[ :,(]+\w+=|, ?|[()\[\]]")
_NUMBER = re.compile(r"(-?(\d+(\.\d*)?(e[-+]?\d+)?|inf)|True|False|None)?")
_WORD = re.compile(r"[^\W_]{3,}")
_PATH_OR_LOGIN = re.compile(r"(?<![^\W_])[/\\]\w|[^\s_]*@")
_HASHED_NAME = re.compile(rf"(?P<start>.*?) ?(\w+=\S+ )*(?P<hash>{HASH})")
_WITHOUT_TEXTS = int, float, type, ModuleType


def is_hash(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(HASH, value))


def hashed(value: Any) -> str:
    """A hash stays as it is, so that a zip's settings can be compared with a folder's."""
    return value if is_hash(value) else f"hash {tag(json.dumps(value))}"


def public_name(name: str, passed: dict[str, Any], holder: object = None) -> str:
    """End an automatic name with a hash, from where it may show a path or what was passed."""
    private = {word for text in _texts_in([passed, holder]) for word in _WORD.findall(text)}
    starts = [word.start() for word in _WORD.finditer(name) if word[0] in private]
    starts += [place.start() for place in _PATH_OR_LOGIN.finditer(name)]
    settings = _SETTINGS.search(name)
    if settings and (starts or not all(map(_NUMBER.fullmatch, _SEPARATOR.split(settings[0])))):
        starts.append(settings.start())
    if not starts:
        return name
    end = min(starts)
    numbers = (f"{k}={plain(v)}" for k, v in passed.items() if isinstance(v, int | float))
    shown = [each for each in numbers if f" {each} " in f"{name[end:]} "]
    return " ".join([name[:end].rstrip(" /\\.~_"), *shown, hashed(name)]).strip()


def _texts_in(holder: object) -> Iterator[str]:
    """Yield the texts that an object holds, however deep. Code holds those of its closure."""
    waiting, seen = [holder], set()
    while waiting:
        value = waiting.pop()
        if isinstance(value, str | PurePath):
            yield str(value)
        elif not (isinstance(value, _WITHOUT_TEXTS) or id(value) in seen):
            seen.add(id(value))
            if isinstance(value, FunctionType):
                waiting += value.__closure__ or ()
            else:
                waiting += gc.get_referents(value)


def restore_names(series: list[Series]) -> None:
    """Some names in our zips end in a hash. Give those of one hash and prefix a single name.

    That is the real one, beside its folder, and else the one that shows the most numbers.
    """
    names = {name for each in series for name in (each.algorithm, each.function_name)}
    real = {hashed(name): name for name in names if not is_hash(name)}
    restored: dict[str, str] = {}
    fullest: dict[tuple[str, str], str] = {}
    for name in sorted(sorted(names), key=len, reverse=True):
        if parts := _HASHED_NAME.fullmatch(name):
            start, end = parts["start"], parts["hash"]
            if end in real and real[end].startswith(start):
                restored[name] = real[end]
            else:
                restored[name] = fullest.setdefault((start, end), name)
    for each in series:
        each.algorithm = restored.get(each.algorithm, each.algorithm)
        each.function_name = restored.get(each.function_name, each.function_name)


def older_public_name(record: Record, part: Part) -> str:
    """Up to version 1.3, no record says whether a name is automatic. A factory may make any."""
    name, settings = record.name(part), record.settings
    passed = settings.algorithm.parameters
    if part == "problem":  # whose numbers were stored as texts
        passed = {key: guessed(str(text)) for key, text in settings.scenario.arguments.items()}
    if part == "algorithm" or f"name={name}" in settings.source.problem:
        passed = {key: value for key, value in passed.items() if isinstance(value, int | float)}
    return public_name(name, passed)


def has_free_text(method: object) -> bool:
    """Tell that of a rule's or algorithm's settings. Declared choices and rules are none."""
    for name in (setting.partition("=")[0] for setting in changed(method)):
        value = getattr(method, name)
        if isinstance(value, NamedRule):
            is_free = has_free_text(value.rule)
        else:
            is_number = isinstance(value, int | float | None)
            is_free = not (is_number or range_of(type(method), name).choices)
        if is_free:
            return True
    return False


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
