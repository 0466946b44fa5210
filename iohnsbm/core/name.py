"""An algorithm's name in results, such as `(1+2) EA_var. F=0.9`.

A run's random numbers come from this text, so it must never change.
"""

import re
from dataclasses import dataclass

from iohnsbm.support.checks import HASH

_SIZES = r"\( ?([0-9]{1,9}|μ) ?([+,]) ?([0-9]{1,9}|λ) ?\)"


@dataclass(frozen=True)
class AlgorithmName:
    """Any text is one. In others' data it may be all title."""

    title: str
    settings: tuple[str, ...] = ()  # each as `F=0.9`, or a zip's hash of some
    parents: str = ""  # empty if the name has no sizes
    comma: bool = False
    offspring: str = ""  # a number, or "λ"

    @classmethod
    def read(cls, text: str) -> "AlgorithmName":
        """The sizes may stand anywhere, as in `our (1+10) EA` or `(1 + 10)-EA`."""
        head, *settings = re.split(rf" (?=\w+=|{HASH}$)", text)
        if not (sizes := re.search(_SIZES + "[ -]?", head)):
            return cls(head, tuple(settings))
        title = (head[: sizes.start()] + head[sizes.end() :]).strip()
        return cls(title, tuple(settings), sizes[1], sizes[2] == ",", sizes[3])

    @property
    def lambda_(self) -> int:
        """The λ of a (1+λ) or (1,λ) algorithm, or 1 if the name gives none."""
        is_given = self.parents == "1" and self.offspring != "λ"
        return max(int(self.offspring), 1) if is_given else 1

    @property
    def family(self) -> str:
        """The name without the λ of a (1+λ) or (1,λ) algorithm."""
        if self.parents != "1":
            return str(self)
        return " ".join((self.title, *self.settings)) + (" comma" if self.comma else "")

    def __str__(self) -> str:
        sizes = f"({self.parents}{',' if self.comma else '+'}{self.offspring}) "
        return " ".join(((sizes if self.parents else "") + self.title, *self.settings))
