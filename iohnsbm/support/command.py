"""The span of one command, such as `run`. Users' code keeps its modules for that long."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from iohnsbm.support.errors import InputError

being_imported = ContextVar("being_imported", default="")  # the name of a user's file
allowed_references: ContextVar[Mapping[str, object] | None] = ContextVar("allowed", default=None)


class Command(ExitStack):
    users_code: Any = None  # which user_code/commands.py sets when it is first needed


current: ContextVar[Command | None] = ContextVar("command", default=None)


@contextmanager
def command() -> Iterator[None]:
    with Command() as started:
        started.callback(current.reset, current.set(started))
        yield


def check_is_no_import() -> None:
    """Each worker would start the experiment again, and it may name its own file."""
    if file := being_imported.get():
        raise InputError(
            f'importing {file} starts an experiment; put that under `if __name__ == "__main__":`'
        )


@contextmanager
def references_only(things: Mapping[str, object]) -> Iterator[None]:
    """While texts from a results folder are read, let them name these, and import nothing."""
    token = allowed_references.set(things)
    try:
        yield
    finally:
        allowed_references.reset(token)
