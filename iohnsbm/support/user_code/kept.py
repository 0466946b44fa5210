"""What a results folder records of a user's algorithm or problem, to make it again."""

import hashlib
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path, PurePosixPath
from typing import NamedTuple

CODE_FOLDER = "code"


class KeptFile(NamedTuple):
    path: str  # of the copy, within its folder in `code/`
    sha256: str
    location: str  # of the user's own file
    relative: str  # the same, from the results folder

    def place(self, folder: Path) -> Path:
        """Give where the user's file is now. It may have been moved or copied with the folder."""
        beside = (folder.resolve() / self.relative).resolve()
        return beside if beside.is_file() else Path(self.location)


@dataclass(frozen=True)
class KeptCode:
    """The ledger's table `code` has the files and the recipe, by their SHA-256."""

    since: int  # the number of the command that first kept this version
    recipe: str = ""  # a pickle of `recipes.py`; empty if it cannot be made again at all
    call: str = ""
    references: list[list[str]] = field(default_factory=list)  # the recipe's modules and names
    files: dict[str, KeptFile] = field(default_factory=dict)  # by module
    argv: list[str] = field(default_factory=list)  # the arguments of a script among the files
    unseen: list[str] = field(default_factory=list)  # modules that fingerprints do not follow
    version: str = ""  # a fingerprint of the code without its arguments
    context: str = ""  # Python's version and the files' places, on which fingerprints depend
    obstacle: str = ""  # why the files and the recipe do not make it again
    package: str = ""  # the installed package that it comes from
    data: dict[str, str] = field(default_factory=dict)  # the files that it reads, with their hashes
    unrepeatable: bool = False
    changed: str = ""  # what has changed since the cell's first runs, without showing in them

    def __post_init__(self) -> None:
        """Raise ValueError for a damaged record, and above all for a path that leaves `code/`."""
        try:
            files = {module: KeptFile(*map(str, file)) for module, file in self.files.items()}
            object.__setattr__(self, "references", [[str(a), str(b)] for a, b in self.references])
        except TypeError as error:
            raise ValueError(f"the record of kept code is damaged ({error})") from error
        object.__setattr__(self, "files", files)
        for file in files.values():
            if not re.fullmatch(r"(\w+/)*[^/\\:]+\.py", file.path):
                raise ValueError(f"{file.path!r} is no name for a kept file")

    @property
    def is_saved(self) -> bool:
        """The folder can make it again by itself."""
        return bool(self.recipe) and not self.obstacle

    @property
    def hashes(self) -> dict[str, str]:
        return {file.path: file.sha256 for file in self.files.values()}

    @property
    def folder(self) -> PurePosixPath:
        """Where the copies are, from the results folder."""
        return PurePosixPath(CODE_FOLDER, sha256(repr(sorted(self.hashes.items())).encode())[:8])

    @property
    def roots(self) -> dict[str, KeptFile]:
        """The files that the recipe names."""
        return {module: self.files[module] for module, _ in self.references if module in self.files}

    def moved_with(self, folder: Path) -> "KeptCode":
        """Let the data files that it finds by `__file__` follow a project that was copied."""
        data = dict(self.data)
        for file, name in product(self.roots.values(), self.data):
            with suppress(ValueError):  # on another drive
                way = os.path.relpath(name, Path(file.location).parent)
                now = Path(os.path.normpath(file.place(folder).parent / way))
                has_moved = Path(name).is_absolute() and now != Path(os.path.normpath(name))
                if has_moved and name in data and now.is_file():
                    data[str(now)] = data.pop(name)
        return replace(self, data=data)

    def source(self, folder: Path) -> str:
        """Give `file.py:Name` for the first thing that the recipe takes from a file."""
        module, name = next(each for each in self.references if each[0] in self.files)
        return f"{self.files[module].place(folder)}:{name}"

    def difference_to(self, other: "KeptCode") -> str:
        """Name a file that two folders have seen otherwise, unless that cannot matter."""
        by_name = {Path(name).name for name, state in other.data.items() if state}
        for name, state in self.data.items():  # which may lie in two copies of a project
            if state and Path(name).name in by_name and state not in other.data.values():
                return name
        for module in sorted(self.files.keys() & other.files.keys()):
            may_matter = self.version != other.version or module in self.unseen
            if may_matter and self.files[module].sha256 != other.files[module].sha256:
                return self.files[module].path
        return ""

    def is_other_version_than(self, other: "KeptCode") -> bool:
        """Ask this of two names with the same class or function.

        An edit elsewhere in its file only counts if no argument explains the two names.
        """
        if not self.files:
            return self.version != other.version
        is_explained = self.call != other.call and self.version == other.version
        return self.hashes != other.hashes and not is_explained


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
