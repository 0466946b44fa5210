"""The files of a folder or a zip, as people really have them. A zip is never unpacked to disk."""

import codecs
import io
import lzma
import os
import posixpath
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

from iohnsbm.support.errors import InputError

FILE_LIMIT, ZIP_LIMIT = 2**30, 2**32  # unpacked bytes: of one file in a zip, and of all
_ZIP_ERRORS = BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError


@dataclass(frozen=True)
class File:
    label: str  # the path that messages show
    read: Callable[[], bytes]
    comment: bytes = b""  # of a file in a zip

    def content(self) -> bytes:
        """Give the bytes without a byte-order mark, and with LF line ends."""
        return _with_lf(self.read().removeprefix(codecs.BOM_UTF8))

    def text(self) -> bytes:
        """Give a text as UTF-8, with LF line ends. Windows saves in cp1252, or in UTF-16."""
        from bs4 import UnicodeDammit

        content = self.read() or b" "  # or the library complains that it found no text
        decoded = UnicodeDammit(content, user_encodings=["utf-8", "windows-1252", "latin-1"])
        return _with_lf(str(decoded.unicode_markup).encode())

    def damaged(self, line: int, what: str) -> InputError:
        return InputError(f"{self.label}, line {line}: {what}")


def _with_lf(content: bytes) -> bytes:
    if b"\r" not in content:  # which is far quicker to find out
        return content
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


Tree = dict[str, File]  # by normalised relative path


def normalised(name: str) -> str:
    """Undo what Windows does to separators, and macOS to accents."""
    return posixpath.normpath(unicodedata.normalize("NFC", name.replace("\\", "/")))


def _is_hidden(name: str) -> bool:
    parts = [part for part in name.split("/") if part != ".."]
    return any(part == "__MACOSX" or part.startswith(".") for part in parts)


def folder_tree(root: Path) -> Tree:
    return {
        name: File(str(path), path.read_bytes)
        for path in _walk(root)
        if not _is_hidden(name := normalised(path.relative_to(root).as_posix()))
    }


def _walk(root: Path) -> Iterator[Path]:
    """Yield all files, through links too. Visit no folder twice, and fail on an unreadable one."""

    def refuse(error: OSError) -> None:
        raise error

    seen = set()
    for folder, below, names in os.walk(root, onerror=refuse, followlinks=True):
        if (real := Path(folder).resolve()) in seen:
            below.clear()
            continue
        seen.add(real)
        below[:] = sorted(name for name in below if not _is_hidden(name))
        yield from filter(Path.is_file, (Path(folder, name) for name in sorted(names)))


class Unzipper:
    """Reads a zip and the zips inside it, with one limit on the size of all that they unpack to."""

    def __init__(self) -> None:
        self._left = ZIP_LIMIT
        self._archives: list[ZipFile] = []

    def tree(self, label: str, source: Path | bytes) -> Tree:
        try:
            archive = ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source)
        except _ZIP_ERRORS as error:
            raise InputError(f"{label} is neither a folder nor a readable zip: {error}") from error
        self._archives.append(archive)
        files = {}
        for member in archive.infolist():
            if not member.is_dir() and not _is_hidden(name := _member_name(member)):
                path = f"{label}/{name}"
                files[name] = File(path, partial(self._read, archive, member, path), member.comment)
        return files

    def _read(self, archive: ZipFile, member: ZipInfo, label: str) -> bytes:
        self._left -= member.file_size
        if member.file_size > FILE_LIMIT or self._left < 0:
            raise InputError(
                f"{label} is too large: a zip may unpack to {ZIP_LIMIT // 2**30} GiB, and a file "
                f"in it to {FILE_LIMIT // 2**30} GiB; unpack it, and pass the folder"
            )
        try:
            with archive.open(member) as file:
                return file.read(member.file_size + 1)
        except _ZIP_ERRORS as error:
            raise InputError(f"{label} cannot be unpacked: {error}") from error

    def close(self) -> None:
        for archive in self._archives:
            archive.close()


def _member_name(member: ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return normalised(name)
