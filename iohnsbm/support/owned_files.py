"""Files that we wrote into a user's folder, so that no other file is overwritten or deleted."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from iohnsbm.support.errors import InputError


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_durably(path: Path, chunks: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())


class OwnedFiles:
    """A manifest of hashes. New files are staged beside it, and `commit` moves them into place.

    A file's stamp says what it was made from, and so whether it needs to be made again.
    """

    def __init__(self, root: Path, manifest: Path) -> None:
        self._root, self._manifest = root, manifest
        self._staged: dict[str, tuple[Path, str]] = {}
        try:
            self._known: dict[str, Any] = json.loads(manifest.read_bytes())
            if not all(isinstance(entry["sha256"], list) for entry in self._known.values()):
                raise ValueError
        except FileNotFoundError:
            self._known = {}
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{manifest} is damaged") from None

    def knows(self, name: str) -> bool:
        return name in self._known

    def is_current(self, name: str, stamp: str) -> bool:
        path, entry = self._root / name, self._known.get(name, {})
        has_stamp = entry.get("stamp") == stamp
        return has_stamp and path.is_file() and path.stat().st_size == entry["size"]

    def _is_ours(self, name: str) -> bool:
        path = self._root / name
        return self.knows(name) and path.is_file() and digest(path) in self._known[name]["sha256"]

    def check(self, name: str) -> None:
        """Refuse unless the file is absent, or just as we wrote it."""
        path = self._root / name
        if os.path.lexists(path) and not self._is_ours(name):
            why = "was changed after iohnsbm wrote it" if name in self._known else "is not ours"
            raise InputError(f"{path} {why}, and will not be overwritten; move it away")
        for folder in path.parents:
            if folder.is_file():
                raise InputError(f"{folder} is a file, where a folder is needed")

    def stage(self, name: str, chunks: Iterable[bytes], stamp: str = "") -> None:
        self.check(name)
        part = self._manifest.with_name(f"{self._manifest.name}.{len(self._staged)}.part")
        self._staged[name] = part, stamp
        write_durably(part, chunks)

    def commit(self, last: str = "", exclusive: bool = False) -> None:
        """Move the staged files in. If `exclusive`, remove our other files.

        Files whose name ends in `last` are deleted first and moved in last. So after a kill, such
        an index never describes older or newer data files.
        """
        if not self._staged:
            return
        final = {}
        for name, (part, stamp) in self._staged.items():
            final[name] = {"sha256": [digest(part)], "size": part.stat().st_size, "stamp": stamp}
            either = self._known.get(name, {}).get("sha256", []) + final[name]["sha256"]
            self._known[name] = {"sha256": either}
        self._save()  # after a kill, both the old and the new content count as ours
        late = [name for name in final if last and name.endswith(last)]
        for name in late:
            (self._root / name).unlink(missing_ok=True)
        for name in sorted(final, key=set(late).__contains__):
            (self._root / name).parent.mkdir(parents=True, exist_ok=True)
            self._staged[name][0].replace(self._root / name)
        if exclusive:
            self._remove_all_but(final.keys())
        self._known |= final
        self._staged = {}
        self._save()

    def _remove_all_but(self, kept: Iterable[str]) -> None:
        for name in self._known.keys() - kept:
            if self._is_inside(name) and self._is_ours(name):
                (self._root / name).unlink()
                del self._known[name]

    def _is_inside(self, name: str) -> bool:
        return (self._root / name).resolve().is_relative_to(self._root.resolve())

    def remove(self, names: list[str]) -> None:
        """Delete files in the given order, and the folders that this leaves empty."""
        for name in names:
            self.check(name)
        for name in names:
            (self._root / name).unlink(missing_ok=True)
            for folder in list(Path(name).parents)[:-2]:
                with suppress(OSError):
                    (self._root / folder).rmdir()
            self._known.pop(name, None)
        self._save()

    def remove_within(self, folder: str, kept: Iterable[str]) -> None:
        """Delete our other files in a folder, but none that someone has changed."""
        others = [name for name in self._known.keys() - kept if name.startswith(f"{folder}/")]
        if names := [name for name in others if self._is_inside(name) and self._is_ours(name)]:
            self.remove(names)

    def discard(self) -> None:
        """Remove staged files, also those that a killed command left."""
        for part in self._manifest.parent.glob(f"{self._manifest.name}.*.part"):
            part.unlink()
        self._staged = {}

    def _save(self) -> None:
        part = self._manifest.with_name(f"{self._manifest.name}.new.part")
        write_durably(part, [json.dumps(self._known).encode()])
        part.replace(self._manifest)
