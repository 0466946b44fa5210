"""Finds what a user has set or written on a solver that no run would use."""

from collections.abc import Collection, Iterable

from iohnsbm.core.rule import Rule
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import is_library
from iohnsbm.support.parameters import parameter_fields
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.warning import warn

_SOLVERS_OWN = {"lambda_", "survival", "budget", "target", "seed", "name", "rule", "unused"}


def unused_parameters(method: object, lambda_: int) -> dict[str, str]:
    """Give the parameters that have no effect beside the other settings, each with the reason.

    A built-in class says so in its method `unused`. A user's subclass may have new uses for them.
    """
    if type(method) in KEYS and (unused := getattr(method, "unused", None)):
        return unused(lambda_)
    return {}


def warn_of_unused(unused: dict[str, str], given: Iterable[str], typed: Collection[str]) -> None:
    """The user's other settings have switched a parameter off, as in a part of a sweep."""
    for name in given:
        if name in unused and _is_switched_off(unused[name], typed):
            warn(f"{name} has no effect, since {unused[name]}")


def check_all_are_used(unused: dict[str, str], typed: Collection[str]) -> None:
    """Refuse a parameter that only has an effect with a setting that the user has left out."""
    for name in typed:
        if name in unused and not _is_switched_off(unused[name], typed):
            raise InputError(f"{name} has no effect, since {unused[name]}")


def _is_switched_off(reason: str, typed: Collection[str]) -> bool:
    """A reason that holds by default says what to set."""
    needed = reason.partition("; set ")[2].partition("=")[0]
    return not needed or needed in typed


def belongs_to_method(name: str, method: type) -> bool:
    """Tell whether a name means something on a rule or algorithm, but nothing on its solver."""
    is_special = name.startswith("_") and name != "__post_init__"
    is_setting = name in _SOLVERS_OWN or name in parameter_fields(method)
    is_its = hasattr(method, name) or name in ("r", "c", "variance", *WATCHED)
    return is_its and not (is_special or is_setting)


def check_subclass(solver: type, method: type) -> None:
    """Refuse a solver's class that has a rule's members, since the plain rule would run instead."""
    what = "rule" if issubclass(method, Rule) else "algorithm"
    base = f"{SOLVERS[KEYS[method]].__name__}.rule" if method in KEYS else method.__name__
    own = solver.__name__
    for owner in (each for each in solver.__mro__ if not is_library(each)):
        for name, member in vars(owner).items():
            if name in parameter_fields(method) and isinstance(member, property):
                raise InputError(f"{own}.{name} has no effect as a property; give it a plain value")
            if belongs_to_method(name, method):
                raise InputError(
                    f"{own}.{name} has no effect: a solver holds its {what}, and only that is run. "
                    f"Write `class {own}({base}):`, and use the class itself in `run`, or "
                    f"`iohnsbm.Solver({own})` on a problem"
                )
