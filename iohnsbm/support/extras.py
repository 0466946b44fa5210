"""Optional dependencies, which are imported only when they are used."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

from iohnsbm.support.errors import InputError

_EXTRA = dict.fromkeys(("numba", "matplotlib", "scipy", "pandas"), "paper")
_EXTRA |= {"distributed": "cluster", "optuna": "tune"}


def missing(*modules: str) -> str | None:
    """Say which of the modules is not installed and how to get it, or return None."""
    for module in modules:
        if find_spec(module) is None:
            return (
                f"{module} is not installed "
                f'(in the iohnsbm source folder, run: pip install ".[{_EXTRA[module]}]")'
            )
    return None


@cache
def unusable(module: str) -> str | None:
    """As `missing`, and also for a module that is installed but fails to import."""
    if reason := missing(module):
        return reason
    try:
        import_module(module)
    except Exception as error:  # such as numba beside too new a NumPy
        return f"{module} cannot be imported ({type(error).__name__}: {error})"
    return None


def require(purpose: str, *modules: str) -> None:
    for module in modules:
        if reason := unusable(module):
            raise InputError(f"{purpose} is not available: {reason}")
