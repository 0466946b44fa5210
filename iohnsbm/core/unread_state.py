"""Finds what a variant of a built-in rule assigns, though its base's draws never read it."""

from functools import lru_cache
from types import FunctionType

from iohnsbm.support.introspection import (
    assigns_after,
    assigns_attribute,
    functions_of,
    is_library,
    names_in,
    uses_of,
)
from iohnsbm.support.parameters import parameter_fields

_NOT_IN_A_RUN = "__init__", "__repr__", "__post_init__", "start", "unused", "strength_probabilities"


@lru_cache(maxsize=256)
def set_in_vain(kind: type) -> str:
    """Give such a parameter, r, c, mean or variance, if there is one."""
    bases = [base for base in kind.__mro__ if is_library(base)]
    if bases[0] is kind or not is_library(getattr(kind, "sample", None)):
        return ""
    ours = [each for base in bases for each in functions_of(base)]
    theirs = [each for base in kind.__mro__ if base not in bases for each in functions_of(base)]
    read = {name for each in ours if each.__name__ not in _NOT_IN_A_RUN for name in names_in(each)}
    for name in ("variance", "mutation_mean", "mutation_variance"):
        if not hasattr(bases[0], name) and assigns_attribute(theirs, name):
            return name
    for name in sorted({"r", "c"} - read - {*dir(bases[0]), *getattr(kind, "logged", ())}):
        uses = {each for each in uses_of(theirs, name) if each.endswith("ATTR")}
        if "STORE_ATTR" in uses and not (len(uses) > 1 and _may_steer(theirs, ours, read)):
            return name
    unread = parameter_fields(bases[0]).keys() - read
    late = (name for name in unread for each in theirs if _assigns_too_late(each, name))
    return min(late, default="")


def _may_steer(theirs: list[FunctionType], ours: list[FunctionType], read: set[str]) -> bool:
    """Tell whether a variant has any way to pass its own r or c on to the draws."""
    base_learns = any(each.__name__ == "update" and names_in(each) for each in ours)
    overrides = any(each.__name__ in read for each in theirs)
    names = {*read, "lambda_", "random_ties"}
    return base_learns or overrides or any(assigns_attribute(theirs, name) for name in names)


def _assigns_too_late(method: FunctionType, name: str) -> bool:
    """Only the base's `start` reads this parameter."""
    if "start" in names_in(method):
        return assigns_after(method, name, "start")
    return method.__name__ not in _NOT_IN_A_RUN and assigns_attribute([method], name)
