"""What a folder records of each command that changed it."""

import os
import platform
import shlex
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from iohnsbm.core.solver import Solver
from iohnsbm.support import extras
from iohnsbm.support.checks import plain
from iohnsbm.support.version import VERSION
from iohnsbm.user_code.references import reference_to


def command_text(name: str, *positional: object, **flags: object) -> str:
    """Write a call as a command line. Flags that are None or False are left out."""
    words = ["iohnsbm", name, *map(str, positional)]
    for flag, value in flags.items():
        if value is not None and value is not False:
            words += [f"--{flag.replace('_', '-')}", *_words(value)]
    return shlex.join(words)


def _words(value: object) -> list[str]:
    if value is True:
        return []
    if isinstance(value, Mapping):
        return list(map(str, value))
    if isinstance(value, Iterable) and not isinstance(value, str | os.PathLike):
        return [word for each in value for word in _words(each)]
    is_code = callable(value) and not isinstance(value, Solver)
    return [reference_to(value) if is_code else plain(value)]


def command_record(text: str, seed: int | None, **more: object) -> dict[str, Any]:
    packages = ["ioh", "numpy"] + ([] if extras.missing("numba") else ["numba"])
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": text,
        "folder_seed": seed,
        "iohnsbm": VERSION,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        **{package: version(package) for package in packages},
        **more,
    }
