"""The figures of one problem in one dimension. This module imports matplotlib."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import MOST_BANDS, View, label
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.oracle import Oracles, lambda_of
from iohnsbm.support.checks import plain

_MOST_PARAMETERS = 5
_FAR = 4  # a curve that is this many times as far out as the others would flatten them


def _has_bands(analysis: Analysis) -> bool:
    return len(analysis.comparison.series) <= MOST_BANDS


def target_axis(axes: Axes, analysis: Analysis) -> None:
    if analysis.targets.logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    if analysis.comparison.sign < 0:
        axes.invert_xaxis()  # harder targets lie to the right


def _finish(figure: Figure, axes: Axes, analysis: Analysis, view: View, x: str, y: str) -> None:
    label(axes, str(analysis.comparison), x, y)
    drawn = (series.algorithm for series in analysis.comparison.series)
    view.styles.legend(figure, view.styles.in_order(drawn))


def _finite_ert(series: Series, times: np.ndarray) -> np.ndarray:
    ert = hitting_times.expected_running_time(series, times)
    return np.where(ert < np.inf, ert, np.nan)


def fixed_target(analysis: Analysis, view: View) -> list[Drawing]:
    def draw(figure: Figure, axes: Axes) -> None:
        targets = analysis.targets.drawn
        for series in analysis.comparison.series:
            times = hitting_times.at_targets(series, targets)
            ert = _finite_ert(series, times)
            band = hitting_times.quartiles(times) if _has_bands(analysis) else None
            view.styles.curve(axes, series.algorithm, targets, ert, band)
        axes.set_yscale("log", nonpositive="mask")
        target_axis(axes, analysis)
        _finish(figure, axes, analysis, view, "target value", "ERT (evaluations)")

    caption = "Expected running time to each target."
    if _has_bands(analysis):
        caption += " Bands: quartiles of the successful runs."
    for series in analysis.comparison.series:
        if np.isnan(hitting_times.times_to(series, analysis.targets.drawn[0])).all():
            caption += f" {view.styles.label_of(series.algorithm)} reaches none of these targets."
    return [Drawing(view.name, caption, draw)]


def _budgets(analysis: Analysis) -> np.ndarray:
    longest = max(map(hitting_times.longest, analysis.comparison.series))
    return np.unique(np.geomspace(1, max(longest, 1), 150).round())


def _ticks(most: int, *ends: float) -> np.ndarray:
    return np.array(MaxNLocator(most).tick_values(min(ends), max(ends)))


def _value_axis(axes: Axes, easiest: float, hardest: float, finals: list[float]) -> None:
    """Show the targets' range, and the end of each curve. A long way to those ends is squeezed."""
    span = hardest - easiest
    way = max([0, *((easiest - final) / span for final in finals if math.isfinite(final))])
    worst = easiest - (1.2 * way + 0.04 if way else 0) * span
    if way > 1:
        squeeze, ticks = 1 / (3 * way), _ticks(5, easiest, hardest)

        def stretched(values: np.ndarray, factor: float) -> np.ndarray:
            beyond = values - easiest
            return easiest + np.where(beyond / span < 0, factor * beyond, beyond)

        scale = partial(stretched, factor=squeeze), partial(stretched, factor=1 / squeeze)
        axes.set_yscale("function", functions=scale)
        axes.axhline(easiest, color="#999999", linewidth=0.8, zorder=1)
        far = _ticks(3, worst, easiest)
        is_clear = (easiest - far) / span > 0.3 * way
        axes.set_yticks(np.sort([*ticks[(ticks - easiest) / span >= 0], *far[is_clear]]))
        place: dict[str, Any] = {
            "xycoords": axes.get_yaxis_transform(),
            "va": "top" if span > 0 else "bottom",
        }
        axes.annotate(" another scale", (0, easiest), color="#777777", size=7, **place)
    axes.set_ylim(*sorted((worst, hardest + 0.04 * span)))


def fixed_budget(analysis: Analysis, view: View) -> list[Drawing]:
    def draw(figure: Figure, axes: Axes) -> None:
        budgets, sign = _budgets(analysis), analysis.comparison.sign
        easiest, hardest = analysis.targets.drawn[[0, -1]]
        series = analysis.comparison.series
        values = {each.algorithm: hitting_times.at_budgets(each, budgets) for each in series}
        in_view = np.any([sign * own.mean(axis=0) >= sign * easiest for own in values.values()], 0)
        shown = budgets >= budgets[in_view.argmax()] / 2
        for algorithm, own in values.items():
            band = hitting_times.quartiles(own[:, shown]) if _has_bands(analysis) else None
            view.styles.curve(axes, algorithm, budgets[shown], own.mean(axis=0)[shown], band)
        axes.set_xscale("log")
        if analysis.targets.logarithmic:
            axes.set_yscale("log", nonpositive="mask")
        elif easiest != hardest and in_view.any():
            _value_axis(axes, easiest, hardest, [own[:, -1].mean() for own in values.values()])
        _finish(figure, axes, analysis, view, "evaluations", "mean best value so far")

    caption = "Mean best value within each budget, in the range where runs spend their time."
    caption += " Bands: quartiles." if _has_bands(analysis) else ""
    return [Drawing(view.name, caption, draw)]


