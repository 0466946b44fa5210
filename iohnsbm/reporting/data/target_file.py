"""Reads a CSV file with targets for each function, however a spreadsheet has saved it."""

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
_SEPARATORS = "\t;|, "  # in the order of trying; beside any other, a comma marks decimals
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
    if text.startswith("PK") or "\0" in text or not text.strip():
        raise InputError(f"{path} is empty or no text file; save it as CSV")
    separator, roles, rows = _table(file, text)
    listings = []
    for line, row in rows:
        try:
            listings.append(_listing(row, roles, separator, f"{path}, line {line}"))
        except InputError as error:
            raise file.damaged(line, str(error)) from None
    if not listings:
        raise InputError(f"{path} lists no targets; {_EXAMPLE}")
    return listings


def _table(file: File, text: str) -> tuple[str, list[str], list[NumberedRow]]:
    """Give the separator, the roles of the columns, and the rows. The header may come again."""
    for separator in _SEPARATORS:
        rows = list(_rows(file, text, separator))
        for i, (_, header) in enumerate(rows):
            roles = list(map(_role, header))
            if "function" in roles and "target" in roles:
                below = [
                    (line, row) for line, row in rows[i + 1 :] if list(map(_role, row)) != roles
                ]
                _check_other_columns(file, header, below)
                return separator, roles, below
    raise InputError(f"{file.label} has no line that names its columns; {_EXAMPLE}")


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
    """Leave out comments, empty rows, and the quotes and invisible marks of spreadsheets."""
    lines = ["" if re.match(r'"?(#|sep=.)', line) else line for line in text.split("\n")]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [re.sub(r"^=\"|[\"'\ufeff\u200b\x1a]", "", cell).strip() for cell in row]
            if any(cells):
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
    """Take a decimal comma, but none that may separate thousands."""
    if re.search(r"\d,?\s+\d", text):
        raise InputError(f"{text} may be one number or several; give each a cell, without spaces")
    if re.fullmatch(r"[-−]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"the comma in {text} may mark decimals or thousands; write {text}0 or "
            f"{text.replace(',', '')}"
        )
    if "," in text and re.search(r"[.,]\d{3}[.,]", text):
        raise InputError(f"write {text} without separators of thousands")
    if re.fullmatch(r"[-−]?[1-9]\d{0,2}\.\d{3}", text):
        if separator == ";":  # as where the comma marks decimals
            raise InputError(
                f"the point in {text} may mark decimals or thousands; write {text}0 or "
                f"{text.replace('.', '')}"
            )
        return text.removesuffix(".000")
    return text.replace(",", ".")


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
