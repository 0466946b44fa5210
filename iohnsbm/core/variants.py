"""Refuses what a variant of a built-in rule or algorithm sets to no effect."""

from collections.abc import Hashable
from functools import lru_cache
from inspect import get_annotations
from types import FunctionType
from typing import Any, cast

import numpy as np

from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import functions_of, is_library, names_in, uses_of
from iohnsbm.support.registry import KEYS

# What some built-in rule has, so that a variant of another may expect it too.
_USUAL_STATE = "r", "c", "p", "rate", "mean", "variance", "mutation_mean", "mutation_variance"
_READING = {"LOAD_ATTR", "LOAD_CONST"}  # the second as in getattr(self, "r")


class Extendable:
    """The base of rules and algorithms."""

    _frozen: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        if _is_variant(cls) and cls.__setattr__ is object.__setattr__:  # the others stay quick
            cls.__setattr__ = _set_unless_frozen  # type: ignore[method-assign, assignment]

    def _freeze(self, *parameters: str) -> None:
        """A built-in `start` first names the parameters from which it works something out."""
        kind = type(self)
        if _is_variant(kind) and "_frozen" not in vars(self):  # it may start again during a run
            assigned = {name.removeprefix("_stored_") for name in vars(self)}
            if early := assigned & _set_by_start(cast(Hashable, kind)):
                raise _overwritten(kind, min(early))
        self._frozen = parameters


def _is_variant(kind: type) -> bool:
    return not is_library(kind) and any(base in KEYS for base in kind.__mro__)


def _set_unless_frozen(self: Extendable, name: str, value: Any) -> None:
    if name in self._frozen and not np.array_equal(value, getattr(self, name)):
        raise InputError(
            f"{type(self).__name__} changes {name} after its base's start() has used it; set it "
            "once, before super().start(), and during a run set state such as r or variance"
        )
    object.__setattr__(self, name, value)


def check_variant(configured: Extendable, started: Extendable) -> None:
    kind = type(started)
    if not _is_variant(kind):
        return
    if "_frozen" not in vars(started) and _freezes(cast(Hashable, kind)):
        raise InputError(f"{kind.__name__}.start must call super().start()")
    if name := _never_read(cast(Hashable, kind)):
        raise InputError(
            f"{kind.__name__} sets {name}, which neither it nor its base reads; set the base's "
            f"own parameters or state, or read self.{name} in your code"
        )
    if _sets_variance_in_vain(cast(Hashable, kind)):
        raise InputError(
            f"{kind.__name__} sets variance, but its base draws by none; set the base's own "
            "parameters or state, write your own sample, or give yours another name"
        )
    for name in _state_of_base(cast(Hashable, kind)):
        declared = getattr(configured, name, None)
        if declared is not None and not np.array_equal(declared, getattr(started, name)):
            raise _overwritten(kind, name)


def _overwritten(kind: type, name: str) -> InputError:
    return InputError(
        f"start() overwrites the {name} that {kind.__name__} sets; give yours another name, or "
        "assign it after super().start()"
    )


def _methods_of(owners: list[type]) -> list[FunctionType]:
    return [method for owner in owners for method in functions_of(owner)]


def _declared_by(owners: list[type]) -> set[str]:
    return {name for owner in owners for name in (*vars(owner), *get_annotations(owner))}


def _ours_and_theirs(kind: type) -> tuple[list[type], list[type]]:
    ours = [owner for owner in kind.__mro__ if is_library(owner)]
    return ours, [owner for owner in kind.__mro__ if owner not in ours]


@lru_cache(maxsize=256)
def _never_read(kind: type) -> str:
    ours, theirs = _ours_and_theirs(kind)
    for name in _USUAL_STATE:
        uses = uses_of(_methods_of(theirs), name)
        is_set = "STORE_ATTR" in uses or name in _declared_by(theirs)
        is_read = uses & _READING or "LOAD_ATTR" in uses_of(_methods_of(ours), name)
        is_property = isinstance(getattr(kind, name, None), property)
        if is_set and not (is_read or is_property or name in getattr(kind, "logged", ())):
            return name
    return ""


@lru_cache(maxsize=256)
def _sets_variance_in_vain(kind: type) -> bool:
    ours, theirs = _ours_and_theirs(kind)
    if "variance" in _declared_by(ours) or not is_library(getattr(kind, "sample", kind)):
        return False
    return "STORE_ATTR" in uses_of(_methods_of(theirs), "variance")


def _starts_of(kind: type) -> list[FunctionType]:
    ours, _ = _ours_and_theirs(kind)
    return [method for method in _methods_of(ours) if method.__name__ == "start"]


@lru_cache(maxsize=256)
def _freezes(kind: type) -> bool:
    return any("_freeze" in names_in(start) for start in _starts_of(kind))


@lru_cache(maxsize=256)
def _set_by_start(kind: type) -> set[str]:
    """Give the state to which the base's `start` assigns."""
    (ours, _), starts = _ours_and_theirs(kind), _starts_of(kind)
    given = {name for owner in ours for name in get_annotations(owner)}
    names = {name for start in starts for name in names_in(start)} - given
    return {
        each.removeprefix("_stored_") for each in names if "STORE_ATTR" in uses_of(starts, each)
    }


@lru_cache(maxsize=256)
def _state_of_base(kind: type) -> list[str]:
    """Give the variant's own parameters and class attributes to which its base assigns."""
    ours, theirs = _ours_and_theirs(kind)
    in_a_run = [method for method in _methods_of(ours) if method.__name__ != "__post_init__"]
    names = _declared_by(theirs) - {"lambda_"}  # which is the default of a rule's λ
    return sorted(name for name in names if "STORE_ATTR" in uses_of(in_a_run, name))
