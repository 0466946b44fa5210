"""Reads the arguments of a user's factory or callable, and fills in a factory's dimension."""

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from iohnsbm.core.callables import DIMENSION, signature_of
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.support import arguments, checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import fractional, parameter_fields

Factory = Callable[..., Any]
GIVEN = (*DIMENSION, "instance")
_READERS: dict[str, Callable[[str, str], Any]] = {
    "int": checks.whole,
    "float": checks.real,
    "bool": checks.flag,
    "str": lambda _, text: text,
    "Path": lambda _, text: Path(text),
}


def is_landscape(factory: Factory) -> bool:
    return isinstance(factory, type) and issubclass(factory, Landscape)


def given_arguments(factory: Factory, n: int, instance: int) -> dict[str, int]:
    """Give the dimension and instance under the names that the factory uses for them.

    Their order would not tell, since ioh itself has both orders. A dimension of 0 means none.
    """
    arguments: dict[str, int] = {}
    bound = getattr(factory, "keywords", {})
    for name, parameter in inspect.signature(factory).parameters.items():
        required = parameter.default is parameter.empty
        if name in GIVEN and name not in bound:
            if name in DIMENSION and required and not n:
                raise InputError("no dimension was given")
            arguments[name] = n if name in DIMENSION else instance
        elif parameter.kind is parameter.VAR_KEYWORD and not arguments:
            arguments = {"dimension": n, "instance": instance}
        elif required and parameter.kind is not parameter.VAR_KEYWORD:
            raise InputError(
                f"a factory is given `dimension` and `instance`, not `{name}`; "
                f"set that as in FILE.py:NAME:{name}=..., or make a function of a point a Landscape"
            )
    return {name: value for name, value in arguments.items() if value}


def is_plain(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(is_plain, value))
    return value is None or isinstance(value, str | int | float | np.number | PurePath)


def plain_defaults(factory: Factory) -> dict[str, Any]:
    signature = signature_of(factory)
    parameters = signature.parameters.items() if signature else ()
    return {k: each.default for k, each in parameters if k not in GIVEN and is_plain(each.default)}


def options_of(factory: Factory, settings: str) -> list[dict[str, str]]:
    """Read a sweep. Only numbers are swept, so that a path keeps its slashes."""
    known = [*known_in(factory, settings), "name"]
    return arguments.sweep(settings, known, _are_numbers, fractional_in(factory))


def known_in(factory: Factory, settings: str) -> list[str]:
    """Give the names that it takes. With **keywords, that is all that the settings have."""
    parameters = inspect.signature(factory).parameters.values()
    known = [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
    if is_landscape(factory):
        known = list(parameter_fields(factory))
    elif len(known) < len(parameters):
        known += re.findall(r"(?:^|,)\s*(\w+)\s*=", settings)
    return known


def fractional_in(factory: Factory) -> list[str]:
    """Give the arguments that take more than whole numbers, or do not say what they take."""
    if is_dataclass(factory) and isinstance(factory, type):
        return fractional(factory)
    found = []
    for name, each in inspect.signature(factory).parameters.items():
        if each.annotation is not each.empty:
            found += [name] if "float" in str(each.annotation) else []
        elif each.default is each.empty or isinstance(each.default, float | None):
            found.append(name)
    return found


def _are_numbers(text: str) -> bool:
    return not any(isinstance(guessed(part), str) for part in text.split("/"))


def typed(factory: Factory, option: dict[str, str]) -> dict[str, Any]:
    """Convert texts to the types of the parameters' annotations, or else to what they look like."""
    if is_landscape(factory):  # which reads its own
        return dict(option)
    parameters, values = inspect.signature(factory).parameters, {}
    for name, text in option.items():
        kind: Any = parameters[name].annotation if name in parameters else None
        default = parameters[name].default if name in parameters else None
        if name == "name" or isinstance(default, str):
            kind = str
        elif isinstance(default, bool) and isinstance(guessed(text), str):  # any word would be true
            kind = bool if kind is inspect.Parameter.empty else kind
        read = _READERS.get(getattr(kind, "__name__", str(kind)), _untyped)
        values[name] = read(name, text)
    return values


def _untyped(name: str, text: str) -> Any:
    checks.check_has_no_thousands(name, text)
    return guessed(text)


def guessed(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
