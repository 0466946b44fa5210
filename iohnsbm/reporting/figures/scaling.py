"""Draws times against the dimension. This module imports matplotlib."""

import re
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import Styles, View, label, log_x_axis
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.targets import like_targets
from iohnsbm.support import formulas
from iohnsbm.support.checks import plain

NEEDS = "two dimensions with like targets: the optimum, one value, or one multiple of n"
USUAL_UNITS = {"OneMax": "n ln n", "LeadingOnes": "n²"}
TimesByAlgorithm = dict[str, np.ndarray]  # a time and its standard error for each dimension


def scaling(analyses: list[Analysis], view: View) -> list[Drawing]:
    """Draw one problem over the dimensions that have like targets, if there are two."""
    analyses = [each.with_own_budgets for each in analyses]
    remark = max(each.remark for each in analyses)
    named = [like_targets(each.comparison, each.targets) for each in analyses]
    counts = Counter(name for own in reversed(named) for name in own)
    if max(counts.values(), default=0) < 2:
        return []
    kind = max(counts, key=counts.__getitem__)  # such as "the optimum", or "0.5n"
    analyses = [each for each, own in zip(analyses, named, strict=True) if kind in own]
    targets = [own[kind] for own in named if kind in own]
    times: TimesByAlgorithm = {}
    for i, each in enumerate(analyses):
        for series in each.comparison.series:
            own = times.setdefault(series.algorithm, np.full((len(analyses), 2), np.nan))
            own[i] = hitting_times.ert_and_error(series, targets[i])
    problem = analyses[0].comparison.problem
    unit = view.normalize or USUAL_UNITS.get(problem, "1")
    caption = (
        f"Expected running time by dimension, to {kind}: {', '.join(map(plain, targets))}. "
        f"The bars span two standard errors each way.{remark}"
    )
    dimensions = [each.comparison.dimension for each in analyses]
    title = problem if kind == "the optimum" else f"{problem}, to {kind}"
    return [
        normalized_times(view.name, caption, title, dimensions, times, "ERT", unit, view.styles)
    ]


def normalized_times(
    name: str,
    caption: str,
    title: str,
    dimensions: list[int],
    times: TimesByAlgorithm,
    measure: str,
    unit: str,
    styles: Styles,
) -> Drawing:
    """Divide the times by the formula `unit`. The legend gives them in the largest dimension."""
    divisors = np.array([formulas.divisor(unit, n) for n in dimensions])
    scaled = {algorithm: own.T / divisors for algorithm, own in times.items()}
    last = {algorithm: own[0, -1] for algorithm, own in scaled.items()}

    def draw(figure: Figure, axes: Axes) -> None:
        for algorithm, (means, errors) in scaled.items():
            styles.with_error_bars(axes, algorithm, dimensions, means, errors)
        log_x_axis(axes, dimensions)
        means = np.ma.masked_invalid([own[0] for own in scaled.values()])
        if unit == "1" or means.max() > 30 * means.min():
            axes.set_yscale("log", nonpositive="mask")
        divisor = unit if re.fullmatch(r"n([²³]|\^[\d.]+)?", unit) else f"({unit})"
        y = f"{measure} (evaluations)" if unit == "1" else f"{measure} / {divisor}"
        label(axes, title, "dimension n", y)
        names = sorted(last, key=lambda each: -np.nan_to_num(last[each], nan=-1))
        numbers = [
            f"{last[each]:#.3g}".rstrip(".") if last[each] < np.inf else "–" for each in names
        ]
        styles.legend(figure, names, None if unit == "1" else numbers)

    if unit != "1":
        caption += f" The numbers in the legend are for n = {dimensions[-1]}."
    return Drawing(name, caption, draw)
