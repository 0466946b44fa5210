"""Draws a sweep: as a curve over one parameter, or a heat map. This module imports matplotlib."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from iohnsbm.iohprofiler.names import slug
from iohnsbm.reporting.data.sweeps import Sweep, is_number, sweeps_in
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import Styles, View, label, log_x_axis, name_cells, name_ticks
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.copies import without_copies
from iohnsbm.support.checks import plain

NEEDS = "three or more settings of one algorithm, from our own results folder or zip"
_FEWEST_SETTINGS = 3
_MOST_RIVALS = 4  # algorithms outside the sweeps that are drawn as level lines
_MOST_LINES = 8  # beyond which the other figures show only a few settings of a sweep


def _drawn_sweeps(analysis: Analysis) -> list[Sweep]:
    sweeps = sweeps_in([analysis.comparison])
    return [sweep for sweep in sweeps if len(sweep.settings) >= _FEWEST_SETTINGS]


def few_lines(analysis: Analysis) -> list[str]:
    """Name the algorithms for figures with a line each: of a long sweep, three settings."""
    names = [series.algorithm for series in analysis.comparison.series]
    left_out: set[str] = set()
    for sweep in _drawn_sweeps(analysis) if len(names) > _MOST_LINES else []:
        ranked = sorted(sweep.settings, key=analysis.place)
        left_out |= set(ranked) - {ranked[0], ranked[len(ranked) // 2], ranked[-1]}
    return [name for name in names if name not in left_out]


def sweeps(analysis: Analysis, view: View) -> list[Drawing]:
    by_parameter = defaultdict(list)
    drawings: list[Drawing] = []
    for sweep in _drawn_sweeps(analysis):
        if len(sweep.swept) == 1:
            by_parameter[sweep.swept[0]].append(sweep)
        else:
            drawings.append(_heat_map(analysis, sweep, _name(view.name, sweep.swept, drawings)))
    for parameter, alike in by_parameter.items():
        name = _name(view.name, [parameter], drawings)
        drawings.append(_curves(analysis, parameter, alike, view.styles, name))
    return [replace(each, caption=each.caption + analysis.remark) for each in drawings]


def _name(file: str, parameters: list[str], others: list[Drawing]) -> str:
    name = f"{file}-{slug('-'.join(each.rstrip('_') for each in parameters))}"
    is_taken = any(name.lower() == other.name.lower() for other in others)
    return f"{name}-{len(others) + 1}" if is_taken else name


def _measure(analysis: Analysis) -> str:
    target = plain(analysis.targets.final)
    return f"ERT to reach {target}" if analysis.is_timed else "mean best value"


def _value_and_error(analysis: Analysis, algorithm: str) -> tuple[float, float]:
    series = analysis.alike[algorithm]
    if analysis.is_timed:
        return hitting_times.ert_and_error(series, analysis.targets.final)
    mean, deviation = hitting_times.mean_and_deviation([run.best for run in series.runs])
    return mean, deviation / math.sqrt(len(without_copies(series).runs))


def _symbol(parameter: str) -> str:
    return {"lambda_": "λ", "mu": "μ"}.get(parameter, parameter)


def _curves(
    analysis: Analysis, parameter: str, sweeps: list[Sweep], styles: Styles, name: str
) -> Drawing:
    together = Sweep({k: v for sweep in sweeps for k, v in sweep.settings.items()})
    values = together.values(parameter)
    is_numeric, texts = all(map(is_number, values)), list(map(plain, values))
    swept = {each for sweep in _drawn_sweeps(analysis) for each in sweep.settings}
    rivals = sorted(set(analysis.names) - swept, key=lambda each: (analysis.place(each), each))
    rivals = rivals[:_MOST_RIVALS]

    def place(value: Any) -> float:
        return value if is_numeric else texts.index(plain(value)) + 0.5

    def draw(figure: Figure, axes: Axes) -> None:
        titles = [sweep.title for sweep in sweeps]
        own = Styles([*titles, *rivals], {each: styles.label_of(each) for each in rivals})
        for sweep, title in zip(sweeps, titles, strict=True):
            points = sorted(
                (place(setting[parameter]), *_value_and_error(analysis, algorithm))
                for algorithm, setting in sweep.settings.items()
            )
            own.with_error_bars(axes, title, *np.transpose(points))
        for rival in rivals:
            level = _value_and_error(analysis, rival)[0]
            if math.isfinite(level):
                axes.axhline(level, markevery=[-1], linewidth=0.8, **own[rival])
        if not is_numeric:
            name_ticks(axes.xaxis, texts)
            axes.set_xlim(0, len(texts))
        elif 0 < 8 * values[0] <= values[-1]:
            log_x_axis(axes, values)
        if analysis.is_timed and 0 < 30 * axes.dataLim.y0 < axes.dataLim.y1:
            axes.set_yscale("log")
        label(axes, str(analysis.comparison), _symbol(parameter), _measure(analysis))
        own.legend(figure, [*titles, *rivals])

    caption = (
        f"{_measure(analysis)} against {_symbol(parameter)}, with bars of two standard errors."
    )
    if analysis.is_timed and any(math.isinf(_value_and_error(analysis, a)[0]) for a in swept):
        caption += " Where a point is missing, no run reached the target."
    return Drawing(name, caption[0].upper() + caption[1:], draw)


def _heat_map(analysis: Analysis, sweep: Sweep, name: str) -> Drawing:
    """The last parameter makes the columns, and the combinations of the others make the rows."""
    *down, across = sweep.swept
    columns = list(map(plain, sweep.values(across)))
    order = {each: list(map(plain, sweep.values(each))) for each in down}
    row_of = {
        algorithm: tuple(order[each].index(plain(setting.get(each))) for each in down)
        for algorithm, setting in sweep.settings.items()
    }
    rows = sorted(set(row_of.values()))
    table = np.full((len(rows), len(columns)), np.nan)
    for algorithm, setting in sweep.settings.items():
        cell = rows.index(row_of[algorithm]), columns.index(plain(setting.get(across)))
        table[cell] = _value_and_error(analysis, algorithm)[0]
    sign = -1 if analysis.is_timed else analysis.comparison.sign

    def draw(figure: Figure, axes: Axes) -> None:
        finite = np.ma.masked_invalid(table)
        low, high = (finite.min(), finite.max()) if finite.count() else (1, 1)
        scale = LogNorm(low, high) if analysis.is_timed else Normalize(low, high)
        colours = "Blues" if sign > 0 else "Blues_r"
        axes.pcolormesh(finite, cmap=colours, norm=scale, edgecolors="white", linewidth=1)
        for (i, j), value in np.ndenumerate(table):
            is_dark = math.isfinite(value) and sign * (scale(value) - 0.5) > 0.1
            colour = "white" if is_dark else "black"
            axes.text(j + 0.5, i + 0.5, _rounded(value), ha="center", va="center", size=8, c=colour)
        texts = [", ".join(order[p][i] for p, i in zip(down, row, strict=True)) for row in rows]
        name_cells(axes, columns, texts)
        label(axes, sweep.title, _symbol(across), ", ".join(map(_symbol, down)))
        figure.suptitle(f"{analysis.comparison}: {_measure(analysis)}", size=10, parse_math=False)
        figure.set_size_inches(max(4.2, 1.2 + 0.7 * len(columns)), 1.2 + 0.4 * len(rows))

    measure = _measure(analysis)
    caption = f"{measure[0].upper()}{measure[1:]} for each setting. Dark is better."
    return Drawing(name, caption, draw)


def _rounded(value: float) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"
