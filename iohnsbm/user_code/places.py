"""Where the files are that a results folder names. It holds no path that the user did not type."""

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


def are_namesakes(recorded: str, given: str) -> bool:
    """Tell whether two references have one name, in two files. A script may be any file."""
    (first, name), (second, other) = split(recorded), split(given)
    return name == other and MAIN not in (first, second) and _file_of(first) != _file_of(second)


def _file_of(place: str) -> Path:
    return file_at(place, Path.cwd()) or Path(place).expanduser().resolve()
