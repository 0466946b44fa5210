"""The paper's five figures, redrawn from their captions. This module imports matplotlib."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.ratio_figure import Curve, draw_ratios
from iohnsbm.reporting.figures.scaling import USUAL_UNITS, normalized_times
from iohnsbm.reporting.figures.style import Styles, label
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reproduction import design
from iohnsbm.reproduction.design import LEADINGONES, ONEMAX
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.theory import best_flips

_PROBLEMS = (ONEMAX, LEADINGONES)


def figures(measured: PaperRuns, strengths: dict[tuple[str, str], Series]) -> Iterator[Drawing]:
    styles = Styles([*measured.algorithms, "RLS_drift", "RLS_opt"])
    large = [name for name in measured.algorithms if name.startswith("(1+50)")]
    yield _fixed_target(measured, styles, 1, "the (1+50) algorithms", large)
    yield _strengths(strengths, styles)
    yield _scaling(measured, styles, 3, ONEMAX)
    yield _scaling(measured, styles, 4, LEADINGONES)
    yield _fixed_target(measured, styles, 5, "all algorithms", measured.algorithms)


def _mean_times(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Give targets, and the finished runs' mean times to them."""
    n = series.dimension
    first = n // 2 if series.function_name == ONEMAX else 0
    near_the_end = n - np.geomspace(1, max(n / 50, 1), 30)  # where OneMax's curves turn up
    targets = np.unique(np.append(np.linspace(first, n, 200), near_the_end).round())
    return targets, hitting_times.column_means(hitting_times.at_targets(series, targets))


def _mark_single_flips(axes: Axes, problem: str, n: int) -> None:
    axes.axvline(design.single_flips_from(problem, n), color="#999999", linewidth=0.7, zorder=1)


def _fixed_target(
    measured: PaperRuns, styles: Styles, number: int, who: str, algorithms: list[str]
) -> Drawing:
    """Draw mean times by target. The lower row divides them by those of the last algorithm."""

    def draw(figure: Figure, *panels: Axes) -> None:
        for upper, lower, problem in zip(panels[:2], panels[2:], _PROBLEMS, strict=True):
            n = measured.main_dimension(problem)
            targets, reference = _mean_times(measured.series(problem, n, algorithms[-1]))
            late = targets >= targets[0] + 0.05 * (n - targets[0])  # earlier ratios are noise
            curves: dict[str, Curve] = {}
            for algorithm in algorithms:
                means = _mean_times(measured.series(problem, n, algorithm))[1]
                styles.curve(upper, algorithm, targets, means)
                curves[algorithm] = (means / reference)[late], None
            draw_ratios(lower, styles, targets[late], curves, algorithms[-1])
            lower.set_xlim(upper.get_xlim())
            for axes in (upper, lower):
                _mark_single_flips(axes, problem, n)
            label(upper, f"{problem}, n = {n}", "target value", "mean evaluations")
        styles.legend(figure, algorithms)

    caption = (
        f"Figure {number}. Mean fixed-target times of {who}. Right of the grey line, flipping one "
        "bit is best."
    )
    return Drawing(f"figure{number}", caption, draw, rows=2, columns=2)


def _strengths(strengths: dict[tuple[str, str], Series], styles: Styles) -> Drawing:
    n = design.STRENGTHS_N

    def draw(figure: Figure, *panels: Axes) -> None:
        best = [best_flips.best_strength(n, value) for value in range(n)]
        for axes, problem, name, table, first in (
            (panels[0], ONEMAX, "RLS_drift", best_flips.drift_strengths(n), n // 2),
            (panels[1], LEADINGONES, "RLS_opt", best, 0),
        ):
            axes.step(range(first, n), table[first:n], where="post", color=styles[name]["color"])
            axes.set_yscale("log")
            _mark_single_flips(axes, problem, n)
            what = "drift-maximising" if problem == ONEMAX else "best"
            label(axes, f"{problem}, n = {n}", "value of the parent", f"{what} strength")
        for (problem, name), series in strengths.items():
            styles.curve(panels[2 + _PROBLEMS.index(problem)], name, *_mean_times(series))
        for axes, problem in zip(panels[2:], _PROBLEMS, strict=True):
            dimension = strengths[problem, "RLS"].dimension
            _mark_single_flips(axes, problem, dimension)
            title = "" if dimension == n else f"n = {dimension}"
            label(axes, title, "target value", "mean evaluations")
        styles.legend(figure, ["RLS", "RLS_drift", "RLS_opt"])

    caption = "Figure 2. The best strengths, and the mean times of RLS with and without them."
    return Drawing("figure2", caption, draw, rows=2, columns=2)


def _scaling(measured: PaperRuns, styles: Styles, number: int, problem: str) -> Drawing:
    dimensions, unit = measured.dimensions(problem), USUAL_UNITS[problem]
    times = {
        name: np.array(
            [hitting_times.mean_and_error(measured.series(problem, n, name), n) for n in dimensions]
        )
        for name in measured.algorithms
    }
    caption = (
        f"Figure {number}. Mean optimisation times on {problem} over {unit}, with bars of two "
        "standard errors."
    )
    name, measure = f"figure{number}", "mean evaluations"
    return normalized_times(name, caption, problem, dimensions, times, measure, unit, styles)
