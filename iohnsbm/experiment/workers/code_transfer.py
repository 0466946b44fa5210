"""Gets users' code to workers that cannot import it."""

import io
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from inspect import isclass
from pathlib import Path
from typing import Any, Literal

from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.workers import cluster
from iohnsbm.experiment.workers.jobs import Batch, Job, work
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.support import extras
from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import digest
from iohnsbm.support.user_code.files import MAIN, is_guarded, own_file
from iohnsbm.support.user_code.fingerprint import coarse_fingerprint, functions_of, is_library
from iohnsbm.support.user_code.snapshots import snapshot_with

Way = Literal["by name", "with the script", "by value"]
_first_seen: dict[str, str] = {}  # in a worker: the hashes of the files that it may have imported


def way_for(cells: list[Cell]) -> Way:
    """Say how local workers get the code. Refuse if they cannot."""
    if changed := next((cell for cell in cells if cell.differs_from_files), None):
        raise InputError(f"workers would import other code for {changed} than this process has")
    with suppress(Exception):  # pickle raises several kinds
        if not _needs_script(cells):
            return "by name"
        if is_guarded(Path(sys.modules[MAIN].__file__ or "").read_bytes()):
            return "with the script"
    if reason := extras.missing("cloudpickle"):
        raise InputError(f"workers cannot import the factory or algorithm, and {reason}")
    try:
        _by_value(cells)
    except Exception as error:
        raise InputError(f"the factory or algorithm cannot be sent to workers ({error})") from None
    return "by value"


def _needs_script(cells: list[Cell]) -> bool:
    found = []

    class Pickler(pickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            found.append(getattr(part, "__module__", "") == MAIN)
            return NotImplemented

    Pickler(io.BytesIO()).dump(cells)
    return any(found)


def submit_by_value(
    executor: Any, function: Callable[[Any], Any], argument: Any, cell: Cell | None = None
) -> Future[Any]:
    """Send code of a notebook or a script along. With `cell`, send the user's files too."""
    return cluster.submit(executor, _call, _with_modules((function, argument), cell))


def submit_both_ways(executor: Any, job: Job) -> Future[Batch]:
    """The caller's workers may lack the user's files, or have imported older ones.

    If they have the right ones, those are used, since an initializer may have set them up.
    """
    by_name = by_value = b""
    with suppress(Exception):  # pickle raises several kinds
        by_value = _with_modules((work, job), job.cell)
        by_name = pickle.dumps(job)
    if not by_value:
        return executor.submit(work, job)
    files = (own_file(module) for module in _modules(job.cell))
    hashes = {str(file): digest(file) for file in files if file and file.is_file()}
    return executor.submit(_work_either_way, by_name, by_value, _code_of(job.cell), hashes)


def _work_either_way(by_name: bytes, by_value: bytes, code: str, hashes: dict[str, str]) -> Batch:
    job = None
    if all(_first_seen.setdefault(file, own) == own for file, own in hashes.items()):
        with suppress(Exception):  # whatever importing the user's files may raise
            job = pickle.loads(by_name)
    return work(job) if job and _code_of(job.cell) == code else _call(by_value)


def _code_of(cell: Cell) -> str:
    """Cover no globals, which an initializer may have changed."""
    things = *cell.plan.algorithm.users_code, cell.scenario.source.factory
    things = tuple(getattr(thing, "func", thing) for thing in things)
    functions = (f for each in things for f in (functions_of(each) if isclass(each) else [each]))
    return coarse_fingerprint([getattr(function, "__code__", None) for function in functions])


def _with_modules(thing: object, cell: Cell | None) -> bytes:
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    modules = _modules(cell) if cell else set()
    theirs = [module for module in modules if module.__name__ not in already]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _by_value(thing)
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)


def _by_value(thing: object) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: object) -> object:
            if part is type(Landscape):  # ioh's metaclass cannot be imported by its name
                return type, (Landscape,)
            return super().reducer_override(part)

    Pickler(message := io.BytesIO()).dump(thing)
    return message.getvalue()


def _modules(cell: Cell) -> set[Any]:
    """Give the modules to send: those of the user's rule and factory, even if installed."""
    factory, things = cell.scenario.source.factory, []
    for thing in (*cell.plan.algorithm.users_code, factory):
        thing = getattr(thing, "func", thing)
        kind = thing if isinstance(thing, type) else type(thing)
        things += [thing, *(b for b in kind.__mro__ if own_file(sys.modules.get(b.__module__)))]
    modules = {sys.modules.get(getattr(thing, "__module__", "")) for thing in things}
    theirs = (module for module in modules if module and not is_library(module))
    return {module for module in theirs if not snapshot_with(module.__name__)}  # which jobs bring


def _call(message: bytes) -> Any:
    function, argument = pickle.loads(message)
    return function(argument)
