"""Any callable that takes an ioh problem, as ioh.Experiment does, and how to set one up."""

import copy
import inspect
import random
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from iohnsbm.checks import plain
from iohnsbm.errors import InputError

OFFERED = ("seed", "rng", "budget")  # the arguments that the runner fills in


class Foreign:
    """A function, an object, or a class of such objects; and the keywords to give it."""

    def __init__(self, thing: Any, keywords: dict[str, Any] | None = None) -> None:
        self.thing, self.keywords = thing, keywords or {}
        self.volatile = False  # running it changes its data, so that only its code identifies it
        self.name = " ".join([_name(thing), *(f"{k}={plain(v)}" for k, v in self.keywords.items())])
        try:
            made = dict.fromkeys(_asked(thing, self.keywords)) | self.keywords
            _bind(thing, *(() if self.is_class else [None]), **made)
        except TypeError as error:
            raise InputError(f"{self.name} cannot be called with just a problem: {error}") from None

    @property
    def is_class(self) -> bool:
        return isinstance(self.thing, type) and any(
            "__call__" in vars(c) for c in self.thing.__mro__
        )

    def fresh(self, seed: int, budget: int) -> Callable[[Any], Any]:
        """Give a copy for one run. Call this with the global generators seeded."""
        offered = {"seed": seed, "rng": np.random.default_rng(seed), "budget": budget}

        def asked(thing: Any, given: dict[str, Any]) -> dict[str, Any]:
            return {name: offered[name] for name in _asked(thing, given)} | given

        thing, keywords = copy.deepcopy((self.thing, self.keywords))
        if self.is_class:
            thing, keywords = thing(**asked(thing, keywords)), {}
        _reseed(thing, np.random.default_rng([seed, 1]), 2)
        return partial(thing, **asked(thing, keywords))


def signature_of(thing: Any) -> inspect.Signature | None:
    try:
        return inspect.signature(thing)
    except ValueError:  # as for some functions in C
        return None


def _bind(thing: Any, /, *arguments: Any, **keywords: Any) -> None:
    if signature := signature_of(thing):
        signature.bind(*arguments, **keywords)


def _asked(thing: Any, given: dict[str, Any]) -> list[str]:
    signature, fixed = signature_of(thing), {*given, *getattr(thing, "keywords", ())}
    return [n for n in OFFERED if signature and n in signature.parameters and n not in fixed]


def _reseed(holder: Any, source: np.random.Generator, depth: int) -> None:
    """Copies of a generator that an object holds would make all of its runs the same."""
    holder = getattr(holder, "__self__", holder)
    parts = holder.keywords if isinstance(holder, partial) else getattr(holder, "__dict__", {})
    for part in list(parts.values()):
        if isinstance(part, np.random.Generator):
            part.bit_generator.state = type(part.bit_generator)(source.integers(2**32)).state
        elif isinstance(part, np.random.RandomState | random.Random):
            part.seed(int(source.integers(2**32)))
        elif depth and not (
            inspect.ismodule(part) or inspect.isroutine(part) or inspect.isclass(part)
        ):
            _reseed(part, source, depth - 1)


def _name(thing: Any) -> str:
    """An object goes by its own text, or else by its class and what it was made with."""
    if isinstance(thing, partial):
        given = [f"{name}={value}" for name, value in _plain_values(thing.keywords).items()]
        return " ".join([_name(thing.func), *given])
    if inspect.isroutine(thing) or isinstance(thing, type):
        return thing.__name__
    text = str(thing)
    if text.strip() and len(text) < 200 and not re.search(r" at 0x|\n", text):
        return text
    signature = signature_of(type(thing))
    usual = {name: each.default for name, each in signature.parameters.items()} if signature else {}
    held = _plain_values({name: getattr(thing, name) for name in usual if hasattr(thing, name)})
    given = [f"{name}={value}" for name, value in held.items() if value != plain(usual[name])]
    return " ".join([type(thing).__name__, *given])


def _plain_values(values: dict[str, Any]) -> dict[str, str]:
    return {k: plain(v) for k, v in values.items() if isinstance(v, str | int | float | np.number)}
