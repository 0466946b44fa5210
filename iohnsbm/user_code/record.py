"""What is stored of a user's code, and whether two records stand for the same code."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from iohnsbm.iohprofiler.names import tag

CODE_FOLDER = "code"
MISSING, OUTPUT = "missing", "output"  # in place of a data file's hash
OUTSIDE = ".../"  # starts the name of a data file that lies outside the project
OPAQUE = "?"  # starts the fingerprint of something whose content cannot be seen
OLDER = "an earlier iohnsbm stored its code, which cannot be compared until `--same-code` is used"


@dataclass(frozen=True)
class CodeRecord:
    python: str = ""  # its minor version
    # By file, with the code's own first: the hashes of its bytes and of its syntax tree.
    files: dict[str, list[str]] = field(default_factory=dict)
    arguments: str = ""
    data: dict[str, str] = field(default_factory=dict)
    fingerprint: dict[str, str] = field(default_factory=dict)  # by global variable
    name: str = ""  # of its class or function, if that and plain arguments say all
    is_in_files: bool = False  # so that no fingerprint is needed to compare it
    # The rest is not compared, and only a results folder has it.
    references: list[str] = field(default_factory=list)  # none if it must be passed again
    saved: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each of its files in code/
    since: int = 0  # the number of the first command with this version
    automatic_name: str = ""  # a hash of what it is called without a name=
    public_name: str = ""  # what uploads show in place of a name with the same hash

    def __post_init__(self) -> None:
        """Raise ValueError for a damaged record, and above all for a path that leaves `code/`."""
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in self.files.values()):
            raise ValueError("the hashes of a file are damaged")
        for path in filter(None, self.saved):
            if not re.fullmatch(r"(\w+/)+[^/\\:]+\.py", path):
                raise ValueError(f"{path!r} is no name for a saved file")

    @property
    def is_older(self) -> bool:
        """Tell whether iohnsbm 1.3 or older stored it, so that no new record compares with it."""
        return not self.python

    @property
    def version(self) -> str:
        """A hash that all settings of one version share."""
        trees = [tree for _, tree in self.files.values()]
        if self.is_older:
            return self.fingerprint.get("its code", "")
        return tag(repr(trees if self.is_in_files else sorted(self.fingerprint.items())))

    @property
    def data_read(self) -> list[str]:
        """The data files that are there, and are not its own output."""
        return [name for name, digest in self.data.items() if digest not in (MISSING, OUTPUT)]

    def of_any_setting(self) -> "CodeRecord":
        """Leave out what differs within a sweep. An older fingerprint has the arguments in it."""
        return replace(self, arguments="", fingerprint={} if self.is_older else self.fingerprint)

    def anonymous(self) -> "CodeRecord":
        """Give what is compared, with hashes in place of all names. This may go into an upload."""
        trees = {tag(name): [tree, tree] for name, (_, tree) in self.files.items() if tree}
        data = {}
        for name, digest in sorted(self.data.items()):
            folder, _, file = name.rpartition("/")
            data[f"{folder}/{tag(file)}" if name.startswith(OUTSIDE) else tag(name)] = digest
        values = {name if self.is_older else tag(name): v for name, v in self.fingerprint.items()}
        values = dict(sorted(values.items()))
        return CodeRecord(self.python, trees, self.arguments, data, values, "", self.is_in_files)


def difference(old: CodeRecord, new: CodeRecord, with_arguments: bool = True) -> str:
    """Say why the code is not known to be the same. Give "" if it is."""
    if old.is_older != new.is_older:
        return OLDER
    reasons = [*_in_files(old, new), *_in_data(old.data, new.data)]
    if with_arguments and old.arguments != new.arguments:
        reasons += _in_values({"its arguments": old.arguments}, {"its arguments": new.arguments})
    if old.python == new.python:
        reasons += _in_values(old.fingerprint, new.fingerprint)
    elif not (old.is_in_files and new.is_in_files):
        reasons.append(
            f"it is not defined by a file alone, so Python {new.python} cannot compare it with "
            f"the code of Python {old.python}"
        )
    return reasons[0] if reasons else ""


def newly_read(known: Iterable[CodeRecord], read: Iterable[str]) -> str:
    """Say so if a repeat has read a data file that the `known` records lack."""
    new = set(map(shown, read)) - {shown(name) for code in known for name in code.data}
    return f"now reads {min(new)}, which it did not" if new else ""


def _in_files(old: CodeRecord, new: CodeRecord) -> Iterator[str]:
    if old.is_older:  # then only the bytes were hashed, which a comment changes
        return
    before, now = dict(old.files), dict(new.files)
    if before and now:  # its own file may have been renamed
        before[next(iter(now))] = before.pop(next(iter(before)))
    for name in now | before:
        if name not in before or name not in now:
            yield f"it {'now' if name in now else 'no longer'} uses {name}"
        elif set(before[name]).isdisjoint(now[name]):
            yield f"{name} was edited"


def _in_data(old: dict[str, str], new: dict[str, str]) -> Iterator[str]:
    """A file that only one side has read says nothing, since other runs may read other files."""
    for name, digest in old.items():
        found = [new[name]] if name in new else _namesakes(name, new)
        if found and digest != OUTPUT and {digest, OUTPUT}.isdisjoint(found):
            change = "is missing" if MISSING in found else "has changed"
            yield f"{shown(name)}, which it reads, {change}"


def _namesakes(name: str, data: dict[str, str]) -> list[str]:
    """A file outside the project may lie in another folder on each machine."""
    if not name.startswith(OUTSIDE):
        return []
    outside = (other for other in data if other.startswith(OUTSIDE))
    return [data[other] for other in outside if shown(other) == shown(name)]


def shown(data_file: str) -> str:
    is_outside = data_file.startswith(OUTSIDE)
    return data_file.rpartition("/")[2] if is_outside else data_file.removeprefix("./")


def _in_values(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    """A name that only one side has is in a module that the other had not imported yet."""
    for name, digest in old.items():
        if new.get(name, digest) == digest:
            continue
        if str(digest).startswith(OPAQUE):
            yield f"an object of the type {digest.split()[1]}, in {name}, cannot be compared"
        else:
            yield f"there is a change in {name}"
