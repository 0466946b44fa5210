"""What one command knows of users' code."""

import uuid
from dataclasses import dataclass, field
from types import ModuleType

from iohnsbm.support.command import current
from iohnsbm.user_code.fingerprint import Variable, Walk
from iohnsbm.user_code.imports import Modules, importing

# By a variable's name and present hash: its hash before the code itself changed it.
_at_first: dict[tuple[str, str], str] = {}


@dataclass
class UsersCode:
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


def in_command() -> UsersCode | None:
    """Give what the current command knows, if there is one. Each imports a named file anew."""
    command = current.get()
    if command and not command.users_code:
        command.users_code = UsersCode()
        command.enter_context(importing())
        command.callback(_note_changes, command.users_code)
    return command.users_code if command else None


def _note_changes(known: UsersCode) -> None:
    for namespace, name, digest, _ in known.variables.values():
        _at_first[name, Walk().variable(namespace, name).digest] = digest
