"""The figures of `iohnsbm report`. This module imports matplotlib."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from iohnsbm.checks import plain
from iohnsbm.reporting import statistics
from iohnsbm.reporting.analysis import Analysis
from iohnsbm.reporting.document import Picture
from iohnsbm.reporting.loading import natural_order
from iohnsbm.reporting.style import Styles, dimension_axis, label, picture

_MOST_PARAMETERS = 4


def figures_of(analysis: Analysis, styles: Styles, name: str) -> Iterator[Picture]:
    yield _fixed_target(analysis, styles, f"fixed-target-{name}")
    yield _fixed_budget(analysis, styles, f"fixed-budget-{name}")
    yield _ecdf(analysis, styles, f"ecdf-{name}")
    logged = (
        p
        for run in analysis.comparison.runs
        for p, values in run.parameters.items()
        if np.isfinite(values).any()
    )
    if parameters := list(dict.fromkeys(logged))[:_MOST_PARAMETERS]:
        yield _parameters(analysis, styles, f"parameters-{name}", parameters)


def _target_axis(axes: Any, analysis: Analysis) -> None:
    if analysis.targets.logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    if analysis.comparison.sign < 0:
        axes.invert_xaxis()  # harder targets lie to the right


def _finish(figure: Any, axes: Any, analysis: Analysis, styles: Styles, x: str, y: str) -> None:
    label(axes, str(analysis.comparison), x, y)
    styles.legend(figure, [series.algorithm for series in analysis.comparison.series])


def _fixed_target(analysis: Analysis, styles: Styles, name: str) -> Picture:
    def draw(figure: Any, axes: Any) -> None:
        targets = analysis.targets.drawn
        for series in analysis.comparison.series:
            times = statistics.at_targets(series, targets)
            ert = statistics.expected_running_time(series, times)
            styles.curve(
                axes,
                series.algorithm,
                targets,
                np.where(ert < np.inf, ert, np.nan),
                statistics.quartiles(times),
            )
        axes.set_yscale("log", nonpositive="mask")
        _target_axis(axes, analysis)
        _finish(figure, axes, analysis, styles, "target value", "ERT (evaluations)")

    caption = "Expected running time to each target. Bands: quartiles of the successful runs."
    return picture(name, caption, draw)


def _budgets(analysis: Analysis) -> np.ndarray:
    longest = max(map(statistics.longest, analysis.comparison.series))
    return np.unique(np.geomspace(1, max(longest, 1), 150).round())


def _fixed_budget(analysis: Analysis, styles: Styles, name: str) -> Picture:
    def draw(figure: Any, axes: Any) -> None:
        budgets = _budgets(analysis)
        for series in analysis.comparison.series:
            values = statistics.at_budgets(series, budgets)
            styles.curve(
                axes, series.algorithm, budgets, values.mean(axis=0), statistics.quartiles(values)
            )
        axes.set_xscale("log")
        if analysis.targets.logarithmic:
            axes.set_yscale("log", nonpositive="mask")
        _finish(figure, axes, analysis, styles, "evaluations", "mean best value so far")

    caption = (
        "Mean best value within each budget; a run that has ended keeps its last. Bands: quartiles."
    )
    return picture(name, caption, draw)


def _ecdf(analysis: Analysis, styles: Styles, name: str) -> Picture:
    targets = analysis.targets.tabled

    def draw(figure: Any, axes: Any) -> None:
        budgets = _budgets(analysis)
        for series in analysis.comparison.series:
            times = np.sort(statistics.at_targets(series, targets), axis=None)  # NaN goes last
            styles.curve(
                axes,
                series.algorithm,
                budgets,
                np.searchsorted(times, budgets, "right") / len(times),
            )
        axes.set(xscale="log", ylim=(-0.02, 1.02))
        _finish(
            figure, axes, analysis, styles, "evaluations", "share of (run, target) pairs reached"
        )

    span = f"{plain(targets[0])} to {plain(targets[-1])}"
    return picture(name, f"ECDF of the hitting times over the table's targets, {span}.", draw)


def _parameters(analysis: Analysis, styles: Styles, name: str, parameters: list[str]) -> Picture:
    targets = analysis.targets.drawn
    logging = [s for s in analysis.comparison.series if any(run.parameters for run in s.runs)]

    def draw(figure: Any, *panels: Any) -> None:
        for axes, parameter in zip(panels, parameters, strict=True):
            for series in logging:
                values = statistics.at_targets(series, targets, parameter)
                if np.isfinite(values).any():  # a rule without moments() logs NaN
                    styles.curve(axes, series.algorithm, targets, statistics.column_means(values))
            if (top := axes.get_ylim()[1]) > 20:
                axes.set_yscale("symlog", linthresh=1, linscale=0.5)
                axes.set_ylim(min(0, axes.dataLim.y0), 1.2 * top)
            _target_axis(axes, analysis)
            label(axes, str(analysis.comparison) * (axes is panels[0]), "value reached", parameter)
        styles.legend(figure, [series.algorithm for series in logging])

    caption = (
        "Logged parameters over a run: their mean at the evaluation that first reached each value."
    )
    return picture(name, caption, draw, rows=len(parameters))


def scaling(analyses: list[Analysis], styles: Styles, name: str) -> Picture:
    """Draw one problem over its dimensions."""
    dimensions = [each.comparison.dimension for each in analyses]
    times: dict[str, np.ndarray] = {}
    for i, each in enumerate(analyses):
        for series in each.comparison.series:
            ert = statistics.summary(series, each.targets.final)["ERT"]
            times.setdefault(series.algorithm, np.full(len(analyses), np.nan))[i] = (
                ert if ert < np.inf else np.nan
            )

    def draw(figure: Any, axes: Any) -> None:
        for algorithm, erts in times.items():
            styles.curve(axes, algorithm, dimensions, erts)
        dimension_axis(axes, dimensions)
        axes.set_yscale("log")
        label(axes, analyses[0].comparison.problem, "dimension n", "ERT (evaluations)")
        styles.legend(figure, sorted(times, key=natural_order))

    finals = ", ".join(plain(each.targets.final) for each in analyses)
    return picture(name, f"Expected running time by dimension, to the targets {finals}.", draw)
