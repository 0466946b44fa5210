"""What one command knows of users' code."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import ModuleType

from iohnsbm.support.errors import InputError
from iohnsbm.user_code.fingerprint import Variable, Walk
from iohnsbm.user_code.imports import Modules, being_imported, importing

# By a variable's name and present hash: its hash before the code itself changed it.
_at_first: dict[tuple[str, str], str] = {}


@dataclass
class Command:
    token: str = field(default_factory=lambda: uuid.uuid4().hex[:8])
    loaded: list[Modules] = field(default_factory=list)  # from references
    passed: Modules = field(default_factory=Modules)  # as the user has imported them
    # By id: each thing that was loaded, its reference, and the module in that.
    named: dict[int, tuple[object, str, ModuleType]] = field(default_factory=dict)
    restored: set[str] = field(default_factory=set)  # the references that came from a folder
    variables: dict[tuple[int, str], Variable] = field(default_factory=dict)

    def unused(self, variable: Variable, assigned: set[str]) -> Variable:
        """Give a variable as it was before any command used it, so that a counter is no edit.

        A number that the code never assigns was changed by other code, such as a callback.
        """
        value = variable.namespace[variable.name]
        if isinstance(value, int | float | str) and variable.name not in assigned:
            return variable
        digest = _at_first.get((variable.name, variable.digest), variable.digest)
        key = id(variable.namespace), variable.name
        return self.variables.setdefault(key, variable._replace(digest=digest))


current: ContextVar[Command | None] = ContextVar("command", default=None)


def check_is_no_import() -> None:
    """Each worker would start the experiment again, and it may name its own file."""
    if file := being_imported.get():
        raise InputError(
            f'importing {file} starts an experiment; put that under `if __name__ == "__main__":`'
        )


@contextmanager
def command() -> Iterator[None]:
    """Surround all that a command does with users' code. It imports each named file anew."""
    state = Command()
    token = current.set(state)
    with importing():
        try:
            yield
        finally:
            current.reset(token)
            for namespace, name, digest, _ in state.variables.values():
                _at_first[name, Walk().variable(namespace, name).digest] = digest
