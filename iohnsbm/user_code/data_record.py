"""The data files of one algorithm or problem, by names that hold no absolute path."""

from collections.abc import Iterable
from pathlib import Path
from types import FunctionType
from weakref import WeakKeyDictionary

from iohnsbm.iohprofiler.names import tag
from iohnsbm.support.errors import InputError
from iohnsbm.user_code import marks
from iohnsbm.user_code.data_files import CHANGING, Reads, hash_of
from iohnsbm.user_code.files import ModuleFile
from iohnsbm.user_code.fingerprint import Walk
from iohnsbm.user_code.record import MISSING, OUTPUT, OUTSIDE, CodeRecord, shown

# The hashes of the files that a function has read, and may give again from its memory.
_remembered: WeakKeyDictionary[FunctionType, dict[str, str]] = WeakKeyDictionary()


class DataRecord:
    def __init__(self, home: Path, files: list[ModuleFile], walk: Walk) -> None:
        self._home, self._remembering = home, walk.remembering
        self._sources = {str(file.path) for file in files}
        self._code = {name for code in walk.code for name in (code.co_qualname, code.co_filename)}
        self._code |= {str(file.copy or file.path) for file in files}
        self._hashes: dict[str, str] = {}  # as this command first saw them
        self._read: set[str] = set()

    def hashes(self, stored: Iterable[CodeRecord]) -> dict[str, str]:
        """Give those of the files that it has read, and of some stored records' files as of now."""
        earlier = {name: digest for code in stored for name, digest in code.data.items()}
        for function in self._remembering:
            for opened in _remembered.get(function, ()):
                earlier.setdefault(self._name_of(opened), "")
        for name in earlier.keys() - self._hashes.keys():
            path, digest = self._path_of(name), earlier[name]
            self._hashes[name] = hash_of(path) if path and digest != OUTPUT else digest
        return {name: self._hashes[name] for name in sorted({*self._read, *earlier})}

    def check_memory(self) -> None:
        """Refuse if a file has changed that the code may still hold as it was."""
        for function in self._remembering:
            for opened, digest in _remembered.get(function, {}).items():
                if hash_of(Path(opened)) not in (digest, MISSING):
                    raise InputError(
                        f"{Path(opened).name} has changed, and {function.__name__} may still hold "
                        "its old content; reload the code or define it again, and pass that"
                    )

    def add(self, reads: Reads, other: "DataRecord | None" = None) -> bool:
        """Note the files that it has read, and not the `other`. Tell whether that is news."""
        before = {name: self._hashes[name] for name in self._read}
        for opened in reads.hashes.keys() - self._sources:
            digest, readers = reads.hashes[opened], reads.readers[opened]
            for function in self._remembering:
                if function.__qualname__ in readers:
                    is_data = digest != OUTPUT and not reads.started_a_program
                    memory = _remembered.setdefault(function, {})
                    memory.pop(opened, None)
                    memory |= {opened: digest} if is_data else {}
            if not (other and len(readers & other._code) > len(readers & self._code)):
                self._add(self._name_of(opened), digest, reads.started_a_program)
        return before != {name: self._hashes[name] for name in self._read}

    def _add(self, name: str, digest: str, may_be_output: bool) -> None:
        is_new = name not in self._hashes
        known = self._hashes.setdefault(name, digest)
        if digest == CHANGING or digest != known:
            if not (may_be_output or OUTPUT in (digest, known) or known == MISSING):
                raise InputError(
                    f"{shown(name)} changed while it was in use, so what was computed from its "
                    "new content is not stored"
                )
            self._hashes[name] = OUTPUT
        if not (is_new and digest == OUTPUT):  # such as a temporary file, which no record needs
            self._read.add(name)

    def among(self, reads: Reads) -> set[str]:
        """Give its data files among those that were read."""
        names = self._read.intersection(map(self._name_of, reads.hashes))
        return {name for name in names if self._hashes[name] != OUTPUT}

    def _name_of(self, opened: str) -> str:
        """A name that starts with "./" is within the code's own folder."""
        path = Path(opened)
        if not path.is_absolute():
            return path.as_posix()
        path = path.parent.resolve() / path.name
        for folder, start in ((self._home, "./"), (Path.cwd(), "")):
            if path.is_relative_to(folder) and folder.name:
                return start + path.relative_to(folder).as_posix()
        name = f"{OUTSIDE}{tag(str(path.parent))}/{path.name}"
        marks.note_place(path, "data", name)
        return name

    def _path_of(self, name: str) -> Path | None:
        if name.startswith(OUTSIDE):
            return next(iter(marks.places("data", name)), None)
        return self._home / name if name.startswith("./") else Path(name)
