"""Fingerprints of live objects: their bytecode, their data, and the globals that they read.

Each global variable has a hash of its own, so that a change can be named. Installed packages are
not entered. Fingerprints of two minor versions of Python cannot be compared.
"""

import copyreg
import csv
import dis
import io
import logging
import os
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import MISSING
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import ioh
import numpy as np
from tqdm import tqdm

from iohnsbm.support.generators import GENERATORS, is_users_generator
from iohnsbm.support.introspection import (
    closure_of,
    is_library,
    is_library_name,
    w_model_values,
    with_inner_code,
)
from iohnsbm.support.owned_files import sha256
from iohnsbm.user_code.files import is_own
from iohnsbm.user_code.imports import namespace_of

Namespace = dict[str, Any]
_NUMBERS = {type(None), bool, int, float, complex}
_GENERATED = {"__repr__", "__replace__", "__annotate__", "__annotate_func__", "_abc_impl"}
_EVALUATING = {"eval", "exec", "query"}  # which look up the names in a text
_NO_SETTINGS = {"_run", "_calls", "_typed"}  # of a solver
# The state of these is no part of what the code is.
_BY_TYPE_ALONE = (
    *GENERATORS,
    *(io.IOBase, type(csv.writer(io.StringIO())), logging.Logger, tqdm, Executor),
    *(type(threading.Lock()), type(threading.RLock())),
)


class Variable(NamedTuple):
    namespace: Namespace
    name: str
    digest: str
    opaque: str  # the type of something in it whose content cannot be seen


class Fingerprint(NamedTuple):
    digest: str
    is_complete: bool


def fingerprint(thing: object) -> Fingerprint:
    """Cover an object and all that it reaches, in one hash."""
    variables = Walk([thing]).variables({"": thing})
    digest = sha256(repr([(each.name, each.digest) for each in variables]).encode())[:20]
    return Fingerprint(digest, not any(each.opaque for each in variables))


def generators_in(thing: object) -> list[Any]:
    walk = Walk([thing])
    walk.variables({"": thing})
    return walk.generators


def _is_installed(namespace: Namespace) -> bool:
    module, file = str(namespace.get("__name__")), namespace.get("__file__")
    if not isinstance(file, str):
        return is_library_name(module)
    return module != "__main__" and not (file.endswith(".py") and is_own(module, file))


def _globals_of(code: type | FunctionType) -> Namespace:
    if isinstance(code, FunctionType):
        return code.__globals__
    return getattr(sys.modules.get(code.__module__), "__dict__", {"__name__": code.__module__})


