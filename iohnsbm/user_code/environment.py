"""What users' functions may read of the process: its command line and environment variables."""

import dis
import os
import re
import sys
from collections.abc import Iterator
from types import CodeType

from iohnsbm.iohprofiler.names import tag

_COMMAND_LINE = {"argv", "parse_args", "parse_known_args"}
_NAMED = "the environment variables that it names"
_COMPUTED = "the environment variables, which all count as it computes the name of one"


def hashes(functions: list[CodeType]) -> dict[str, str]:
    """Give further entries for a fingerprint."""
    found = {}
    if any(_COMMAND_LINE.intersection(code.co_names) for code in functions):
        found["the command line, which it reads"] = tag(ascii(sys.argv[1:]))
    if starts := tuple(start for code in functions for start in _starts_of_names(code)):
        names = sorted(os.environ.keys() - {"_"})  # a shell sets that for each command
        read = [(name, os.environ[name]) for name in names if name.upper().startswith(starts)]
        found[_NAMED if all(starts) else _COMPUTED] = tag(ascii(read))
    return found


def _starts_of_names(code: CodeType) -> Iterator[str]:
    """Give "EXP_" for `os.getenv("EXP_" + name)`, and "" for `os.getenv(name)`."""
    steps = [step for step in dis.get_instructions(code) if step.argval not in (None, "get")]
    for place, step in enumerate(steps):
        if step.argval in ("environ", "getenv") and step.opname != "LOAD_CONST":
            name = steps[place + 1 : place + 2]
            is_typed = name and name[0].opname == "LOAD_CONST"
            yield re.split(r"\W", str(name[0].argval).upper())[0] if is_typed else ""
