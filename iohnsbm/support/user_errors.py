"""Errors that users' code raises, and how they are put on one line."""

import traceback
from pathlib import Path

from iohnsbm.support.errors import Error

PACKAGE = Path(__file__).parents[1]

# What a user's code may raise. sys.exit() in it must not end the command as if all went well.
FAILURES = (Exception, SystemExit)


def explain(error: BaseException) -> str:
    """Put an exception on one line, with its place in the user's code."""
    text = " ".join(str(error).split())
    if isinstance(error, Error | OSError):
        return text
    if isinstance(error, SystemExit):
        text = f"the code called sys.exit({text})"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith((str(PACKAGE), "<frozen"))]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {text}{where}"
