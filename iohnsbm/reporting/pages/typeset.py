"""Sets our algorithms' names as the paper does, and `_{...}` in others. All else stays text."""

import html
import re
import unicodedata
from typing import NamedTuple

from iohnsbm.core.name import AlgorithmName
from iohnsbm.support.registry import SOLVERS

_ALL_TITLES = [solver.rule.title for solver in SOLVERS.values()]
_ALL_TITLES += SOLVERS["ea"].rule._titles.values()
_TITLES = sorted((title for title in _ALL_TITLES if "_" in title), key=len, reverse=True)
_TITLE = "|".join(map(re.escape, _TITLES))
_BRACED = re.compile(r"(?<=[^\W_])_\{((?:[^\W_]|[.,/<>+=→-])+)\}")  # as in EA_{reheat}

_LATEX = {character: "\\" + character for character in "&%$#{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "_": r"\_",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}",
    "`": r"\`{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "–": "--", "−": "$-$",
    "²": "$^2$", "·": r"$\cdot$", "×": r"$\times$", "±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$",
    "λ": r"$\lambda$", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}",
    "ß": r"\ss{}", "∞": r"$\infty$", "“": "``", "”": "''", "χ": r"$\chi$",
    "†": r"$^\dagger$", "‡": r"$^\ddagger$", "→": r"$\to$",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


class Prose(str):
    """A sentence of our own, in which our algorithms' names may stand anywhere."""


class Verbatim(str):
    """A text in which nothing is a name, such as a path."""


class Piece(NamedTuple):
    text: str
    subscript: str = ""


def _is_ours(text: str) -> bool:
    name = AlgorithmName.read(text)
    has_sizes = name.parents == "1" or (not name.parents and name.title.startswith("RLS"))
    is_generated = has_sizes and str(name) == text and " " not in "".join(name.settings)
    return is_generated and name.title in _TITLES


def pieces(text: str) -> list[Piece]:
    """Split a text after each subscript."""
    if isinstance(text, Verbatim):
        return [Piece(text)]
    if not (isinstance(text, Prose) or _is_ours(text)):
        return _braced(text)
    parts = re.split(f"({_TITLE})", text, maxsplit=0 if isinstance(text, Prose) else 1)
    found = []
    for before, title in zip(parts[::2], parts[1::2], strict=False):
        stem, _, subscript = title.partition("_")
        found.append(Piece(before + stem, subscript.strip("{}")))
    return [*found, Piece(parts[-1])]


def _braced(text: str) -> list[Piece]:
    """The settings after a name have no subscripts."""
    head, *settings = re.split(r"(?= \w+=)", text, maxsplit=1)
    *parts, rest = _BRACED.split(head)
    return [*map(Piece, parts[::2], parts[1::2]), Piece("".join([rest, *settings]))]


def after(words: str, name: str) -> str:
    """Put words of ours before a name, which is still typeset only if it is ours."""
    return Prose(words + name) if _is_ours(name) else words + name


def as_html(text: str) -> str:
    return "".join(
        html.escape(plain) + (f"<sub>{html.escape(subscript)}</sub>" if subscript else "")
        for plain, subscript in pieces(text)
    )


def as_latex(text: str) -> str:
    return "".join(latex_text(plain) + _lowered(subscript) for plain, subscript in pieces(text))


def _lowered(subscript: str) -> str:
    if subscript.replace("→", "").isascii():
        return _math(subscript)
    return rf"\textsubscript{{{latex_text(subscript)}}}"


def as_mathtext(text: str) -> str | None:
    """Give it for matplotlib, or None if it is to be drawn as plain text."""
    found = pieces(text)
    if len(found) == 1 or set(text) & set("$\\"):
        return None
    typeset = "".join(plain + _math(subscript, "‐") for plain, subscript in found)
    for formula in ("{>}0", "r/2,2r"):  # or each PDF would embed large fonts for them
        typeset = typeset.replace(f"$_{{{formula}}}$", rf"$_{{\mathrm{{{formula}}}}}$")
    return typeset.replace(r"\mathrm", r"\mathregular")


def _math(subscript: str, hyphen: str = r"\mbox{\scriptsize-}") -> str:
    if not subscript:
        return ""
    if subscript in ("r/2,2r", ">0", "0→1"):  # our formulas
        return "$_{" + subscript.replace(">", "{>}").replace("→", r"{\to}") + "}$"
    return r"$_{\mathrm{" + subscript.replace("-", hyphen).replace("→", r"{\to}") + "}}$"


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
