"""Times by target, relative to those of a baseline. This module imports matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.figures.comparison_figures import target_axis
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import Styles, View, label
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.baseline import fair_ratios
from iohnsbm.reporting.statistics.ratios import Ratios
from iohnsbm.reporting.statistics.shared import shared

NEEDS = "a baseline and another algorithm that reach a common target; give baseline="
Curve = tuple[np.ndarray, np.ndarray | None]  # ratios by target, and the two edges of their band


def draw_ratios(
    axes: Axes, styles: Styles, targets: np.ndarray, curves: dict[str, Curve], baseline: str
) -> None:
    """Draw one panel. On its logarithmic axis, half and twice as long are equally far from 1."""
    axes.set_yscale("log", base=2)
    for algorithm, (values, band) in curves.items():
        styles.curve(axes, algorithm, targets, values, band)
    lines = np.concatenate([values[np.isfinite(values)] for values, _ in curves.values()])
    low, high = axes.get_ylim()
    low, high = max(low, lines.min() / 2), min(high, 2 * lines.max())  # a band may be very wide
    axes.set_ylim(low, high)
    axes.yaxis.set_major_locator(LogLocator(2) if high > 4 * low else MaxNLocator(6))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    label(axes, "", "target value", f"relative to {styles.label_of(baseline)}")


def _ratios(series: Series, baseline: Series, targets: np.ndarray) -> Ratios:
    """What the two share can only change where a run begins to fail."""
    pair = [series, baseline]
    if all(run.budget and not run.at_target for run in series.runs + baseline.runs):
        return fair_ratios(shared(pair, targets[:: series.sign][-1]), targets)
    times = np.vstack([hitting_times.at_targets(each, targets) for each in pair])
    steps = np.flatnonzero(np.diff(np.isnan(times).sum(axis=0))) + 1
    parts = [fair_ratios(shared(pair, part[0]), part) for part in np.split(targets, steps)]
    return Ratios(*np.hstack(parts))


def ratio(analysis: Analysis, view: View) -> list[Drawing]:
    comparison, baseline = analysis.comparison, analysis.baseline
    if baseline is None:
        return []
    reached = [target for target in analysis.targets.tabled if comparison.reaches(target)]
    targets = np.union1d(analysis.targets.drawn, reached)
    curves: dict[str, Curve] = {}
    for series in comparison.series:
        found = _ratios(series, comparison[baseline], targets)
        if np.isfinite(found.ratio).any():
            band = None if series.algorithm == baseline else np.array([found.low, found.high])
            curves[series.algorithm] = found.ratio, band
    if len(curves) < 2:
        return []

    def draw(figure: Figure, axes: Axes) -> None:
        draw_ratios(axes, view.styles, targets, curves, baseline)
        target_axis(axes, analysis)
        label(axes, str(comparison))
        view.styles.legend(figure, view.styles.in_order(curves))

    caption = (
        "ERT to each target, over the baseline's. Below 1 is faster. Bands: 95% intervals, for one "
        "target at a time."
    )
    for name in (each.algorithm for each in comparison.series if each.algorithm not in curves):
        caption += f" {view.styles.label_of(name)} has no ratio at these targets."
    return [Drawing(view.name, caption, draw)]
