"""A table, written as CSV, LaTeX or HTML. Text stays text in each."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any, Self

from iohnsbm.reporting.pages.typeset import as_html, as_latex
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console, TextTable, aligned

_EXACT = ("target", "n", "dimension", "function_id")  # columns that are never rounded
_MOST_DECIMALS = 8
Place = tuple[int, int]  # a row and a column


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text and numbers
    bold: Set[Place] = frozenset()
    alike_from: int | None = None  # the columns from this one on share their decimals
    marked: Set[int] = frozenset()  # rows that the page colours, to catch the eye

    def labelled(self, labels: Mapping[str, str]) -> Self:
        """Put labels in place of the algorithms' names."""

        def cells(row: Sequence[object]) -> list[Any]:
            return [labels.get(cell, cell) if isinstance(cell, str) else cell for cell in row]

        return replace(self, header=cells(self.header), rows=list(map(cells, self.rows)))

    def csv(self) -> str:
        """Give the table as CSV, with all digits. A missing number is an empty field."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_csv_field(cell) for cell in row] for row in (self.header, *self.rows))
        return text.getvalue()

    def latex(self) -> str:
        """Give a tabular for the booktabs package."""
        columns = "".join("l" if text else "r" for text in self._is_text())
        rows = [starmap(latex_cell, row) for row in self._printed()]
        header, *body = (" & ".join(row) + r" \\" for row in (map(as_latex, self.header), *rows))
        top = f"% {as_latex(self.caption)}", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"
        return "\n".join([*top, header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])

    def html(self, links: str = "") -> str:
        classes = [' class="text"' if text else "" for text in self._is_text()]

        def line(tag: str, cells: Iterable[str], is_marked: bool = False) -> str:
            pairs = zip(classes, cells, strict=True)
            start = '<tr class="marked">' if is_marked else "<tr>"
            return start + "".join(f"<{tag}{kind}>{c}</{tag}>" for kind, c in pairs) + "</tr>\n"

        def cell(text: str, is_bold: bool) -> str:
            return f"<strong>{as_html(text)}</strong>" if is_bold else as_html(text)

        rows = enumerate(self._printed())
        body = "".join(line("td", starmap(cell, row), i in self.marked) for i, row in rows)
        return (
            f'<div class="table"><p class="caption">{as_html(self.caption)} {links}</p>'
            f'<div class="wide"><table><thead>{line("th", map(as_html, self.header))}</thead>'
            f"<tbody>{body}</tbody></table></div></div>"
        )

    def print(self, console: Console) -> None:
        console.say(self.caption)
        console.say(aligned(TextTable(self.header, self.shown(), self._is_text())))

    def shown(self) -> list[list[str]]:
        """Give the cells rounded for reading, with even decimals in each column."""
        forms = []
        for i, name in enumerate(self.header[: self.alike_from]):
            column = [row[i] for row in self.rows]
            forms.append(_exact_form(column) if name in _EXACT else _form(column, least=2))
        rest = [cell for row in self.rows for cell in row[len(forms) :]]
        forms += [_form(rest, least=3)] * (len(self.header) - len(forms))
        return [list(map(_formatted, row, forms)) for row in self.rows]

    def _printed(self) -> Iterator[list[tuple[str, bool]]]:
        """Give each cell with real minus signs, and whether it is bold."""
        for i, (row, texts) in enumerate(zip(self.rows, self.shown(), strict=True)):
            yield [
                (text if isinstance(cell, str) else text.replace("-", "−"), (i, j) in self.bold)
                for j, (cell, text) in enumerate(zip(row, texts, strict=True))
            ]

    def _is_text(self) -> list[bool]:
        return [any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.header))]


def latex_cell(text: str, is_bold: bool) -> str:
    return rf"\textbf{{\boldmath {as_latex(text)}}}" if is_bold else as_latex(text)


def best_of(entries: dict[Place, float], sign: int) -> set[Place]:
    """Give the places of the highest or, with sign −1, the lowest entry, if there is a choice."""
    finite = {place: sign * value for place, value in entries.items() if math.isfinite(value)}
    top = max(finite.values(), default=0.0)
    best = {place for place, value in finite.items() if math.isclose(value, top, rel_tol=1e-12)}
    return best if len(best) < len(entries) else set()


def best_in_column(
    rows: Sequence[Sequence[Any]], column: int, sign: int, grouped_by: int | None = None
) -> set[Place]:
    """As `best_of`, among the rows that have the same cell in the column `grouped_by`."""
    groups: dict[object, dict[Place, float]] = defaultdict(dict)
    for i, row in enumerate(rows):
        groups[None if grouped_by is None else row[grouped_by]][i, column] = row[column]
    return set().union(*(best_of(entries, sign) for entries in groups.values()))


def best_in_columns(rows: Sequence[Sequence[Any]], signs: dict[int, int]) -> set[Place]:
    """Take the sign of each column in which to look."""
    return {place for column in signs for place in best_in_column(rows, column, signs[column])}


def _sizes(cells: Iterable[Any]) -> list[float]:
    numbers = (cell for cell in cells if cell and not isinstance(cell, str))
    return sorted(abs(number) for number in numbers if math.isfinite(number))


def _form(cells: Iterable[object], least: int) -> str:
    """Show four digits of the middle number, and `least` of the smallest; but no needless zeros."""
    if not (sizes := _sizes(cells)):
        return ".0f"
    middle = math.floor(math.log10(sizes[len(sizes) // 2])) + 1  # digits before the point
    smallest = math.floor(math.log10(sizes[0])) + 1
    decimals = max(4 - middle, least - smallest, 0)
    if decimals > _MOST_DECIMALS or sizes[-1] >= 1e15:
        return ".3e"
    while decimals and all(round(size, decimals - 1) == round(size, 12) for size in sizes):
        decimals -= 1
    return f",.{decimals}f"


def _exact_form(cells: list[Any]) -> str:
    texts = list(map(plain, _sizes(cells)))
    decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
    return "" if decimals > 10 or any("e" in text for text in texts) else f".{decimals}f"


def _formatted(cell: Any, form: str) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or math.isnan(cell):
        return "–"
    if math.isinf(cell):
        return "∞" if cell > 0 else "-∞"
    return format(cell + 0.0, form) if form else plain(cell)


def _csv_field(cell: Any) -> str:
    if isinstance(cell, str):  # a spreadsheet would run such text as a formula
        return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return "" if cell is None or math.isnan(cell) else plain(cell).replace("inf", "Inf")
