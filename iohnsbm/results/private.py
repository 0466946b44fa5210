"""Puts hashes in place of the names and settings that may hold a path or a password."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from numbers import Real
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.records import DEFAULT, AlgorithmSettings
from iohnsbm.specs.problems import catalog
from iohnsbm.support.checks import HASH, plain
from iohnsbm.support.parameters import defaults, range_of
from iohnsbm.support.registry import SOLVERS

# An absolute path, a URL, or user:password@host.
PATH_OR_LOGIN = re.compile(r"(?<![^\W_])/[\w.-]+/|\b[A-Za-z]:\\|\\\\\w|://|:\S*@")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_FIELD = re.compile(r"\{[\w:.]*\}|%[\d.]*[a-z]")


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


def public_name(
    name: str,
    part: str,
    own: str,
    given: Mapping[str, Any],
    written: frozenset[str],
    choices: Iterable[str] = (),
) -> str:
    """Give what uploads show of a name that a user's code has made.

    Code can put anything into a name. So only what is known is kept: a title that the user has
    written out, with any numbers filled in, and the settings that are numbers or choices.

    Args:
        name: The automatic name.
        part: "algorithm" or "problem", which is the title if there is no other.
        own: The name of its class or function, which is the title if its own is not written out.
        given: Its arguments.
        written: The strings in its files, and the names of their classes and functions.
        choices: The texts that its classes declare as values.
    """
    known = _forms(written) | _forms(_our_words())
    texts = {value for value in given.values() if isinstance(value, str)}

    def is_written(title: str) -> bool:
        """A text that was passed is not, even if it stands in the script or has only digits."""
        title = _without_sizes(title)
        parts = [title, *re.split(r" \w+=", title), *_NUMBER.findall(title)]
        return _NUMBER.sub("", title) in known and texts.isdisjoint(parts)

    if is_written(name):
        return name
    allowed = {*written.intersection(choices), *_our_words()}
    places = {}
    for key, value in given.items():
        if has_only_numbers(value) or (isinstance(value, str) and value in allowed):
            setting = f"{key}={plain(value)}"
            if found := re.search(rf"\b{re.escape(setting)}(?![\w.])", name):
                places[found.start()] = setting
    read = AlgorithmName.read(name)
    title = next(filter(is_written, (read.title, own)), part)
    shown = str(replace(read, title=title, settings=tuple(places[i] for i in sorted(places))))
    return name if shown == name else f"{shown} {hashed(name)}"


@lru_cache(16)  # since a sweep asks about the same files for each of its settings
def _forms(written: frozenset[str]) -> frozenset[str]:
    """Give the texts without their numbers, and once more without the fields of a format."""
    filled_in = (_FIELD.sub("0", text) for text in written)
    return frozenset(_NUMBER.sub("", _without_sizes(text)) for text in (*written, *filled_in))


def _without_sizes(name: str) -> str:
    return str(replace(AlgorithmName.read(name), parents=""))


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
        is_ours = isinstance(value, str) and value in _our_words()
        if has_text and not is_ours and f"={value} " not in f"{shown} ":
            parameters[name] = hashed(value)
    is_shown = algorithm.rule in (*SOLVERS, "Foreign", *shown.split())
    rule = algorithm.rule if is_shown else hashed(algorithm.rule)
    return replace(algorithm, rule=rule, parameters=parameters)


@cache
def _our_words() -> frozenset[str]:
    """Give the built-in algorithms' keys, titles and choices, and the problems' titles."""
    words = {DEFAULT, *SOLVERS, *catalog("PBO").values(), *catalog("GRAPH").values()}
    words |= {"WModelOneMax", "WModelLeadingOnes", "Jump_k", "ConcatenatedJump_k_b"}
    for rule in (solver.rule for solver in SOLVERS.values()):
        words.add(rule.title.rpartition(") ")[2])  # without its sizes
        for name in defaults(rule):
            words.update(map(str, range_of(rule, name).choices))
    return frozenset(words)
