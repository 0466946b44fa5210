"""The errors that the package raises on purpose. Each has a one-line message."""


class Error(Exception):
    """Base class. The command line prints these without a traceback."""


class InputError(Error, ValueError):
    """A parameter, problem, file or folder that cannot be used."""


class RunError(Error, RuntimeError):
    """A run or a worker failed. The runs that had finished are kept."""
