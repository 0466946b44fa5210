"""Finds what a user has set or written on a solver that no run would use."""

import dis
import inspect
from collections.abc import Iterable
from itertools import pairwise
from types import FunctionType

from iohnsbm.core.rule import Rule
from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import functions_of, is_library
from iohnsbm.support.parameters import parameter_fields
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.warning import warn

_SOLVERS_OWN = {"lambda_", "survival", "budget", "target", "seed", "name", "rule", "unused"}
_READING = ("LOAD_ATTR", "LOAD_METHOD")


def unused_parameters(method: object, lambda_: int) -> dict[str, str]:
    """Give the parameters that have no effect beside the other settings, each with the reason.

    A built-in class says so in its method `unused`. A user's subclass may have new uses for them.
    """
    if type(method) in KEYS and (unused := getattr(method, "unused", None)):
        return unused(lambda_)
    return {}


def warn_of_unused(unused: dict[str, str], given: Iterable[str]) -> None:
    for name in given:
        if name in unused:
            warn(f"{name} has no effect, since {unused[name]}")


def belongs_to_method(name: str, method: type) -> bool:
    """Tell whether a name means something on a rule or algorithm, but nothing on its solver."""
    is_special = name.startswith("_") and name != "__post_init__"
    is_setting = name in _SOLVERS_OWN or name in parameter_fields(method)
    return hasattr(method, name) and not (is_special or is_setting)


def is_used_by(solver: type, name: str) -> bool:
    """Tell whether the user's own code in a solver's class uses `self.name`."""
    return any(name in _on_self(each) for base in _users(solver) for each in functions_of(base))


def _on_self(function: FunctionType) -> set[str]:
    """Give the attributes that a method reads from `self`, so that `options.update` is not one."""
    reads = set()
    for first, second in pairwise(dis.get_instructions(function)):
        loaded = first.argval[-1:] if isinstance(first.argval, tuple) else (first.argval,)
        if second.opname in _READING and loaded == function.__code__.co_varnames[:1]:
            reads.add(second.argval)
    return reads


def _users(solver: type) -> list[type]:
    return [base for base in solver.__mro__ if not is_library(base)]


def check_subclass(solver: type, method: type) -> None:
    """Refuse a solver's class that has a rule's methods, since the plain rule would run instead.

    A method that the class calls itself is its own. One with other arguments gets a warning.
    """
    owners = _users(solver)
    members = {name: member for base in reversed(owners) for name, member in vars(base).items()}
    misplaced = {name: each for name, each in members.items() if belongs_to_method(name, method)}
    for name in parameter_fields(method):
        if isinstance(members.get(name), property):
            warn(f"{solver.__name__}.{name} has no effect as a property; give it a plain value")
    callers = (f for base in owners for f in functions_of(base) if f not in misplaced.values())
    used = {name for function in callers for name in _on_self(function)}
    for name in sorted(misplaced.keys() - used):
        what = "rule" if issubclass(method, Rule) else "algorithm"
        base = f"{SOLVERS[KEYS[method]].__name__}.rule" if method in KEYS else method.__name__
        text = (
            f"{solver.__name__}.{name} has no effect: a solver holds its {what}, and only that is "
            f"run. Write `class {solver.__name__}({base}):`, and use the class itself in `run`, or "
            f"`iohnsbm.Solver({solver.__name__})` on a problem"
        )
        if _have_like_arguments(misplaced[name], getattr(method, name)):
            raise InputError(text)
        warn(text)


def _have_like_arguments(theirs: object, ours: object) -> bool:
    if not (isinstance(theirs, FunctionType) and isinstance(ours, FunctionType)):
        return False
    try:
        inspect.signature(theirs).bind(*inspect.signature(ours).parameters)
    except TypeError:
        return False
    return True
