"""References such as `rules.py:Mine`, which name a user's class or function."""

import sys
from typing import Any

from iohnsbm import checks
from iohnsbm.errors import Error, InputError
from iohnsbm.user_code.fingerprint import without_prefix
from iohnsbm.user_code.modules import module_at
from iohnsbm.user_errors import FAILURES, explain


def is_reference(text: str) -> bool:
    """Tell `rules.py:Mine`, `rules:Mine` and `rules.Mine` from a built-in name."""
    place, _, name = text.replace(":", ".").rpartition(".")
    return bool(place) and name.isidentifier()


def reference_to(thing: Any) -> str:
    """Name a class or function so that `load` finds it from any folder, if it can be found."""
    name, module = getattr(thing, "__qualname__", "<unnamed>"), getattr(thing, "__module__", "")
    if name == "<unnamed>" and module in sys.modules:  # an object, perhaps beside its class
        name = next((key for key, held in vars(sys.modules[module]).items() if held is thing), name)
    file = getattr(sys.modules.get(module), "__file__", None)
    by_file = file and "." not in module and module != "__main__"
    return f"{file if by_file else without_prefix(str(module))}:{name}"


def load(reference: str) -> Any:
    place, _, name = reference.rpartition(":" if ":" in reference else ".")
    if name == "py":
        raise InputError(f"name a class or function in the file too, as in {reference}:MyRule")
    try:
        thing: Any = module_at(place)
    except Error:
        raise
    except FAILURES as error:
        raise InputError(f"cannot import {place}: {explain(error)}") from error
    for part in name.split("."):
        if not hasattr(thing, part):
            raise checks.unknown(f"name in {place}:", part, (n for n in dir(thing) if n[0] != "_"))
        thing = getattr(thing, part)
    return thing
