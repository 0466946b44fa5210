"""Writes zips that IOHanalyzer's upload loads, and knows them again by their comment."""

import glob
import re
import uuid
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from iohnsbm.iohprofiler.names import RECORD_SUFFIX
from iohnsbm.support.errors import InputError

SIZE_LIMIT = 500 * 2**20
_MARK = b"written by iohnsbm pack: "
_SUFFIXES = ".dat", ".info", ".json", ".toml", RECORD_SUFFIX  # with others, a user has added to it
_PART = r"-part\d+of\d+"


class Member(NamedTuple):
    name: str
    chunks: Iterable[bytes]


class Zip(NamedTuple):
    members: Iterable[Member]
    description: str  # for its user


def _comment_of(path: Path) -> list[str]:
    """Give the stamp of a zip that we wrote, and then the lines of its description."""
    try:
        with zipfile.ZipFile(path) as archive:
            comment, names = archive.comment, archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return []
    if not (comment.startswith(_MARK) and all(name.endswith(_SUFFIXES) for name in names)):
        return []
    return comment.removeprefix(_MARK).decode(errors="replace").split("\n")


def stamp_of(path: Path) -> str | None:
    """Give None for any file that we did not write."""
    return next(iter(_comment_of(path)), None)


def has_logs(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return any(name.endswith(".dat") for name in archive.namelist())


def description_of(path: Path) -> list[str]:
    return [line for line in _comment_of(path)[1:] if line]


def is_older(path: Path) -> bool:
    """Until version 1.3, a zip had only its stamp."""
    return len(_comment_of(path)) == 1


def existing(path: Path) -> list[Path]:
    """Find our zip of that name, or its parts in their order."""
    parts = path.parent.glob(f"{glob.escape(path.stem)}-part*of*.zip")
    numbered = [part for part in parts if re.fullmatch(_PART, part.stem[len(path.stem) :])]
    numbered.sort(key=lambda part: (len(part.name), part.name))
    return [file for file in (path, *numbered) if stamp_of(file) is not None]


def is_part(path: Path) -> bool:
    return bool(re.search(f"{_PART}$", path.stem))


def check_has_all_parts(paths: list[Path]) -> None:
    """Some parts of a study would pass for all of it. Their files may have been renamed."""
    stamps = {stamp_of(path) or "": path for path in paths}
    for stamp, path in stamps.items():
        if found := re.fullmatch(r"(\w+)/\d+of(\d{1,5})", stamp):
            for number, other in enumerate(_stamps(found[1], int(found[2])), 1):
                if other not in stamps:
                    part = f"part {number} of {found[2]}"
                    raise InputError(f"{path} is a part of a study; pass {part} too, or unpack it")


def _stamps(stamp: str, count: int) -> list[str]:
    return [f"{stamp}/{i + 1}of{count}" for i in range(count)]


def is_current(path: Path, stamp: str) -> bool:
    found = list(map(stamp_of, existing(path)))
    return bool(found) and found == _stamps(stamp, len(found))


def check(path: Path) -> None:
    if path.suffix != ".zip":
        raise InputError(f"{path} must end in .zip, in lower case, for IOHanalyzer to load it")
    if path.exists() and stamp_of(path) is None:
        raise InputError(f"{path} is not ours, and will not be overwritten; move it away")


def names_of(path: Path, count: int) -> list[Path]:
    numbered = [path.with_stem(f"{path.stem}-part{i + 1}of{count}") for i in range(count)]
    return numbered if count > 1 else [path]


def write_zips(path: Path, parts: list[Zip], stamp: str, scratch: Path | None) -> None:
    """Write the parts, in place of the zip or the parts that had this name."""
    count = len(parts)
    names = names_of(path, count)
    for name in names:
        check(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    drafts = [(scratch or path.parent) / f".{uuid.uuid4().hex}.part" for _ in parts]
    try:
        for draft, part, own in zip(drafts, parts, _stamps(stamp, count), strict=True):
            with zipfile.ZipFile(draft, "x", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.comment = _MARK + f"{own}\n{part.description}".encode()
                for member in part.members:
                    _add(archive, member)
        for old in set(existing(path)) - set(names):
            old.unlink()
        for draft, name in zip(drafts, names, strict=True):
            draft.replace(name)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def _add(archive: zipfile.ZipFile, member: Member) -> None:
    size = 0
    with archive.open(member.name, "w") as file:
        for chunk in member.chunks:
            if (size := size + len(chunk)) > zipfile.ZIP64_LIMIT:
                raise InputError(
                    "one algorithm's data on one problem are too large for IOHanalyzer's upload; "
                    "use `iohnsbm report`, or `iohnsbm pack` with --targets"
                )
            file.write(chunk)
    info = archive.getinfo(member.name)
    info.external_attr = 0o100644 << 16  # readable by all, once unpacked
