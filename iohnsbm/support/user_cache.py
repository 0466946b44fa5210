"""Where the package keeps what belongs to a user, and to no results folder."""

import os
import sys
from pathlib import Path


def user_cache() -> Path:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    # Unlike Path.expanduser, this does not fail for a user without a home.
    return Path(os.path.expanduser(os.environ.get(variable) or usual), "iohnsbm")  # noqa: PTH111
