"""Gets users' code to workers that cannot import it."""

import io
import pickle
import re
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from iohnsbm import extras
from iohnsbm.errors import InputError
from iohnsbm.grid.cells import Cell
from iohnsbm.landscapes.landscape import Landscape
from iohnsbm.user_code.fingerprint import is_installed, is_library

Way = Literal["by name", "with the script", "by value"]


def way_for(cells: list[Cell]) -> Way:
    """Say how local workers get the code. Refuse if they cannot."""
    with suppress(Exception):  # pickle raises several kinds
        if b"__main__" not in pickle.dumps(cells):
            return "by name"
        script = Path(sys.modules["__main__"].__file__ or "").read_bytes()
        if re.search(rb"(?m)^if __name__ *== *.__main__.", script):
            return "with the script"
    if reason := extras.missing("cloudpickle"):
        raise InputError(f"workers cannot import the factory or algorithm, and {reason}")
    try:
        _by_value(cells)
    except Exception as error:
        raise InputError(f"the factory or algorithm cannot be sent to workers ({error})") from None
    return "by value"


def submit_by_value(
    executor: Any, function: Callable[[Any], Any], argument: Any, cell: Cell | None = None
) -> Future[Any]:
    """Send code of a notebook or a script along. With `cell`, send the user's files too."""
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    modules = _modules(cell) if cell else set()
    theirs = [module for module in modules if module.__name__ not in already]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        message = _by_value((function, argument))
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)
    return executor.submit(_call, message)


def _by_value(thing: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if part is type(Landscape):  # ioh's metaclass cannot be imported by its name
                return type, (Landscape,)
            return super().reducer_override(part)

    Pickler(message := io.BytesIO()).dump(thing)
    return message.getvalue()


def _modules(cell: Cell) -> set[Any]:
    """Give the modules to send: those of the user's rule and factory, even if installed."""
    factory, things = cell.scenario.source.factory, []
    for thing in (*cell.plan.description.users_code, factory):
        thing = getattr(thing, "func", thing)
        kind = thing if isinstance(thing, type) else type(thing)
        things += [thing, *(base for base in kind.__mro__ if not is_installed(base))]
    modules = {sys.modules.get(getattr(thing, "__module__", "")) for thing in things}
    return {module for module in modules if module and not is_library(module)}


def _call(message: bytes) -> Any:
    function, argument = pickle.loads(message)
    return function(argument)
