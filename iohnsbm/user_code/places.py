"""Where the files are that a results folder names. It holds no path that the user did not type."""

import sys
from pathlib import Path

from iohnsbm.user_code import marks
from iohnsbm.user_code.files import MAIN
from iohnsbm.user_code.references import file_at, is_reference, split


def present_file(reference: str, folder: Path) -> Path | None:
    """Look where this user last named it, then around the folder, then in the current one."""
    place = split(reference)[0]
    if noted := marks.places("reference", folder.resolve(), reference):
        return noted[0]
    spellings = [place, Path(place).name] if Path(place).is_absolute() else [place]
    for start in (*folder.resolve().parents, Path.cwd()):
        for path in (file_at(spelling, start) for spelling in spellings):
            if path and (place.endswith(".py") or path.is_relative_to(start)):
                return path
    return file_at(place, Path.cwd())


def as_now(reference: str, folder: Path) -> str:
    """Give a reference that leads to the same file from any folder."""
    path = present_file(reference, folder) if is_reference(reference) else None
    return f"{path}:{split(reference)[1]}" if path else reference


def from_file_of(reference: str, others: set[str]) -> set[str]:
    """Give those of some recorded references that may name the same file. "" may name any."""
    unknown = {other for other in others if not other or other.startswith(f"{MAIN}:")}
    files = {other: _file_of(other) for other in others - unknown if is_reference(other)}
    given = _file_of(reference)
    found = {other for other, file in files.items() if file == given}
    if not found and given.is_file():  # it may have been copied, moved or renamed
        content = given.read_bytes()
        found = {
            k for k, file in files.items() if not file.is_file() or file.read_bytes() == content
        }
    elif not found:  # it may have been typed in another folder
        found = {other for other, file in files.items() if file.match(split(reference)[0])}
    return unknown | found


def is_gone(reference: str) -> bool:
    return split(reference)[0].endswith(".py") and not _file_of(reference).is_file()


def _file_of(reference: str) -> Path:
    place = split(reference)[0]
    if place == MAIN:
        place = getattr(sys.modules[MAIN], "__file__", MAIN)
    return file_at(place, Path.cwd()) or Path(place).expanduser().resolve()
