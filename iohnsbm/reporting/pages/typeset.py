"""Sets `_{...}` as a subscript, and our algorithms' names as the paper does. All else is text."""

import html
import re
import unicodedata
from collections.abc import Callable

from iohnsbm.support.registry import SOLVERS

_TITLES = {
    *(solver.rule.title for solver in SOLVERS.values()),
    *SOLVERS["ea"].rule._titles.values(),
}
_WITHOUT_BRACES = [title for title in _TITLES if "_" in title and "{" not in title]
_TITLE = "|".join(map(re.escape, sorted(_WITHOUT_BRACES, key=len, reverse=True)))
_OUR_NAME = re.compile(rf"(?<!\S)(\(1[+,]\w+\)\s|(?=RLS))({_TITLE})(?![\w-])")  # (1+2) EA_var.
_SUBSCRIPT = re.compile(r"(?<=[^\W_])_\{([^{}]+)\}")  # EA_{reheat}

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


def _typeset(text: str, plain: Callable[[str], str], lowered: Callable[[str], str]) -> str:
    """Write the subscripts of a text with `lowered`, and the rest with `plain`."""
    braced = _OUR_NAME.sub(lambda name: name[0].replace("_", "_{", 1) + "}", text)
    parts = _SUBSCRIPT.split(braced)
    return "".join(lowered(part) if i % 2 else plain(part) for i, part in enumerate(parts))


def as_html(text: str) -> str:
    return _typeset(text, html.escape, lambda part: f"<sub>{html.escape(part)}</sub>")


def as_latex(text: str) -> str:
    return _typeset(text, latex_text, lambda part: rf"\textsubscript{{{latex_text(part)}}}")


def as_mathtext(text: str) -> str:
    """Give it for a Matplotlib text with `parse_math=True`.

    `\\text` can draw any character, but makes a PDF embed a large font. So it gets only those that
    need it.
    """
    if not (_OUR_NAME.search(text) or _SUBSCRIPT.search(text)):
        return text.replace("$", r"\$")

    def literal(character: re.Match[str]) -> str:
        return r"\text{" + re.sub(r"([\\$])", r"\\\1", character[0]) + "}"

    def plain(part: str) -> str:
        return re.sub(r"[^\n -~λμ]|[\\$]", lambda character: f"${literal(character)}$", part)

    def lowered(part: str) -> str:
        lines = re.sub(r"[^\nA-Za-z0-9.,/>]", literal, part).replace(">", "{>}").split("\n")
        return "\n".join(rf"$_{{\mathregular{{{line}}}}}$" if line else "" for line in lines)

    return _typeset(text, plain, lowered)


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
