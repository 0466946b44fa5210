"""A table, written as CSV, LaTeX or HTML. Text stays text in each."""

import csv
import html
import io
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from iohnsbm.checks import plain
from iohnsbm.console import Console, Shown, aligned, number

_EXACT = ("target", "n", "dimension", "function_id")  # columns that are never rounded
_LATEX = {character: "\\" + character for character in "&%$#{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "_": r"\_",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}",
    "`": r"\`{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "–": "--", "−": "$-$",
    "²": "$^2$", "·": r"$\cdot$", "×": r"$\times$", "±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$",
    "λ": r"$\lambda$", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}",
    "ß": r"\ss{}",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text and numbers

    def csv(self) -> str:
        """Numbers keep all digits. A missing one is an empty field."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_csv_field(cell) for cell in row] for row in (self.header, *self.rows))
        return text.getvalue()

    def latex(self) -> str:
        """Give a tabular for the booktabs package."""
        header, *rows = (
            " & ".join(map(latex_text, row)) + r" \\" for row in (self.header, *self.shown())
        )
        columns = "".join("l" if text else "r" for text in self._is_text())
        lines = [
            f"% {latex_text(self.caption)}",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            header,
            r"\midrule",
        ]
        return "\n".join([*lines, *rows, r"\bottomrule", r"\end{tabular}", ""])

    def html(self) -> str:
        classes = [' class="text"' if text else "" for text in self._is_text()]

        def line(tag: str, cells: Sequence[str]) -> str:
            pairs = zip(classes, cells, strict=True)
            return (
                "<tr>"
                + "".join(f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for kind, cell in pairs)
                + "</tr>\n"
            )

        body = "".join(line("td", row) for row in self.shown())
        return (
            f'<p class="caption">{html.escape(self.caption)}</p><div class="wide"><table>'
            f"<thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table></div>"
        )

    def print(self, console: Console) -> None:
        console.say(self.caption)
        console.say(aligned(Shown(self.header, self.shown(), self._is_text())))

    def shown(self) -> list[list[str]]:
        """Give the cells rounded for reading."""
        return [
            [
                plain(cell) if isinstance(cell, str) or column in _EXACT else number(cell)
                for column, cell in zip(self.header, row, strict=True)
            ]
            for row in self.rows
        ]

    def _is_text(self) -> list[bool]:
        return [any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.header))]


def _csv_field(cell: Any) -> str:
    if isinstance(cell, str):  # a spreadsheet would run such text as a formula
        return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return "" if cell is None or math.isnan(cell) else plain(cell).replace("inf", "Inf")


def latex_text(text: str) -> str:
    """Escape for plain pdflatex. A character that it lacks is written as its code."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def _latex_character(character: str) -> str:
    if character in _LATEX or " " <= character <= "~":
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    letter = unicodedata.name(character, "").removeprefix("GREEK SMALL LETTER ")
    if "α" <= character <= "ω" and letter.isalpha() and letter != "OMICRON":
        return f"$\\{letter.lower()}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"
