"""Sends users' code to any worker: ours, Dask's, or another executor's.

The sources of the user's modules travel with each job, and the worker imports those. It then checks
that their globals have the values that they have here. Code without such a module, as a script's or
a notebook's, goes by value.
"""

import io
import pickle
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import ioh

from iohnsbm.support.errors import RunError
from iohnsbm.user_code import commands, imports
from iohnsbm.user_code.files import ModuleFile
from iohnsbm.user_code.fingerprint import Walk
from iohnsbm.user_code.imports import Modules
from iohnsbm.user_code.references import split

_MOST_KEPT = 32
_received: dict[str, Modules] = {}  # in a worker, by token


def message(function: Callable[[Any], Any], argument: object) -> bytes:
    """Give what `call` needs to call a function in another process."""
    _Pickler(file := io.BytesIO()).dump((function, argument))
    return file.getvalue()


def call(message: bytes) -> Any:
    with imports.importing():
        function, argument = pickle.loads(message)
        return function(argument)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Modules):
            return _modules, (thing.token, thing.path, dict(thing.files), dict(thing.values))
        if thing is type(ioh.problem.PBO):  # ioh's metaclass cannot be imported by its name
            return type, (ioh.problem.PBO,)
        namespace, name = _place_of(thing) if callable(thing) else (None, "")
        if isinstance(thing, ModuleType):
            namespace = vars(thing)
        module = namespace.get("__name__", "") if namespace else ""
        for modules in list(imports.active):
            if module in modules.imported and vars(modules.imported[module]) is namespace:
                return _found, (modules, module, name)
        return super().reducer_override(thing)


def _place_of(thing: object) -> tuple[dict[str, Any] | None, str]:
    command = commands.in_command()
    if command and id(thing) in command.named:
        _, reference, module = command.named[id(thing)]
        return vars(module), split(reference)[1]
    return imports.namespace_of(thing), str(getattr(thing, "__qualname__", ""))


def _modules(
    token: str, path: list[str], files: dict[str, ModuleFile], values: dict[tuple[str, str], str]
) -> Modules:
    """Import a command's modules when the first of its jobs arrives."""
    known = {each.token: each for each in list(imports.active)} | _received
    if token in known:
        return known[token]
    modules = Modules(Path.cwd())
    modules.token, modules.path, modules.files = token, path, files
    for (module, name), digest in values.items():
        if Walk().variable(vars(modules.load(module)), name).digest != digest:
            raise RunError(
                f"{name} in {files[module].path.name} has another value in this process than a "
                "new import gives it, so workers would run other code"
            )
    _received[token] = modules
    if len(_received) > _MOST_KEPT:
        del _received[next(iter(_received))]
    return modules


def _found(modules: Modules, module: str, name: str) -> object:
    return reduce(getattr, filter(None, name.split(".")), modules.load(module))
