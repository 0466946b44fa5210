"""Where the files are that a results folder names. It holds no path that the user did not type."""

import sys
from pathlib import Path

from iohnsbm.user_code import marks
from iohnsbm.user_code.files import MAIN
from iohnsbm.user_code.references import file_at, is_reference, split


def present_files(reference: str, folder: Path, version: str) -> list[Path]:
    """Give the file in which this user last named that version, or else all that it may mean."""
    place = split(reference)[0]
    if noted := marks.places(folder.resolve(), reference, version):
        return noted[:1]
    if Path(place).is_absolute() and Path(place).is_file():
        return [Path(place)]
    place = Path(place).name if Path(place).is_absolute() else place
    found = (file_at(place, start) for start in (*folder.resolve().parents, Path.cwd()))
    return list(dict.fromkeys(filter(None, found)))


def as_now(reference: str, folder: Path, version: str) -> str:
    """Give a reference that leads to the same file from any folder."""
    paths = present_files(reference, folder, version) if is_reference(reference) else []
    return f"{paths[0]}:{split(reference)[1]}" if paths else reference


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
