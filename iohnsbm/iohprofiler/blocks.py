"""Splits a `.dat` file into the lines of each run, and reads their numbers."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from iohnsbm.iohprofiler.trees import File
from iohnsbm.support.errors import InputError

_HEADER_STARTS = (b"evaluatio", b'"function evaluatio')
_VALUE_COLUMNS = (  # the first of these that a file has is read
    "best-so-far f(x)",
    "best original f(x)",
    "best noise-free fitness",
    "raw_y",  # which in the older format is a logged attribute
    "raw_y_best",
    "current f(x)",
)
_NO_DECIMALS = b".0000000000\n"
_LOGGERS_OWN = re.compile(r"x\d+|.*_y(_best)?|y|")
_OLD_LOGGERS_OWN = re.compile(r".*f\(x\).*|.* fitness.*|No parameters")


@dataclass(frozen=True)
class Block:
    """A run's lines."""

    file: File
    line: int  # of the header
    header: str
    body: bytes
    named: tuple[str, ...] = ()  # its first columns, as the index has them

    def lines(self) -> list[tuple[int, bytes]]:
        numbered = enumerate(self.body.split(b"\n"), self.line + 1)
        return [(number, line) for number, line in numbered if line.strip()]

    def damaged(self, row: int, what: str) -> InputError:
        return self.file.damaged(self.lines()[row][0], what)

    @cached_property
    def columns(self) -> list[str]:
        if self.header.startswith("%"):  # as COCO writes it
            return [name.partition(" - ")[0].strip("% ") for name in self.header.split("|")]
        start = " ".join(self.named) + " "
        if self.named and f"{self.header} ".startswith(start):
            return [*self.named, *self.header[len(start) :].split()]
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^\s"]+)', self.header)]

    @cached_property
    def value_column(self) -> int:
        names = self.columns
        return next((names.index(name) for name in _VALUE_COLUMNS if name in names), 1)

    @cached_property
    def numbers(self) -> np.ndarray:
        if not self.body.strip():
            raise self.file.damaged(self.line, "this run has no lines")
        body = re.sub(rb"None|NA\b", b"nan", self.body) if b"N" in self.body else self.body
        try:
            numbers = _table(body)
        except ValueError:
            raise _first_bad_line(self) from None
        if numbers.shape[1] <= self.value_column:
            raise self.damaged(0, f"expected at least {self.value_column + 1} columns")
        return numbers

    @property
    def times(self) -> np.ndarray:
        return self.numbers[:, 0]

    @property
    def values(self) -> np.ndarray:
        return self.numbers[:, self.value_column]

    @cached_property
    def parameters(self) -> dict[str, np.ndarray]:
        return {
            name: self.numbers[:, i]
            for i, name in enumerate(self.columns[: self.numbers.shape[1]])
            if i > self.value_column and self._is_parameter(name)
        }

    def _is_parameter(self, name: str) -> bool:
        if self.header.startswith("%") or _LOGGERS_OWN.fullmatch(name):  # COCO logs none
            return False
        return name in self.named or not _OLD_LOGGERS_OWN.fullmatch(name)


def _table(body: bytes) -> np.ndarray:
    """Whole numbers, as ioh writes them, are read twice as fast as integers."""
    first = body[: body.find(b"\n") + 1]
    whole = b"\n".join(body.split(_NO_DECIMALS)) if first.endswith(_NO_DECIMALS) else b""
    if whole.strip() and not whole.translate(None, b"0123456789 \n"):
        with suppress(ValueError):
            lines = whole.decode().splitlines()
            numbers = np.loadtxt(lines, np.int64, ndmin=2, comments=None)
            is_exact = numbers.min() >= 0 and numbers.max() < 2**53  # older NumPy lets it overflow
            if is_exact and numbers.shape == (len(lines), len(first.split())):
                return numbers.astype(float)
    return np.loadtxt(io.BytesIO(body), ndmin=2, comments=None)


def blocks_of(file: File, content: bytes, named: tuple[str, ...]) -> Iterator[Block]:
    mentions = re.finditer(rb"evaluation.*", content)  # far quicker than to look at each line
    starts = [content.rfind(b"\n", 0, each.start()) + 1 for each in mentions]
    starts = [start for start in starts if not content[start : start + 1].isdigit()]
    last = content.rfind(b"\n") + 1
    if content[last:] and any(h.startswith(content[last:]) for h in _HEADER_STARTS):
        starts.append(last)  # a kill cut this header short
    before = content[: starts[0]] if starts else content
    if before.strip():
        raise file.damaged(
            1, "expected a header in UTF-8 that begins with the column `evaluations`"
        )
    line = before.count(b"\n") + 1
    for start, end in pairwise([*starts, len(content)]):
        header, _, body = content[start:end].partition(b"\n")
        yield Block(file, line, header.decode(errors="backslashreplace").strip(), body, named)
        line += 1 + body.count(b"\n")


def _first_bad_line(block: Block) -> InputError:
    lines = [(number, line.split()) for number, line in block.lines()]
    widths = [len(fields) for _, fields in lines]
    width = len(block.columns) if len(block.columns) in widths else widths[0]
    for number, fields in lines:
        if len(fields) != width:
            return block.file.damaged(number, f"expected {width} columns, not {len(fields)}")
        for field in fields:
            try:
                float(field.replace(b"_", b"?") if field not in (b"None", b"NA") else "nan")
            except ValueError:
                text = field.decode(errors="replace")
                return block.file.damaged(number, f"{text[:40]!r} is not a number")
    return block.file.damaged(block.line, "this run cannot be read")
