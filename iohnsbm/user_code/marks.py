"""Notes in the user's cache: which code this user has named, and where its files are.

They hold the absolute paths that a results folder must not. Without them, a folder's code needs
`--trust`, or must be named again.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from iohnsbm.support.user_cache import user_cache
from iohnsbm.user_code.files import ModuleFile
from iohnsbm.user_code.record import sha256


def _note(key: tuple[object, ...]) -> Path:
    return user_cache() / "named" / sha256(repr(list(map(str, key))).encode())[:32]


def places(*key: object) -> list[Path]:
    """Give those of the noted paths that still exist, the latest first."""
    with suppress(OSError):
        lines = _note(key).read_text("utf-8", "surrogateescape").splitlines()
        return [Path(line) for line in lines if line and Path(line).exists()]
    return []


def note_place(place: Path, *key: object) -> None:
    known = places(*key)
    if known[:1] != [place]:
        with suppress(OSError):
            _note(key).parent.mkdir(parents=True, exist_ok=True)
            text = "\n".join(map(str, dict.fromkeys([place, *known[:20]])))
            _note(key).write_text(text, "utf-8", "surrogateescape")


def mark_as_named(module: str, name: str, files: Mapping[str, ModuleFile]) -> None:
    """A file stays the user's own when it is edited, and its content when it is copied.

    A mark lasts as long as the folder in which the code was named, since that had all it imports.
    """
    if not files:
        note_place(user_cache(), "installed", module, name)
    for each, file in files.items():
        part, folder = name if each == module else "", (file.copy or file.path).parent
        note_place(folder, "content", sha256(file.source), part)
        if not file.copy:
            note_place(folder, "file", file.path, part)


def never_named(module: str, name: str, files: Mapping[str, ModuleFile]) -> list[str]:
    """Give the files that importing `module:name` would run, and that the user has not named."""
    if not files:
        return [] if places("installed", module, name) else [f"{module}:{name}"]
    if not files[module].copy and places("file", files[module].path, name):
        return []  # the user's own file may import what it likes
    found = []
    for each, file in files.items():
        part = name if each == module else ""
        is_known = not file.source or places("content", sha256(file.source), part)
        if not is_known and (file.copy or not places("file", file.path, part)):
            found.append(str(file.copy or file.path))
    return found
