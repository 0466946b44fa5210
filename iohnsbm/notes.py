"""Warnings about data. Those that say the same of different files are shown as one."""

from collections import defaultdict
from collections.abc import Iterator


class Note(str):
    """The text "subject: remark". A plain string is a note that is never grouped with others."""

    remark: str

    def __new__(cls, subject: object, remark: str) -> "Note":
        note = super().__new__(cls, f"{subject}: {remark}")
        note.remark = remark
        return note


def grouped(notes: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Give one text for the notes that differ only in their subject, and the others among them."""
    groups = defaultdict(list)
    for note in dict.fromkeys(notes):
        groups[note.remark if isinstance(note, Note) else note].append(note)
    for first, *others in groups.values():
        yield f"{first} (And {len(others):,} more like this.)" if others else first, others