def ecdf(analysis: Analysis, view: View) -> list[Drawing]:
    targets = analysis.targets.tabled

    def draw(figure: Figure, axes: Axes) -> None:
        series = analysis.comparison.series
        times = {each.algorithm: hitting_times.at_targets(each, targets) for each in series}
        first = min((np.nanmin(own) for own in times.values() if np.isfinite(own).any()), default=1)
        budgets = _budgets(analysis)
        budgets = budgets[budgets >= first / 2]
        for algorithm, own in times.items():
            view.styles.curve(axes, algorithm, budgets, hitting_times.ecdf(own, budgets))
        axes.set(xscale="log", ylim=(-0.02, 1.02))
        _finish(figure, axes, analysis, view, "evaluations", "share of (run, target) pairs reached")

    span = f"{plain(targets[0])} to {plain(targets[-1])}"
    caption = f"ECDF of the hitting times over the table's targets, {span}."
    return [Drawing(view.name, caption, draw)]


def loss(analysis: Analysis, view: View) -> list[Drawing]:
    if not (oracles := analysis.oracles):
        return []
    targets = analysis.targets.whole

    losses = {}
    for series in analysis.comparison.series:
        ert = _finite_ert(series, hitting_times.at_targets(series, targets))
        losses[series.algorithm] = ert - oracles.time(series.algorithm, targets)
    sizes = sorted(np.abs(np.nan_to_num(each)).max() for each in losses.values())
    usual = max(sizes[(len(sizes) - 1) // 2], 1)
    linear_to = 10 ** math.floor(math.log10(usual)) if sizes[-1] > _FAR * usual else None

    def draw(figure: Figure, axes: Axes) -> None:
        if linear_to:
            axes.set_yscale("symlog", linthresh=linear_to, linscale=2)
        for algorithm, loss in losses.items():
            view.styles.curve(axes, algorithm, targets, loss)
        axes.axhline(0, color="#999999", linewidth=0.8, zorder=1)
        _finish(figure, axes, analysis, view, "target value", "evaluations lost to the oracle")

    caption = (
        "ERT to each target, less the exact time of the oracle with the same λ. An algorithm loses "
        "time where its line rises."
    )
    caption += f" The axis is logarithmic beyond {linear_to:,}." if linear_to else ""
    return [Drawing(view.name, caption, draw)]


def _draw_best_strengths(
    axes: Axes, oracles: Oracles, algorithms: list[str], values: np.ndarray
) -> list[Line2D]:
    lines, sizes = [], sorted({oracles.lambdas[name] for name in algorithms})
    is_one = all(np.array_equal(oracles.strengths[sizes[0]], oracles.strengths[s]) for s in sizes)
    sizes = sizes[:1] if is_one else sizes
    for size, grey in zip(sizes, np.linspace(0.8, 0.55, len(sizes)), strict=True):
        strengths = oracles.strengths[size]
        parents = np.arange(int(values[0]), min(int(values[-1]) + 1, len(strengths)))
        look: dict[str, Any] = {"color": str(grey), "linewidth": 3.5, "zorder": 1.5}
        lines += axes.step(parents, strengths[parents], where="post", **look)
        lines[-1].set_label("oracle" if is_one else f"oracle, λ = {size}")
    return lines


def _means_by_parent(
    analysis: Analysis, series: Series, parameter: str
) -> tuple[np.ndarray, np.ndarray]:
    """Give values of the parent, and the parameter's means. The first evaluation has no parent."""
    lambda_, pairs = lambda_of(series, analysis.comparison), [np.empty((2, 0))]
    for run in series.runs:
        if parameter in run.parameters:
            times = run.times[1:]
            before = np.searchsorted(run.times, times - (times - 2) % lambda_) - 1
            pairs.append(np.array([run.values[before.clip(0)], run.parameters[parameter][1:]]))
    parents, logged = np.hstack(pairs)
    shown, sign = analysis.targets.whole, series.sign
    # Parents between two shown values are pooled, unless they are to be held against the oracle.
    is_kept = np.isfinite(logged) & (np.isin(parents, shown) if analysis.oracles else True)
    parents, logged = parents[is_kept], logged[is_kept]
    groups = np.unique(np.searchsorted(sign * shown, sign * parents), return_inverse=True)[1]
    sizes = np.bincount(groups)
    return np.bincount(groups, parents) / sizes, np.bincount(groups, logged) / sizes


def parameters(analysis: Analysis, view: View) -> list[Drawing]:
    logged = (each for run in analysis.comparison.runs for each in run.parameters.items())
    finite = dict.fromkeys(name for name, values in logged if np.isfinite(values[1:]).any())
    if not (shown := list(finite)[:_MOST_PARAMETERS]):
        return []
    targets = analysis.targets.whole
    logging = [s for s in analysis.comparison.series if any(run.parameters for run in s.runs)]

    def draw(figure: Figure, *panels: Axes) -> None:
        names, oracle_lines = [series.algorithm for series in logging], []
        for axes, parameter in zip(panels, shown, strict=True):
            if analysis.oracles and parameter == WATCHED[0]:
                oracle_lines = _draw_best_strengths(axes, analysis.oracles, names, targets)
            for series in logging:
                parents, means = _means_by_parent(analysis, series, parameter)
                if len(parents):  # a rule without moments() logs NaN
                    view.styles.curve(axes, series.algorithm, parents, means)
            low, top = axes.dataLim.intervaly
            if top > 20 and low > 0:
                axes.set_yscale("log")
            elif top > 20:
                axes.set_yscale("symlog", linthresh=1, linscale=0.5)
                axes.set_ylim(min(0, low), 1.2 * top)
            target_axis(axes, analysis)
            title = str(analysis.comparison) if axes is panels[0] else ""
            label(axes, title, "value of the parent", parameter)
        if len(panels) > 1:
            figure.set_figheight(2.3 * len(panels))
        view.styles.legend(figure, view.styles.in_order(names), more=oracle_lines)

    caption = (
        "Logged parameters over a run: their mean at the improvements, by the parent's value. That "
        "is the best value before the generation."
    )
    return [Drawing(view.name, caption, draw, rows=len(shown))]
