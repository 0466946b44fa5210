"""The generators of random numbers that users' code makes for itself."""

import inspect
import random
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

GENERATORS = np.random.Generator, np.random.RandomState, random.Random
_GLOBAL = [getattr(module.random, "__self__", None) for module in (random, np.random)]


def is_users_generator(thing: object) -> bool:
    has_state = isinstance(thing, GENERATORS) and not isinstance(thing, random.SystemRandom)
    return has_state and thing not in _GLOBAL


def _reseed(generator: Any, source: np.random.Generator) -> None:
    seed = int(source.integers(2**32))
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    else:
        generator.seed(seed)


def reseed_within(holder: object, source: np.random.Generator, depth: int = 2) -> None:
    """Seed the generators within an object, which would give all of its runs the same numbers."""
    holder = getattr(holder, "__self__", holder)
    parts = holder.keywords if isinstance(holder, partial) else getattr(holder, "__dict__", {})
    for part in list(parts.values()):
        if isinstance(part, GENERATORS):
            _reseed(part, source)
        elif depth and not (isinstance(part, ModuleType | type) or inspect.isroutine(part)):
            reseed_within(part, source, depth - 1)


@contextmanager
def reseeded(generators: list[Any], source: np.random.Generator) -> Iterator[None]:
    """Afterwards, each is as it was."""
    with ExitStack() as stack:
        for each in generators:
            if isinstance(each, np.random.Generator):
                stack.callback(setattr, each.bit_generator, "state", each.bit_generator.state)
            elif isinstance(each, np.random.RandomState):
                stack.callback(each.set_state, each.get_state(legacy=False))
            else:
                stack.callback(each.setstate, each.getstate())
            _reseed(each, source)
        yield
