"""The figures of `iohnsbm report`. This module imports matplotlib."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.checks import plain
from iohnsbm.reporting import statistics
from iohnsbm.reporting.analysis import Analysis
from iohnsbm.reporting.comparisons import natural_order
from iohnsbm.reporting.drawing import Drawing
from iohnsbm.reporting.style import MOST_BANDS, Styles, dimension_axis, label
from iohnsbm.reporting.targets import like_targets

_MOST_PARAMETERS = 4


def figures_of(analysis: Analysis, styles: Styles, name: str) -> list[Drawing]:
    drawings = [
        _fixed_target(analysis, styles, f"fixed-target-{name}"),
        _fixed_budget(analysis, styles, f"fixed-budget-{name}"),
        _ecdf(analysis, styles, f"ecdf-{name}"),
    ]
    logged = (
        parameter
        for run in analysis.comparison.runs
        for parameter, values in run.parameters.items()
        if np.isfinite(values).any()
    )
    if parameters := list(dict.fromkeys(logged))[:_MOST_PARAMETERS]:
        drawings.append(_parameters(analysis, styles, f"parameters-{name}", parameters))
    return drawings


def _has_bands(analysis: Analysis) -> bool:
    return len(analysis.comparison.series) <= MOST_BANDS


def _target_axis(axes: Axes, analysis: Analysis) -> None:
    if analysis.targets.logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    if analysis.comparison.sign < 0:
        axes.invert_xaxis()  # harder targets lie to the right


def _finish(figure: Figure, axes: Axes, analysis: Analysis, styles: Styles, x: str, y: str) -> None:
    label(axes, str(analysis.comparison), x, y)
    styles.legend(figure, [series.algorithm for series in analysis.comparison.series])


def _fixed_target(analysis: Analysis, styles: Styles, name: str) -> Drawing:
    def draw(figure: Figure, axes: Axes) -> None:
        targets = analysis.targets.drawn
        for series in analysis.comparison.series:
            times = statistics.at_targets(series, targets)
            ert = statistics.expected_running_time(series, times)
            band = statistics.quartiles(times) if _has_bands(analysis) else None
            styles.curve(axes, series.algorithm, targets, np.where(ert < np.inf, ert, np.nan), band)
        axes.set_yscale("log", nonpositive="mask")
        _target_axis(axes, analysis)
        _finish(figure, axes, analysis, styles, "target value", "ERT (evaluations)")

    caption = "Expected running time to each target."
    if _has_bands(analysis):
        caption += " Bands: quartiles of the successful runs."
    return Drawing(name, caption, draw)


def _budgets(analysis: Analysis) -> np.ndarray:
    longest = max(map(statistics.longest, analysis.comparison.series))
    return np.unique(np.geomspace(1, max(longest, 1), 150).round())


def _fixed_budget(analysis: Analysis, styles: Styles, name: str) -> Drawing:
    def draw(figure: Figure, axes: Axes) -> None:
        budgets, sign = _budgets(analysis), analysis.comparison.sign
        easiest, hardest = analysis.targets.drawn[[0, -1]]
        values = {
            s.algorithm: statistics.at_budgets(s, budgets) for s in analysis.comparison.series
        }
        in_view = np.any([sign * own.mean(axis=0) >= sign * easiest for own in values.values()], 0)
        shown = budgets >= budgets[in_view.argmax()] / 2
        for algorithm, own in values.items():
            band = statistics.quartiles(own[:, shown]) if _has_bands(analysis) else None
            styles.curve(axes, algorithm, budgets[shown], own.mean(axis=0)[shown], band)
        axes.set_xscale("log")
        if analysis.targets.logarithmic:
            axes.set_yscale("log", nonpositive="mask")
        elif easiest != hardest and in_view.any():
            axes.set_ylim(*sorted((easiest, hardest + 0.04 * (hardest - easiest))))
        _finish(figure, axes, analysis, styles, "evaluations", "mean best value so far")

    caption = "Mean best value within each budget, in the range where runs spend their time."
    return Drawing(name, caption + (" Bands: quartiles." if _has_bands(analysis) else ""), draw)


def _ecdf(analysis: Analysis, styles: Styles, name: str) -> Drawing:
    targets = analysis.targets.tabled

    def draw(figure: Figure, axes: Axes) -> None:
        times = {s.algorithm: statistics.at_targets(s, targets) for s in analysis.comparison.series}
        first = min((np.nanmin(own) for own in times.values() if np.isfinite(own).any()), default=1)
        budgets = _budgets(analysis)
        budgets = budgets[budgets >= first / 2]
        for algorithm, own in times.items():
            styles.curve(axes, algorithm, budgets, statistics.ecdf(own, budgets))
        axes.set(xscale="log", ylim=(-0.02, 1.02))
        _finish(
            figure, axes, analysis, styles, "evaluations", "share of (run, target) pairs reached"
        )

    span = f"{plain(targets[0])} to {plain(targets[-1])}"
    return Drawing(name, f"ECDF of the hitting times over the table's targets, {span}.", draw)


def _parameters(analysis: Analysis, styles: Styles, name: str, parameters: list[str]) -> Drawing:
    targets = analysis.targets.drawn
    logging = [s for s in analysis.comparison.series if any(run.parameters for run in s.runs)]

    def draw(figure: Figure, *panels: Axes) -> None:
        for axes, parameter in zip(panels, parameters, strict=True):
            for series in logging:
                values = statistics.at_targets(series, targets, parameter)
                if np.isfinite(values).any():  # a rule without moments() logs NaN
                    styles.curve(axes, series.algorithm, targets, statistics.column_means(values))
            if (top := axes.get_ylim()[1]) > 20:
                axes.set_yscale("symlog", linthresh=1, linscale=0.5)
                axes.set_ylim(min(0, axes.dataLim.y0), 1.2 * top)
            _target_axis(axes, analysis)
            title = str(analysis.comparison) if axes is panels[0] else ""
            label(axes, title, "value reached", parameter)
        styles.legend(figure, [series.algorithm for series in logging])

    caption = (
        "Logged parameters over a run: their mean at the evaluation that first reached each value."
    )
    return Drawing(name, caption, draw, rows=len(parameters))


def scaling(analyses: list[Analysis], styles: Styles, name: str) -> list[Drawing]:
    """Draw one problem over the dimensions that have like targets, if there are two."""
    offers = [like_targets(each.comparison, each.targets) for each in analyses]
    counts = Counter(kind for offer in reversed(offers) for kind in offer)
    if max(counts.values(), default=0) < 2:
        return []
    kind = max(counts, key=counts.__getitem__)
    analyses = [each for each, offer in zip(analyses, offers, strict=True) if kind in offer]
    targets = [offer[kind] for offer in offers if kind in offer]
    dimensions = [each.comparison.dimension for each in analyses]
    times: dict[str, np.ndarray] = {}
    for i, each in enumerate(analyses):
        for series in each.comparison.series:
            ert = statistics.summary(series, targets[i])["ERT"]
            times.setdefault(series.algorithm, np.full(len(analyses), np.nan))[i] = (
                ert if ert < np.inf else np.nan
            )

    def draw(figure: Figure, axes: Axes) -> None:
        for algorithm, erts in times.items():
            styles.curve(axes, algorithm, dimensions, erts)
        dimension_axis(axes, dimensions)
        axes.set_yscale("log")
        label(axes, analyses[0].comparison.problem, "dimension n", "ERT (evaluations)")
        styles.legend(figure, sorted(times, key=natural_order))

    caption = f"Expected running time by dimension, to {kind}: {', '.join(map(plain, targets))}."
    return [Drawing(name, caption, draw)]