class Walk:
    """Goes from some variables to all the global ones that their code reads."""

    def __init__(self, roots: Sequence[object] = ()) -> None:
        """The code of the roots' own packages is entered, even if these are installed."""
        own = (each if isinstance(each, type | FunctionType) else type(each) for each in roots)
        self._packages = {
            str(each.__module__).split(".")[0] for each in own if not is_library(each)
        }
        self.modules: list[ModuleType] = []  # that the code holds
        self.imports: set[str] = set()  # within functions
        self.names: set[str] = set()  # of globals and attributes
        self.assigned: set[str] = set()  # of those
        self.code: list[CodeType] = []
        self.generators: list[Any] = []  # of random numbers
        self.caches: list[Any] = []  # of functools
        self.remembering: list[FunctionType] = []  # which may keep what they have read in a global
        self._found: dict[tuple[int, str], tuple[Namespace, str]] = {}

    def variables(self, roots: Namespace) -> list[Variable]:
        done: list[Variable] = []
        for name in roots:
            self._reach(roots, name)
        while waiting := list(self._found.values())[len(done) :]:
            done += [self.variable(*each) for each in waiting]
            for module in self.modules:
                for name in sorted(self.names.intersection(vars(module))):
                    self._reach(vars(module), name)
        return done

    def variable(self, namespace: Namespace, name: str) -> Variable:
        self._namespace, self._name, self._opaque = namespace, name, ""
        self._seen: dict[int, tuple[int, object]] = {}
        try:
            text = "\n".join(self._describe(namespace.get(name)))
        except Exception:  # it is nested too deeply, or objects to being looked at
            text, self._opaque = "", type(namespace.get(name)).__name__
        digest = sha256(text.encode(errors="backslashreplace"))[:16]
        return Variable(namespace, name, digest, self._opaque)

    def _reach(self, namespace: Namespace, name: str) -> None:
        if name not in namespace or (name.startswith("__") and name.endswith("__")):
            return
        value = namespace[name]
        is_data = not (callable(value) or isinstance(value, ModuleType))
        if not (is_data and (_is_installed(namespace) or _is_from_a_package(name, namespace))):
            self._found.setdefault((id(namespace), name), (namespace, name))

    def _is_entered(self, namespace: Namespace) -> bool:
        package = str(namespace.get("__name__")).partition(".")[0]
        return package in self._packages or not _is_installed(namespace)

    def _describe(self, thing: Any) -> Iterator[str]:
        if type(thing) in _NUMBERS or type(thing) is bytes or isinstance(thing, np.generic):
            yield repr(thing)
        elif type(thing) is str or isinstance(thing, PurePath):
            yield repr(self._within_project(str(thing)))
        elif type(thing) in (list, tuple) and _NUMBERS.issuperset(map(type, thing)):
            yield repr(thing)
        elif type(thing) in (np.ndarray, np.memmap) and not thing.dtype.hasobject:
            yield f"{thing.dtype}{thing.shape}{sha256(thing.tobytes())}"
        elif isinstance(thing, set | frozenset):
            yield repr(sorted(map(self._describe_alone, thing)))
        elif isinstance(thing, _BY_TYPE_ALONE):
            if is_users_generator(thing):
                self.generators.append(thing)
            yield type(thing).__name__
        elif isinstance(thing, ModuleType):
            if self._is_entered(vars(thing)) and thing not in self.modules:
                self.modules.append(thing)
            yield thing.__name__
        elif isinstance(thing, type | FunctionType) and (name := self._name_instead(thing)):
            yield name
        elif id(thing) in self._seen and not isinstance(thing, tuple):
            yield f"again {self._seen[id(thing)][0]}"
        else:
            self._seen[id(thing)] = len(self._seen), thing  # which keeps its id from being reused
            yield f"{type(thing).__name__}("
            for part in self._parts(thing):
                yield from self._describe(part)
            yield ")"

    def _describe_alone(self, member: object) -> str:
        """The order of a set differs from one process to the next."""
        seen, self._seen = self._seen, {}
        text = "\n".join(self._describe(member))
        self._seen = seen
        return text

    def _within_project(self, text: str) -> str:
        """A path that was made from `__file__` stays the same when the project moves."""
        file = self._namespace.get("__file__")
        home = Path(file).resolve().parent if file and text.startswith(Path.cwd().anchor) else None
        if home and len(home.parts) > 2 and PurePath(text).is_relative_to(home.parent):
            return os.path.relpath(text, home)
        return text

    def _name_instead(self, code: type | FunctionType) -> str:
        """Code goes by its name if it is installed, or if it is hashed as a global of its own."""
        if not self._is_entered(_globals_of(code)):
            is_closure = isinstance(code, FunctionType) and "<locals>" in code.__code__.co_qualname
            return "" if is_closure else f"{str(code.__module__).split('.')[0]}.{code.__qualname__}"
        namespace, name = namespace_of(code), code.__qualname__
        if namespace is None or (namespace is self._namespace and name == self._name):
            return ""
        self._reach(namespace, name)
        return name

    def _parts(self, thing: Any) -> Iterator[Any]:
        if type(thing) in (tuple, list):
            yield from thing
        elif type(thing) in (dict, MappingProxyType):
            yield from (list(thing), list(thing.values()))
        elif isinstance(thing, FunctionType):
            yield from self._parts_of_function(thing)
        elif isinstance(thing, CodeType):
            yield from (thing.co_varnames, thing.co_exceptiontable)
            for step, following in pairwise(dis.get_instructions(thing)):
                if following.argval not in ("__doc__", "__firstlineno__"):  # of an inner class
                    yield from (step.opname, step.argval)
        elif isinstance(thing, type):
            yield thing.__bases__
            yield from (member for member in sorted(vars(thing).items()) if _is_written(*member))
            fields = vars(thing).get("__dataclass_fields__", {}).values()
            yield [each.default_factory for each in fields if each.default_factory is not MISSING]
        elif isinstance(thing, np.lib.npyio.NpzFile):
            yield dict(thing)
        elif isinstance(thing, property):
            yield from (thing.fget, thing.fset)
        elif isinstance(thing, cached_property):
            yield thing.func
        elif isinstance(thing, MethodType | staticmethod | classmethod):
            yield from (thing.__func__, getattr(thing, "__self__", None))
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif is_library(type(thing)) and "__wrapped__" in getattr(thing, "__dict__", ()):
            if hasattr(thing, "cache_clear") and not is_library(thing):
                self.caches.append(thing)
                self.remembering.append(thing.__wrapped__)
            yield thing.__wrapped__  # a cached function, or one that numba compiles
        elif isinstance(thing, ioh.problem.PBO | ioh.problem.GraphProblem):
            yield str(thing.meta_data)
        elif isinstance(thing, ioh.problem.AbstractWModel):
            yield from (str(thing.meta_data), w_model_values(thing))
        elif isinstance(thing, str) and hasattr(thing, "rule"):  # a mutation, however it was typed
            yield thing.rule
        elif any(base.__module__.startswith("iohnsbm.") for base in type(thing).__mro__):
            state = getattr(thing, "__dict__", {})
            yield from (type(thing), tuple(thing) if isinstance(thing, tuple) else ())
            yield {name: state[name] for name in sorted(state.keys() - _NO_SETTINGS)}
        else:
            yield from self._as_pickled(thing)

    def _parts_of_function(self, function: FunctionType) -> Iterator[Any]:
        if self._is_entered(function.__globals__):
            for code in with_inner_code(function.__code__):
                self._follow(code, function.__globals__)
            if _may_remember(function):
                self.remembering.append(function)
            yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        else:
            yield function.__code__.co_qualname
        yield from closure_of(function)
        yield {name: value for name, value in vars(function).items() if name[:2] != "__"}

    def _follow(self, code: CodeType, namespace: Namespace) -> None:
        self.names.update(code.co_names)
        texts = [text for text in code.co_consts if isinstance(text, str)]
        self.names.update(texts)  # for getattr
        if not _EVALUATING.isdisjoint(code.co_names):
            for name in re.findall(r"\w+", " ".join(texts)):
                self._reach(namespace, name)
        self.code.append(code)
        if "globals" in code.co_names:  # it may read anything beside it
            for name in list(namespace):
                self._reach(namespace, name)
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._reach(namespace, step.argval)
            elif step.opname in ("STORE_GLOBAL", "STORE_ATTR"):
                self.assigned.add(step.argval)
            elif step.opname == "IMPORT_NAME":
                parts = (f"{step.argval}.{name}" for name in code.co_names)
                self.imports.update([step.argval, *parts])

    def _as_pickled(self, thing: object) -> list[Any]:
        try:
            special = copyreg.dispatch_table.get(type(thing))
            parts: Any = special(thing) if special else thing.__reduce_ex__(4)
            if isinstance(parts, str):  # a name at the top of a module
                return [parts, getattr(thing, "__module__", None)]
            parts = list(parts[:5])
            if len(parts) > 2 and type(parts[2]) is dict:
                parts[2] = {k: v for k, v in parts[2].items() if not _is_cached(type(thing), k)}
            return [list(part) if i > 2 and part else part for i, part in enumerate(parts)]
        except Exception:  # connections, and the objects of many C libraries
            if callable(thing) and hasattr(thing, "__name__"):
                return [thing.__name__]
            self._opaque = type(thing).__name__
            return []


def _is_cached(kind: type, name: object) -> bool:
    return isinstance(getattr(kind, str(name), None), cached_property)


def _may_remember(function: FunctionType) -> bool:
    steps = list(dis.get_instructions(function))
    used = (function.__globals__.get(each.argval) for each in steps if each.opname == "LOAD_GLOBAL")
    assigns = any(each.opname == "STORE_GLOBAL" for each in steps)
    return assigns or any(isinstance(value, dict | list) for value in used)


def _is_from_a_package(name: str, namespace: Namespace) -> bool:
    """Recognise `from package import TABLE`. Equal numbers and texts may share one object."""
    value = namespace[name]
    if type(value) in _NUMBERS or isinstance(value, str | tuple):
        return False
    others = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
    return any(other.get(name) is value and _is_installed(other) for other in others)


def _is_written(name: str, value: object) -> bool:
    """Tell a class's own members from those that Python and dataclasses add."""
    if not (name.startswith("__") and name.endswith("__")):
        return name not in _GENERATED
    function = getattr(value, "__func__", value)
    if name in _GENERATED or not isinstance(function, FunctionType):
        return False
    return not function.__code__.co_qualname.startswith("__create_fn__")
