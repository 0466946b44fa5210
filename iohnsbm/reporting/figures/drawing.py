"""Makes a Matplotlib figure in our style, and renders it. This module imports matplotlib."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context, rcParamsDefault, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator, NullLocator
from PIL import Image

from iohnsbm.reporting.pages.document import Picture
from iohnsbm.support.errors import InputError

_SETTINGS: Any = {
    "font.size": 9, "axes.titlesize": 10, "legend.fontsize": 8, "legend.frameon": False,
    "legend.handlelength": 3.6, "lines.linewidth": 1.4, "lines.markersize": 4, "axes.grid": True,
    "grid.color": "#e6e6e6", "axes.axisbelow": True, "axes.spines.top": False,
    "axes.spines.right": False, "pdf.fonttype": 42, "axes.formatter.useoffset": False,
    "axes.titley": 1.0, "font.family": "DejaVu Sans",
}  # fmt: skip
# Matplotlib reads these whenever it draws, so the user's would apply to our labels.
_READ_LATE = (
    "mathtext.", "axes.formatter.", "axes.unicode_minus", "font.size", "xtick.labelsize",
    "ytick.labelsize", "pdf.use14corefonts", "ps.useafm", "text.parse_math",
)  # fmt: skip
_DPI = 150
_PDF_PARSER = MathTextParser("path")  # shared for its cache, like that of `_Canvas`


@dataclass(frozen=True)
class Drawing:
    """A figure that is not drawn yet."""

    name: str  # of its files
    caption: str
    draw: Callable[..., None]  # takes the figure, and the axes of each panel
    rows: int = 1
    columns: int = 1

    def figure(self) -> Figure:
        """Give a figure for the user to keep."""
        with style.context(["default", _SETTINGS]):
            figure = self._drawn(_UsersFigure)
            figure.draw_without_rendering()  # so that its ticks are made under our settings
        figure.set_label(self.caption)
        return figure

    def into(self, axes: Axes) -> Figure:
        """Draw into the user's axes. Their figure keeps its size, layout and style."""
        if not isinstance(axes, Axes):
            raise InputError(f"ax must be one Matplotlib Axes, not {axes!r:.60}")
        if (panels := self.rows * self.columns) > 1:
            raise InputError(f"this figure has {panels} panels, so it cannot go into one ax")
        around = Figure(layout="constrained")  # takes what a drawing does to its whole figure
        _Canvas(around)
        limits, is_free = axes.get_ylim(), axes.get_autoscaley_on()
        has_labels = any(axes.get_legend_handles_labels())
        earlier = axes.get_legend() or (axes.legend() if has_labels else None)
        self.draw(around, axes)
        if axes.lines:  # our limits would hide other curves on this axis, or replace the user's
            axes.set_ylim(None if is_free else limits, auto=is_free)
            axes.autoscale_view(scalex=False)
        for title in around.texts:
            axes.set_title(title.get_text(), parse_math=False)
        for legend in around.legends:
            legends = [earlier, legend] if earlier else [legend]
            handles: Any = [handle for each in legends for handle in each.legend_handles]
            texts = [text for each in legends for text in each.get_texts()]
            beside: Any = {} if axes.lines else {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
            own = axes.legend(handles, ["x"] * len(handles), fontsize="small", **beside)
            for text, model in zip(own.get_texts(), texts, strict=True):
                text.set(text=model.get_text(), parse_math=True)
        return axes.figure.figure

    def picture(self) -> Picture:
        """Render it for a report."""
        with style.context(["default", _SETTINGS, {"font.family": _small_font()}]):
            figure, pdf = self._drawn(_ReportsFigure), io.BytesIO()
            figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
            figure.set_layout_engine(None)  # or each format would lay it out and draw it twice
            canvas: Any = figure.canvas
            canvas.draw()
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        image.save(png := io.BytesIO(), "png", dpi=(_DPI, _DPI), compress_level=3)
        return Picture(self.name, self.caption, png.getvalue(), pdf.getvalue(), _preview(image))

    def _drawn(self, kind: type[Figure]) -> Figure:
        width = 4.9 if self.columns == 1 else 4.0 * self.columns
        height = 3.6 if self.rows == 1 else 3.0 * self.rows
        figure = kind(figsize=(width, height), dpi=_DPI, layout="constrained")
        _Canvas(figure)
        self.draw(figure, *figure.subplots(self.rows, self.columns, squeeze=False).flat)
        for axes in figure.axes:
            _thin_out_minor_ticks(axes)
        return figure


def _preview(image: Image.Image) -> bytes:
    image.quantize(256, Image.Quantize.FASTOCTREE).save(png := io.BytesIO(), "png")
    return png.getvalue()


class _ReportsFigure(Figure):
    def draw(self, renderer: Any) -> None:
        if outlines := getattr(renderer, "_text2path", None):  # whose parser a PDF uses
            outlines.mathtext_parser = _PDF_PARSER
        super().draw(renderer)


class _UsersFigure(Figure):
    def draw(self, renderer: Any) -> None:
        with rc_context(_for_labels()):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        """Publishers refuse Type 3 fonts. But PdfPages writes its fonts later, as rcParams say."""
        from matplotlib.backends.backend_pdf import PdfPages

        fonts = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
        with rc_context(_for_labels() | fonts):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """A notebook then shows it without pyplot."""
        self.savefig(png := io.BytesIO(), format="png", dpi=110)
        return png.getvalue()


def _for_labels() -> Any:
    names = (name for name in rcParamsDefault if name.startswith(_READ_LATE))
    return {name: _SETTINGS.get(name, rcParamsDefault[name]) for name in names}


class _Canvas(FigureCanvasAgg):
    """All figures share one parser, and so its cache: typesetting a name is slow."""

    parser: Any = None

    def get_renderer(self) -> Any:
        renderer = super().get_renderer()
        renderer.mathtext_parser = _Canvas.parser = _Canvas.parser or renderer.mathtext_parser
        return renderer


@cache
def _small_font() -> list[str]:
    """See font/make_font.py. Other characters come from DejaVu Sans itself."""
    font_manager.fontManager.addfont(Path(__file__).parent / "font" / "figures.ttf")
    return ["iohnsbmFigures", "DejaVu Sans"]


def _thin_out_minor_ticks(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() in ("log", "symlog") and high > 100 * low:
            axis.set_minor_locator(NullLocator())  # they would say little, and are slow to draw
    low, high = sorted(axes.get_xlim())
    if isinstance(axes.xaxis.get_minor_locator(), LogLocator) and high > 8 * low:
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 4)))  # more labels would collide
