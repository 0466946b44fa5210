"""Reads a CSV file with targets for each function, as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from iohnsbm.iohprofiler.trees import File
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.results.selection import names_problem
from iohnsbm.support import checks, formulas
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Number
from iohnsbm.support.warning import warn

_HEADINGS = {
    "function": r"(function|func|problem|f)(id|name|number)?",
    "dimension": r"dim(ension)?s?|n|d|nvariables",
    "target": r".*target.*|(value|t)s?\d*",
    "row": r"id|index|no|nr|row|unnamed0|",  # as pandas and R number their rows
}
_EXAMPLE = "expected the columns function and target, and perhaps dimension"
NumberedRow = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class Listing:
    """One row of the file."""

    function: str
    dimension: int | None
    targets: list[str]
    place: str

    def is_for(self, comparison: Comparison) -> bool:
        named = names_problem(self.function, comparison.function_id, comparison.function_name)
        return named and self.dimension in (None, comparison.dimension)


def read_targets(path: Path) -> list[Listing]:
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    file = File(str(path), path.read_bytes)
    text = file.text().decode()
    if text.startswith("PK") or "\0" in text or not re.search(r"\w", text):
        raise InputError(f"{path} is empty or no text file; save it as CSV")
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    (_, header), *rows = _rows(file, text, separator)
    roles = list(map(_role, header))
    if not {"function", "target"} <= set(roles):
        raise InputError(f"the first line of {path} must name its columns; {_EXAMPLE}")
    _check_other_columns(file, header, rows)
    listings = []
    for line, row in rows:
        try:
            listings.append(_listing(row, roles, separator, f"{path}, line {line}"))
        except InputError as error:
            raise file.damaged(line, str(error)) from None
    if not listings:
        raise InputError(f"{path} lists no targets; {_EXAMPLE}")
    return listings


def _check_other_columns(file: File, header: list[str], rows: list[NumberedRow]) -> None:
    """Numbers under an unknown heading may be meant as targets, instances or anything else."""
    for place, heading in enumerate(header):
        cells = [row[place] for _, row in rows if len(row) > place and row[place]]
        are_numbers = all(
            re.fullmatch(r"[-−+.,\deE]*\d", c) or formulas.is_formula(c) for c in cells
        )
        if cells and are_numbers and not _role(heading):
            raise InputError(
                f"{file.label}: the column {heading!r} would not count; remove it, or head it "
                "target or dimension"
            )


def _rows(file: File, text: str, separator: str) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise file.damaged(reader.line_num, str(error)) from None


def _role(heading: str) -> str:
    word = re.sub(r"[^a-z0-9]", "", heading.lower())
    return next((role for role, form in _HEADINGS.items() if re.fullmatch(form, word)), "")


def _listing(row: list[str], roles: list[str], separator: str, place: str) -> Listing:
    if any(row[len(roles) :]):
        raise InputError("the row has more cells than the header; give each target a column or row")

    def cells(role: str) -> list[str]:
        return [cell for cell, own in zip(row, roles, strict=False) if own == role and cell]

    if not (cells("function") and cells("target")):
        raise InputError(f"{_EXAMPLE}, not {row!r:.60}")
    dimensions = [
        checks.whole("dimension", _number(cell, separator), 1) for cell in cells("dimension")
    ]
    targets = [_number(cell, separator) for cell in cells("target")]
    for target in targets:
        checks.real("target", formulas.scaled("target", target, formulas.ANY_DIMENSION))
    function = cells("function")[0].removesuffix(".0")
    return Listing(function, dimensions[0] if dimensions else None, targets, place)


def _number(text: str, separator: str) -> str:
    """Take a decimal comma, but nothing that may separate thousands or several numbers."""
    if re.search(r"\d,?\s+\d|[.,]\d{3}[.,]", text):
        raise InputError(f"give each number in {text} a cell, without separators of thousands")
    mark = "[,.]" if separator == ";" else ","  # beside semicolons, a point may mark thousands
    if re.fullmatch(rf"[-−]?[1-9]\d?\d?{mark}\d\d\d", text):
        whole = re.sub(mark, "", text)
        raise InputError(f"{text} may have decimals or thousands; write {text}0 or {whole}")
    return text.replace(",", ".").removesuffix(".000")


def targets_by_comparison(
    listings: list[Listing], comparisons: list[Comparison]
) -> list[list[Number]]:
    found: list[list[Number]] = [
        [target for listing in listings if listing.is_for(each) for target in listing.targets]
        for each in comparisons
    ]
    unused = [listing for listing in listings if not any(map(listing.is_for, comparisons))]
    if len(unused) == len(listings):
        raise InputError(
            f"{unused[0].place}: the data have no {unused[0].function!r} in that dimension, nor "
            "any other function that the file lists"
        )
    for each in unused:
        warn("the data have no such problem, so these targets are not used.", about=each.place)
    for comparison, targets in zip(comparisons, found, strict=True):
        if not targets:
            warn(
                "the file has no targets for it, so the default targets are used.", about=comparison
            )
    return found
