"""Writes zips that IOHanalyzer's upload loads: algorithm folders side by side, within its limit."""

import glob
import re
import uuid
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from iohnsbm.support.errors import InputError

SIZE_LIMIT = 500 * 2**20
_MARK = b"written by iohnsbm pack: "

_COMMENT_LIMIT = 2**16 - 1


class Member(NamedTuple):
    name: str
    chunks: Iterable[bytes]
    comment: bytes = b""  # which IOHanalyzer never sees


# Files that must stay together. It is called again if the zip is split.
Unit = Callable[[], Iterable[Member]]


def stamp_of(path: Path) -> str | None:
    """Give the stamp of a zip that we wrote, or None for any other file."""
    try:
        with zipfile.ZipFile(path) as archive:
            comment = archive.comment
    except (OSError, zipfile.BadZipFile):
        return None
    return comment.removeprefix(_MARK).decode() if comment.startswith(_MARK) else None


def existing(path: Path) -> list[Path]:
    """Find our zip of that name, or its parts."""
    parts = path.parent.glob(f"{glob.escape(path.stem)}-part*of*.zip")
    numbered = (part for part in parts if re.search(r"-part\d+of\d+$", part.stem))
    return [file for file in (path, *sorted(numbered)) if stamp_of(file) is not None]


def is_current(path: Path, stamp: str) -> bool:
    files = existing(path)
    return bool(files) and all(stamp_of(file) == f"{stamp}/{len(files)}" for file in files)


def check(path: Path) -> None:
    if path.suffix != ".zip":
        raise InputError(f"{path} must end in .zip, in lower case, for IOHanalyzer to load it")
    if path.exists() and stamp_of(path) is None:
        raise InputError(f"{path} is not ours, and will not be overwritten; move it away")


def write_zips(
    path: Path, units: list[Unit], notes: Unit, stamp: str, scratch: Path | None = None
) -> list[Path]:
    """Write one zip, or several if one would be too large. Each ends with the notes."""
    check(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    drafts: list[Path] = []

    def draft(group: list[Unit], parts: int) -> list[int]:
        drafts.append((scratch or path.parent) / f".{uuid.uuid4().hex}.part")
        return _write(drafts[-1], group, notes, f"{stamp}/{parts}")

    try:
        sizes, names = draft(units, 1), [path]
        if (total := drafts[0].stat().st_size) > SIZE_LIMIT:
            groups = _split(units, sizes, SIZE_LIMIT - (total - sum(sizes)) - 16)
            drafts.pop().unlink()
            names = [
                path.with_stem(f"{path.stem}-part{i + 1}of{len(groups)}")
                for i in range(len(groups))
            ]
            for name, group in zip(names, groups, strict=True):
                check(name)
                draft(group, len(groups))
        for old in set(existing(path)) - set(names):
            old.unlink()
        for file, name in zip(drafts, names, strict=True):
            file.replace(name)
    finally:
        for file in drafts:
            file.unlink(missing_ok=True)
    return names


def _split(units: list[Unit], sizes: list[int], room: int) -> list[list[Unit]]:
    if max(sizes) > room:
        raise _too_large()
    groups: list[list[Unit]] = []
    left = -1
    for unit, size in zip(units, sizes, strict=True):
        if size > left:
            groups.append([])
            left = room
        groups[-1].append(unit)
        left -= size
    return groups


def _too_large() -> InputError:
    return InputError(
        "one algorithm's data on one problem are too large for IOHanalyzer's upload; "
        "pack with fewer --targets, or use `iohnsbm report`"
    )


def _write(path: Path, units: list[Unit], notes: Unit, stamp: str) -> list[int]:
    """Give each unit's compressed size."""
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.comment = _MARK + stamp.encode()
        sizes = [sum(_add(archive, member) for member in unit()) for unit in (*units, notes)]
    return sizes[:-1]


def _add(archive: zipfile.ZipFile, member: Member) -> int:
    size = 0
    with archive.open(member.name, "w") as file:
        for chunk in member.chunks:
            if (size := size + len(chunk)) > zipfile.ZIP64_LIMIT:
                raise _too_large()
            file.write(chunk)
    info = archive.getinfo(member.name)
    info.external_attr = 0o100644 << 16  # readable by all, once unpacked
    info.comment = member.comment if len(member.comment) <= _COMMENT_LIMIT else b""
    return info.compress_size + len(info.comment)


def content(path: Path, name: str) -> bytes | None:
    with zipfile.ZipFile(path) as archive:
        return archive.read(name) if name in archive.namelist() else None
