"""Every warning of the package goes through `warn`, and a command may collect them."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from iohnsbm.support.console import Console


class Note(NamedTuple):
    """A warning that was collected."""

    text: str
    about: str  # a file or problem; the same text about several is shown once

    def __str__(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


_collected: ContextVar[list[Note] | None] = ContextVar("collected", default=None)


def warn(text: str, about: object = "") -> None:
    note = Note(text, str(about))
    if (notes := _collected.get()) is None:
        warnings.warn(str(note), stacklevel=1)
    else:
        notes.append(note)


@contextmanager
def collected() -> Iterator[list[Note]]:
    """Hold the warnings back, in a list."""
    notes: list[Note] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def latest() -> str:
    """Give the last warning that was held back, which may explain an error."""
    notes = _collected.get()
    return str(notes[-1]) if notes else ""


def grouped(notes: list[Note]) -> Iterator[tuple[str, list[str]]]:
    """Give one text for the notes that differ only in what they are about, and the others."""
    groups = defaultdict(list)
    for note in dict.fromkeys(notes):
        groups[note.text].append(str(note))
    for first, *others in groups.values():
        yield f"{first} (And {len(others):,} more like this.)" if others else first, others


@contextmanager
def summed_up(console: Console | None = None) -> Iterator[list[Note]]:
    """Collect the warnings, and in the end give each kind once: as a warning, or on a console."""
    with collected() as notes:
        yield notes
    for text, _ in grouped(notes):
        if console:
            console.note(f"warning: {text}")
        else:
            warn(text)
