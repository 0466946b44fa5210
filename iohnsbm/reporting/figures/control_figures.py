"""The time lost to the oracle, and logged parameters. This module imports matplotlib."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.reporting.figures.comparison_figures import add_labels, finite_ert, target_axis
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import View, label
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.oracle import Oracles, lambda_of

_MOST_PARAMETERS = 5
_FAR = 4  # a curve that is this many times as far out as the others would flatten them


def loss(analysis: Analysis, view: View) -> list[Drawing]:
    if not (oracles := analysis.oracles):
        return []
    targets = analysis.targets.whole

    losses = {}
    for series in analysis.comparison.series:
        ert = finite_ert(series, hitting_times.at_targets(series, targets))
        losses[series.algorithm] = ert - oracles.time(series.algorithm, targets)
    extents = sorted(np.abs(np.nan_to_num(each)).max() for each in losses.values())
    usual = max(extents[(len(extents) - 1) // 2], 1)
    linear_to = 10 ** math.floor(math.log10(usual)) if extents[-1] > _FAR * usual else None

    def draw(figure: Figure, axes: Axes) -> None:
        if linear_to:
            axes.set_yscale("symlog", linthresh=linear_to, linscale=2)
        for algorithm, loss in losses.items():
            view.styles.curve(axes, algorithm, targets, loss)
        axes.axhline(0, color="#999999", linewidth=0.8, zorder=1)
        add_labels(figure, axes, analysis, view, "target value", "evaluations lost to the oracle")

    caption = (
        "ERT to each target, less the exact time of the oracle with the same λ. An algorithm loses "
        "time where its line rises."
    )
    caption += f" The axis is logarithmic beyond {linear_to:,}." if linear_to else ""
    return [Drawing(view.name, caption, draw)]


def _draw_best_strengths(
    axes: Axes, oracles: Oracles, algorithms: list[str], values: np.ndarray
) -> list[Line2D]:
    lines, lambdas = [], sorted({oracles.lambdas[name] for name in algorithms})
    first = oracles.strengths[lambdas[0]]
    are_equal = all(np.array_equal(first, oracles.strengths[each]) for each in lambdas)
    drawn = lambdas[:1] if are_equal else lambdas
    for lambda_, grey in zip(drawn, np.linspace(0.8, 0.55, len(drawn)), strict=True):
        strengths = oracles.strengths[lambda_]
        parents = np.arange(int(values[0]), min(int(values[-1]) + 1, len(strengths)))
        look: dict[str, Any] = {"color": str(grey), "linewidth": 3.5, "zorder": 1.5}
        lines += axes.step(parents, strengths[parents], where="post", **look)
        lines[-1].set_label("oracle" if are_equal else f"oracle, λ = {lambda_}")
    return lines


def _means_by_parent(
    analysis: Analysis, series: Series, parameter: str
) -> tuple[np.ndarray, np.ndarray]:
    """Give values of the parent, and the parameter's means. The first evaluation has no parent."""
    lambda_, pairs = lambda_of(series, analysis.comparison), [np.empty((2, 0))]
    for run in series.runs:
        if parameter in run.parameters:
            times = run.times[1:]
            generation_starts = times - (times - 2) % lambda_  # the first starts at evaluation 2
            parent_lines = (np.searchsorted(run.times, generation_starts) - 1).clip(0)
            pairs.append(np.array([run.values[parent_lines], run.parameters[parameter][1:]]))
    parents, logged = np.hstack(pairs)
    shown, sign = analysis.targets.whole, series.sign
    # Parents between two shown values are pooled, unless they are to be held against the oracle.
    is_kept = np.isfinite(logged)
    if analysis.oracles:
        is_kept &= np.isin(parents, shown)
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
            label(axes, title, "value of the parent (improving offspring only)", parameter)
        if len(panels) > 1:
            figure.set_figheight(2.3 * len(panels))
        view.styles.legend(figure, view.styles.in_order(names), more=oracle_lines)

    caption = (
        "Logged parameters, of improving offspring only: their mean by the parent's value, which "
        "is the best value before the generation. A stall leaves no mark here; `iohnsbm trace` "
        "shows every evaluation."
    )
    return [Drawing(view.name, caption, draw, rows=len(shown))]
