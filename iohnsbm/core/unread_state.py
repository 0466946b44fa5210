"""Finds what a variant of a built-in rule assigns, though its base's draws never read it."""

from functools import lru_cache
from itertools import product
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
    ours = [each for base in bases for each in functions_of(base)]
    theirs = [each for base in kind.__mro__ if base not in bases for each in functions_of(base)]
    samples = [each for each in theirs if each.__name__ == "sample"]
    if not (theirs and all("sample" in names_in(each) for each in samples)):  # as in super().sample
        return ""
    read = _names_in_a_run(ours)
    if samples:
        helpers = [each for each in theirs if each.__name__ not in (*_NOT_IN_A_RUN, "update")]
        read |= {name for name in _names_in_a_run(helpers) if "LOAD_ATTR" in uses_of(helpers, name)}
    for name in ("variance", "mutation_mean", "mutation_variance"):
        is_read = hasattr(bases[0], name) or (samples and name in read)
        if not is_read and assigns_attribute(theirs, name):
            return name
    for name in sorted({"r", "c"} - read - {*dir(bases[0]), *getattr(kind, "logged", ())}):
        uses = {each for each in uses_of(theirs, name) if each.endswith("ATTR")}
        if "STORE_ATTR" in uses and not (len(uses) > 1 and _may_steer(theirs, ours, read)):
            return name
    called = {"sample", "update", *read, *_names_in_a_run(theirs)} - {*_NOT_IN_A_RUN}
    for name, method in product(sorted(parameter_fields(bases[0]).keys() - read), theirs):
        if "start" in names_in(method):  # which is all that reads this parameter
            if assigns_after(method, name, "start"):
                return name
        elif method.__name__ in called and assigns_attribute([method], name):
            return name
    return ""


def _names_in_a_run(methods: list[FunctionType]) -> set[str]:
    return {
        name for each in methods if each.__name__ not in _NOT_IN_A_RUN for name in names_in(each)
    }


def _may_steer(theirs: list[FunctionType], ours: list[FunctionType], read: set[str]) -> bool:
    """Tell whether a variant has any way to pass its own r or c on to the draws."""
    base_learns = any(each.__name__ == "update" and names_in(each) for each in ours)
    overrides = any(each.__name__ in read for each in theirs)
    names = {*read, "lambda_", "random_ties"}
    return base_learns or overrides or any(assigns_attribute(theirs, name) for name in names)
