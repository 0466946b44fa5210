"""The colours, legends and labels that all figures share. This module imports matplotlib."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, count
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from iohnsbm.core.name import AlgorithmName
from iohnsbm.reporting.data.comparisons import natural_order
from iohnsbm.reporting.pages.typeset import as_mathtext
from iohnsbm.support.checks import plain

# Okabe and Ito's colour-blind-safe palette without its yellow, then colours of Paul Tol's.
_COLOURS = ("#000000", "#56B4E9", "#E69F00", "#009E73", "#0072B2", "#D55E00", "#CC79A7",
            "#332288", "#999933", "#882255", "#44AA99", "#888888")  # fmt: skip
MOST_BANDS = 4  # more would hide the curves
_MARKERS = "os^Dv*P<>Xph+"
_FAMILIES = ("RLS", "EA_>0", "EA_{r/2,2r}", "EA_half", "EA_norm.", "EA_var.", "EA_adaptive")
_USUAL_DASHES: dict[int, Any] = {1: "-", 2: (0, (5, 1.5)), 50: (0, (1.2, 1.2))}
_OTHER_DASHES = ((0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)), (0, (10, 2)), (0, (5, 1, 1, 1, 1, 1)))


class Styles:
    """One colour and marker for each algorithm, whatever its λ, and one line style for each λ."""

    def __init__(self, algorithms: Iterable[str], labels: dict[str, str] | None = None) -> None:
        self.labels = labels or {}  # where they are not the names
        read = {name: AlgorithmName.read(name) for name in algorithms}
        split = {name: (each.family, each.lambda_) for name, each in read.items()}
        families = dict.fromkeys(family for family, _ in split.values())
        taken = {family: i for i, family in enumerate(_FAMILIES) if family in families}
        in_turn = chain(reversed(range(len(_FAMILIES))), count(len(_FAMILIES)))
        free = (slot for slot in in_turn if slot not in taken.values())
        slots = taken | {family: next(free) for family in families if family not in taken}
        others = sorted({lambda_ for _, lambda_ in split.values()} - _USUAL_DASHES.keys())
        dashes = _USUAL_DASHES | {
            lambda_: _OTHER_DASHES[i % len(_OTHER_DASHES)] for i, lambda_ in enumerate(others)
        }
        self._styles = {
            name: {
                "color": _COLOURS[slots[family] % len(_COLOURS)],
                "marker": _MARKERS[slots[family] % len(_MARKERS)],
                "linestyle": dashes[lambda_],
                "markerfacecolor": "white" if lambda_ > 2 else None,
            }
            for name, (family, lambda_) in split.items()
        }

    def __getitem__(self, name: str) -> dict[str, Any]:
        return self._styles[name]

    def curve(self, axes: Axes, name: str, x: Any, y: Any, band: Any = None) -> None:
        """Draw a line with a few markers, staggered so that those of equal curves all show."""
        offset = 0.2 * list(self._styles).index(name) / len(self._styles)
        sparse: dict[str, Any] = {"markevery": (offset, 0.2)} if np.isfinite(y).sum() > 20 else {}
        axes.plot(x, y, **(self[name] | sparse))
        if band is not None:
            axes.fill_between(x, *band, color=self[name]["color"], alpha=0.12, linewidth=0)

    def with_error_bars(self, axes: Axes, name: str, x: Any, y: Any, errors: Any) -> None:
        """The bars span two standard errors each way. An infinite y leaves a gap."""
        bars: dict[str, Any] = {"capsize": 2, "elinewidth": 0.8, "capthick": 0.8}
        axes.errorbar(x, np.where(np.isfinite(y), y, np.nan), 2 * errors, **self[name], **bars)

    def label_of(self, name: str) -> str:
        return self.labels.get(name, name)

    def in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda name: natural_order(self.label_of(name)))

    def legend(
        self,
        figure: Figure,
        names: list[str],
        numbers: list[str] | None = None,
        more: Sequence[Line2D] = (),
    ) -> None:
        """Add a legend, perhaps with a number before each name, and with more labelled lines.

        Its texts are set afterwards, as matplotlib drops those that start with `_`.
        """
        labels = list(map(self.label_of, names))
        if numbers:
            labels = [f"{a}  {b}" for a, b in zip(numbers, labels, strict=True)]
        labels += [str(line.get_label()) for line in more]
        handles = [*(Line2D([], [], **self[name]) for name in names), *more]
        columns = (len(handles) + 19) // 20
        placeholders = ["x"] * len(handles)
        legend = figure.legend(handles, placeholders, loc="outside right center", ncols=columns)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            set_name(text, label, 40)
        width, height = figure.get_size_inches()
        extent = legend.get_window_extent()
        figure.set_size_inches(
            width + extent.width / figure.dpi, max(height, extent.height / figure.dpi + 0.2)
        )


@dataclass(frozen=True)
class View:
    """What a figure gets besides its data."""

    styles: Styles
    name: str = ""  # of its files
    normalize: str | None = None


@cache
def _glyphs() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def _drawable(text: str, width: int) -> str:
    """Wrap and typeset a text. A character that the font lacks is written as its code."""
    known = "".join(c if ord(c) in _glyphs() else f"[U+{ord(c):04X}]" for c in text)
    return as_mathtext(textwrap.fill(known, width, max_lines=4, break_on_hyphens=False))


def set_name(artist: Text, text: str, width: int = 34) -> None:
    artist.set(text=_drawable(text, width), parse_math=True)


def name_ticks(axis: Any, names: list[str], **options: Any) -> None:
    """Put names at the middle of cells 0, 1, ..."""
    texts = [_drawable(name, 40) for name in names]
    axis.set_ticks(np.arange(len(names)) + 0.5, texts, parse_math=True, **options)


def name_cells(axes: Axes, columns: list[str], rows: list[str], **slant: Any) -> None:
    """Give a heat map names for its columns and rows, and no lines or ticks."""
    name_ticks(axes.xaxis, columns, **slant)
    name_ticks(axes.yaxis, rows)
    axes.grid(False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def label(axes: Axes, title: str, x: str = "", y: str = "") -> None:
    """An empty text leaves its place as it is."""
    places = axes.title, axes.xaxis.label, axes.yaxis.label
    for artist, text, width in zip(places, (title, x, y), (55, 60, 45), strict=True):
        if text:
            set_name(artist, text, width)


def log_x_axis(axes: Axes, values: list[Any]) -> None:
    """With few values, those are the ticks."""
    axes.set_xscale("log")
    if len(values) <= 8:
        axes.set_xticks(values, map(plain, values))
        axes.set_xticks([], minor=True)
