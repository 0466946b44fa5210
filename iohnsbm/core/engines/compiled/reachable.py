"""Hashes the code that a kernel can reach, so that only an edit of that code compiles it again."""

import hashlib
import inspect
from collections.abc import Iterable
from types import FunctionType
from typing import NamedTuple

from iohnsbm.support.user_code.fingerprint import fingerprint, is_library, named_by, names_in

_NEVER_COMPILED = "start", "setup", "best_value", "strength_probabilities"  # and __init__ etc.


class Reachable(NamedTuple):
    digest: str
    is_complete: bool  # the digest covers everything, so the kernel may be kept on disk
    names: frozenset[str]  # of the attributes and globals that the code uses


def compiled_members(cls: type) -> dict[str, FunctionType | property]:
    """Give the methods and properties that compiled code may use."""
    names = (name for name in dir(cls) if not name.startswith("__") and name not in _NEVER_COMPILED)
    members = {name: inspect.getattr_static(cls, name) for name in names}
    return {name: m for name, m in members.items() if isinstance(function_of(m), FunctionType)}


def function_of(member: FunctionType | property) -> FunctionType:
    return member.fget if isinstance(member, property) else member  # type: ignore[return-value]


def is_ours(function: FunctionType) -> bool:
    return str(function.__module__).startswith("iohnsbm.")


def reachable_hash(functions: Iterable[FunctionType]) -> Reachable:
    """Cover the functions, the helpers that they call, and the constants that any of them read."""
    found, is_complete = list(functions), True
    digest, names = hashlib.sha256(), set()
    for function in found:  # which grows on the way
        names.update(names_in(function))
        parts = [function.__code__, function.__defaults__, function.__kwdefaults__]
        for name, value in named_by(function):
            if isinstance(value, FunctionType) and (is_ours(value) or not is_library(value)):
                if value not in found:
                    found.append(value)
                parts.append((name, found.index(value)))
            elif not (is_ours(function) and callable(value)):
                parts.append((name, value))
                # A function under @njit keeps the globals that it had when it was first called.
                is_complete &= not hasattr(value, "py_func")
        described = fingerprint(parts)
        digest.update(described.digest.encode())
        is_complete &= not described.undescribed
    return Reachable(digest.hexdigest()[:20], is_complete, frozenset(names))
