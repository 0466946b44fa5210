"""Optional dependencies, which are imported only when they are used."""

from importlib.util import find_spec

from iohnsbm.errors import InputError

_EXTRA = {"numba": "paper", "matplotlib": "paper", "scipy": "paper", "distributed": "cluster"}


def missing(*modules: str) -> str | None:
    """Say which of the modules is not installed and how to get it, or return None."""
    for module in modules:
        if find_spec(module) is None:
            return (
                f"{module} is not installed "
                f'(in the iohnsbm source folder, run: pip install ".[{_EXTRA[module]}]")'
            )
    return None


def require(purpose: str, *modules: str) -> None:
    if reason := missing(*modules):
        raise InputError(f"{purpose} is not available: {reason}")
