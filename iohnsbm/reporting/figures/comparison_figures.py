"""Fixed-target, fixed-budget and ECDF figures of one problem. This module imports matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import MOST_BANDS, View, label
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.support.checks import plain


def _has_bands(analysis: Analysis) -> bool:
    return len(analysis.comparison.series) <= MOST_BANDS


def target_axis(axes: Axes, analysis: Analysis) -> None:
    if analysis.targets.logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    if analysis.comparison.sign < 0:
        axes.xaxis.set_inverted(True)  # harder targets lie to the right


def add_labels(figure: Figure, axes: Axes, analysis: Analysis, view: View, x: str, y: str) -> None:
    label(axes, str(analysis.comparison), x, y)
    drawn = (series.algorithm for series in analysis.comparison.series)
    view.styles.legend(figure, view.styles.in_order(drawn))


def finite_ert(series: Series, times: np.ndarray) -> np.ndarray:
    ert = hitting_times.expected_running_time(series, times)
    return np.where(ert < np.inf, ert, np.nan)


def fixed_target(analysis: Analysis, view: View) -> list[Drawing]:
    def draw(figure: Figure, axes: Axes) -> None:
        targets = analysis.targets.drawn
        for series in analysis.comparison.series:
            times = hitting_times.at_targets(series, targets)
            ert = finite_ert(series, times)
            band = hitting_times.quartiles(times) if _has_bands(analysis) else None
            view.styles.curve(axes, series.algorithm, targets, ert, band)
        axes.set_yscale("log", nonpositive="mask")
        target_axis(axes, analysis)
        add_labels(figure, axes, analysis, view, "target value", "ERT (evaluations)")

    caption = "Expected running time to each target."
    if _has_bands(analysis):
        caption += " Bands: quartiles of the successful runs."
    for series in analysis.comparison.series:
        if np.isnan(hitting_times.times_to(series, analysis.targets.drawn[0])).all():
            caption += f" {view.styles.label_of(series.algorithm)} reaches none of these targets."
    return [Drawing(view.name, caption, draw)]


def budgets_to(longest: int) -> np.ndarray:
    """Give the budgets at which a curve is drawn."""
    return np.unique(np.geomspace(1, max(longest, 1), 150).round())


def fixed_budget(analysis: Analysis, view: View) -> list[Drawing]:
    def draw(figure: Figure, axes: Axes) -> None:
        budgets, sign = budgets_to(analysis.comparison.longest), analysis.comparison.sign
        easiest, hardest = analysis.targets.drawn[[0, -1]]
        series = analysis.comparison.series
        values = {each.algorithm: hitting_times.at_budgets(each, budgets) for each in series}
        in_view = np.any([sign * own.mean(axis=0) >= sign * easiest for own in values.values()], 0)
        shown = budgets >= budgets[in_view.argmax()] / 2
        for algorithm, own in values.items():
            known = shown & (budgets <= analysis.comparison.known_until[algorithm])
            band = hitting_times.quartiles(own[:, known]) if _has_bands(analysis) else None
            view.styles.curve(axes, algorithm, budgets[known], own.mean(axis=0)[known], band)
        axes.set_xscale("log")
        if analysis.targets.logarithmic:
            axes.set_yscale("log", nonpositive="mask")
        elif easiest != hardest and in_view.any() and axes.figure is figure:  # not the user's
            ends = np.array([easiest, hardest, *(own[:, -1].mean() for own in values.values())])
            low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
            axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
        add_labels(figure, axes, analysis, view, "evaluations", "mean best value so far")

    caption = "Mean best value within each budget, in the range where runs spend their time."
    caption += " Bands: quartiles." if _has_bands(analysis) else ""
    return [Drawing(view.name, caption, draw)]


def ecdf(analysis: Analysis, view: View) -> list[Drawing]:
    targets = analysis.targets.tabled

    def draw(figure: Figure, axes: Axes) -> None:
        series = analysis.comparison.series
        times = {each.algorithm: hitting_times.at_targets(each, targets) for each in series}
        first = min((np.nanmin(own) for own in times.values() if np.isfinite(own).any()), default=1)
        budgets = budgets_to(analysis.comparison.longest)
        budgets = budgets[budgets >= first / 2]
        for algorithm, own in times.items():
            known = budgets[budgets <= analysis.comparison.known_until[algorithm]]
            view.styles.curve(axes, algorithm, known, hitting_times.ecdf(own, known))
        axes.set(xscale="log", ylim=(-0.02, 1.02))
        add_labels(
            figure, axes, analysis, view, "evaluations", "share of (run, target) pairs reached"
        )

    span = f"{plain(targets[0])} to {plain(targets[-1])}"
    caption = f"ECDF of the hitting times over the table's targets, {span}."
    return [Drawing(view.name, caption, draw)]
