"""The errors that the package raises on purpose. Each has a one-line message."""


class Error(Exception):
    """Base class. The command line prints these without a traceback."""


class InputError(Error, ValueError):
    """A parameter, problem, file or folder that cannot be used."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the package's own frames, which would explain nothing."""
        return [f"{type(self).__name__}: {self}", *getattr(self, "__notes__", ())]


class CallError(InputError, TypeError):
    """Something was called or unpacked in a way that it does not offer."""


class NewerFormatError(InputError):
    """Something was stored by a later version of this package."""


class RunError(Error, RuntimeError):
    """A run or a worker failed. The runs that had finished are kept."""
