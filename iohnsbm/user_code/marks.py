"""Notes in the user's cache: which code this user has named, and where its files are.

They hold the absolute paths that a results folder must not. Without them, a folder's code needs
`--trust`, or must be named again.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from iohnsbm.support.owned_files import sha256
from iohnsbm.support.user_cache import user_cache
from iohnsbm.user_code.files import ModuleFile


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


def mark_as_named(module: str, name: str, files: Mapping[str, ModuleFile], is_typed: bool) -> None:
    """Mark the files' content, for as long as the folder that had all of them exists.

    A file that the user has named, and not only trusted, also stays their own when it is edited.
    """
    if not files:
        note_place(user_cache(), "installed", module, name)
    for each, file in files.items():
        part, folder = name if each == module else "", (file.copy or file.path).parent
        note_place(folder, "content", sha256(file.source), part)
        if is_typed and not file.copy:
            note_place(folder, "file", file.path, part)


def never_named(module: str, name: str, files: Mapping[str, ModuleFile]) -> list[str]:
    """Give the files that importing `module:name` would run, and that the user has not named."""
    if not files:
        return [] if places("installed", module, name) else [f"{module}:{name}"]
    if is_users_own(files[module], name):
        return []
    unknown = (file for m, file in files.items() if not is_known(file, name if m == module else ""))
    return [str(file.copy or file.path) for file in unknown]


def is_users_own(file: ModuleFile, name: str = "") -> bool:
    """Such a file may import what it likes."""
    return not file.copy and bool(places("file", file.path, name))


def is_known(file: ModuleFile, name: str = "") -> bool:
    has_known_content = not file.source or places("content", sha256(file.source), name)
    return bool(has_known_content) or is_users_own(file, name)
