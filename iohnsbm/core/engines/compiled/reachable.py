"""Hashes the code that a kernel can reach, so that only an edit of that code compiles it again."""

import hashlib
import inspect
from collections.abc import Iterable, Iterator
from enum import Enum
from types import CodeType, FunctionType
from typing import NamedTuple

import numpy as np

from iohnsbm.support.introspection import functions_of, is_library, named_by, names_in
from iohnsbm.user_code.fingerprint import fingerprint

# As well as __init__ and the like.
_NEVER_COMPILED = "start", "_freeze", "setup", "best_value", "strength_probabilities"


class Reachable(NamedTuple):
    digest: str
    is_complete: bool  # the digest covers everything, so the kernel may be kept on disk


def compiled_members(cls: type) -> dict[str, FunctionType | property]:
    """Give the methods and properties that compiled code may use, through `super()` too."""
    names = [name for name in dir(cls) if not name.startswith("__") and name not in _NEVER_COMPILED]
    members = {name: inspect.getattr_static(cls, name) for name in names}
    for place, owner in enumerate(cls.__mro__, 1):
        used = [] if is_library(owner) else list(map(names_in, functions_of(owner)))
        for name in (name for name in names if any("super" in u and name in u for u in used)):
            later = (vars(base)[name] for base in cls.__mro__[place:] if name in vars(base))
            members[name_after(owner, name)] = next(later, None)
    return {name: m for name, m in members.items() if isinstance(function_of(m), FunctionType)}


def name_after(owner: type, name: str) -> str:
    """Name the member that `super()` finds from within a class."""
    return f"{name}__after_{id(owner)}"


def holds_members(thing: object) -> bool:
    """Tell whether this is a class that compiled code can only take members from.

    numba has a meaning of its own for the other kinds.
    """
    if not isinstance(thing, type) or issubclass(thing, Enum | tuple | BaseException):
        return False
    is_jitclass = hasattr(thing, "class_type")
    return not is_jitclass and (not is_library(thing) or thing.__module__.startswith("iohnsbm."))


def _named_through_classes(function: FunctionType) -> Iterator[tuple[str, object]]:
    """As `named_by`, and for users' code also what `VarEA.rule.update` leads through."""
    found = list(named_by(function))
    names = [name for name in names_in(function) if not name.startswith("__")]
    for name, value in found:  # which grows on the way
        yield name, value
        if holds_members(value) and not is_ours(function):
            members = ((each, getattr(value, each)) for each in names if each in dir(value))
            found += [pair for pair in members if not any(pair[1] is seen for _, seen in found)]


def function_of(member: FunctionType | property) -> FunctionType:
    return member.fget if isinstance(member, property) else member  # type: ignore[return-value]


def our_setter(cls: type, name: str) -> FunctionType | None:
    """Give the setter of a property of ours, which keeps its value in `_stored_name`."""
    setter = getattr(inspect.getattr_static(cls, name, None), "fset", None)
    return setter if setter and is_ours(setter) else None


def is_ours(function: FunctionType) -> bool:
    return str(function.__module__).startswith("iohnsbm.")


def reachable_hash(functions: Iterable[FunctionType]) -> Reachable:
    """Cover the functions, the helpers that they call, and the constants that any of them read."""
    found, is_complete = list(functions), True
    digest = hashlib.sha256()
    for function in found:  # which grows on the way
        parts = [function.__code__, function.__defaults__, function.__kwdefaults__]
        for name, value in _named_through_classes(function):
            if isinstance(value, FunctionType) and (is_ours(value) or not is_library(value)):
                if value not in found:
                    found.append(value)
                parts.append((name, found.index(value)))
            elif not (is_ours(function) and callable(value)):
                parts.append((name, value))
                # A function under @njit keeps the globals that it had when it was first called.
                is_complete &= not hasattr(value, "py_func")
        if is_ours(function):
            digest.update(repr(_plain(parts)).encode())
        else:
            described = fingerprint(parts)
            digest.update(described.digest.encode())
            is_complete &= described.is_complete
    return Reachable(digest.hexdigest()[:20], is_complete)


def _plain(part: object) -> object:
    """Give our own code and constants in a form whose `repr` is whole, and has no address."""
    if isinstance(part, CodeType):
        return part.co_code, part.co_names, _plain(part.co_consts)
    if isinstance(part, list | tuple):
        return list(map(_plain, part))
    return part.tobytes() if isinstance(part, np.ndarray) else part
