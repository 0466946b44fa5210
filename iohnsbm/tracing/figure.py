"""The picture of a trace. This module imports matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import Styles, label, set_name
from iohnsbm.support.errors import InputError
from iohnsbm.tracing.recorder import COLUMNS, TracedRun

_LEAST_VARIANCE = 1e-15  # less is drawn here, or it would flatten all else
_DOTS: Any = {"color": "#aaaaaa", "marker": ".", "markersize": 4, "ls": "", "rasterized": True}
_LABELS = "value", "strength", "variance", "offspring"


def drawing(title: str, runs: list[TracedRun]) -> Drawing:
    if any(np.isinf(run.rows[:, COLUMNS.index("value")]).any() for run in runs):
        raise InputError("a picture cannot show an infinite value; use a finite penalty")
    styles = Styles(run.name for run in runs)
    caption = (
        f"{title}. Dots are offspring. Lines are the parent's value, and the rule's mean and "
        "variance, before its draws are rounded and bounded."
    )

    def draw(figure: Figure, *panels: Axes) -> None:
        figure.set_size_inches(max(3.2 * len(runs), 5.5), 7.2)
        set_name(figure.suptitle("x", fontsize=9), caption, 48 * max(len(runs), 2) - 20)
        grid = np.reshape(np.array(panels), (len(_LABELS), -1))
        for row, text in zip(grid, _LABELS, strict=True):
            label(row[0], "", y=text)
            for axes in row[1:]:
                axes.sharey(row[0])
        for axes in grid[-1, 1:]:
            axes.sharex(grid[-1, 0])
        for run, column in zip(runs, grid.T, strict=True):
            _draw_run(run, styles[run.name]["color"], *column)
        if grid[2, 0].get_ylim()[0] < _LEAST_VARIANCE:
            label(grid[2, 0], "", y="variance, cut at 10⁻¹⁵")

    return Drawing("trace", caption, draw, len(_LABELS), len(runs))


def _draw_run(
    run: TracedRun, colour: str, values: Axes, strengths: Axes, variances: Axes, histogram: Axes
) -> None:
    time, value, parent, strength, mean, variance = run.rows.T[: len(COLUMNS)]
    line: Any = {"color": colour, "linewidth": 0.8, "drawstyle": "steps-mid"}
    values.plot(time, value, **_DOTS)
    values.plot(time, parent, **line)
    strengths.plot(time[1:], strength[1:], **_DOTS)
    strengths.plot(time, mean, **line)
    variances.set_yscale("log")
    variances.plot(time, np.maximum(variance, _LEAST_VARIANCE), **line)
    variances.update_datalim([(1, 0.1), (1, 10)])
    if np.isnan(variance).all():
        variances.text(0.5, 0.5, "it has no moments()", ha="center", transform=variances.transAxes)
    counts = np.trim_zeros(run.counts, "b").clip(0.5)  # the axis starts there
    edges = np.arange(len(counts) + 1) - 0.5
    histogram.set_yscale("log")
    histogram.stairs(counts, edges, baseline=0.5, fill=True, lw=0.5, fc=colour, ec=colour)
    for axes in (values, strengths, variances):
        axes.set_xlim(-0.02 * time[-1], 1.02 * time[-1])
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.xaxis.set_major_formatter("{x:,.0f}")
    for axis in (strengths.yaxis, histogram.xaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    set_name(values.title, run.name)
    set_name(values.xaxis.label, run.outcome, 38)
    label(variances, "", "evaluations")
    label(histogram, "", "strength")
