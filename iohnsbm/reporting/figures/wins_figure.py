"""All problems and dimensions against the baseline, in one grid. This module imports matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from iohnsbm.reporting.data.comparisons import natural_order
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import View, label, name_cells
from iohnsbm.reporting.pages.compact import MARKS
from iohnsbm.reporting.pages.verdicts import deciding, ratio_of, unless_goal
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.baseline import Contrast

_MOST_CELLS = 2000
NEEDS = f"baseline=, and at most {_MOST_CELLS:,} comparisons with that"
_COLOURS = {"better": "#7fbfe8", "worse": "#f5b04c", "open": "#ededed"}
_LEGEND = {"better": "‡ clearly better", "worse": "† clearly worse", "open": "open"}


def wins(analyses: list[Analysis], view: View) -> list[Drawing]:
    """One algorithm has a column for each dimension. Several have one each."""
    by_algorithm = deciding(analyses)
    cells: dict[tuple[str, str], Contrast] = {}
    for name, own in by_algorithm.items():
        for each in own:
            problem, n = each.comparison.label, f"n = {each.comparison.dimension}"
            place = f"{problem}, {n}", view.styles.label_of(name)
            cells[(problem, n) if len(by_algorithm) == 1 else place] = each
    if not 0 < len(cells) <= _MOST_CELLS:
        return []
    rows, columns = (sorted(set(names), key=natural_order) for names in zip(*cells, strict=True))
    if len(columns) > max(len(rows), 8):
        rows, columns, cells = columns, rows, {(b, a): each for (a, b), each in cells.items()}
    baseline = view.styles.label_of(next(iter(cells.values())).baseline.algorithm)
    title = view.styles.label_of(next(iter(by_algorithm))) if len(by_algorithm) == 1 else ""

    def draw(figure: Figure, axes: Axes) -> None:
        colours = np.ones((len(rows), len(columns), 3))
        for (row, column), each in cells.items():
            i, j = rows.index(row), columns.index(column)
            colours[i, j] = to_rgb("white" if each.test.obstacle else _COLOURS[each.verdict])
            axes.text(j + 0.5, i + 0.55, _text(each), ha="center", va="center", in_layout=False)
        axes.pcolormesh(colours, edgecolors="white", lw=1)
        axes.invert_yaxis()
        axes.xaxis.tick_top()
        tallest, widest = (max(map(len, names)) for names in (columns, rows))
        slant = {"rotation": 30, "ha": "left", "rotation_mode": "anchor"}
        turn = {} if tallest <= 10 else slant if tallest <= 25 else {"rotation": 90}
        name_cells(axes, columns, rows, **turn)
        head = 0.2 if not turn else 0.075 * min(tallest, 40) * (0.6 if turn is slant else 1)
        label(axes, title, f"ERT over that of {baseline}")
        axes.set_title(axes.get_title(), y=1, pad=72 * head + 8)
        cell = max(0.8, 0.2 + 0.075 * max(len(_text(each)) for each in cells.values()))
        lines = (len(title) + len(baseline)) // 40  # more of the labels, which wrap
        figure.set_size_inches(
            0.5 + 0.075 * min(widest, 40) + max(cell * len(columns), 3.4 if lines else 2.4),
            0.7 + head + 0.2 * lines + len(rows) * (0.24 + 0.16 * min(widest // 36, 3)),
        )
        keys = [
            Line2D([], [], color=_COLOURS[verdict], lw=8, label=text)
            for verdict, text in _LEGEND.items()
        ]
        if any(each.test.limits for each in cells.values()):
            keys.append(Line2D([], [], lw=0, label="* only on the shared budget and instances"))
        view.styles.legend(figure, [], more=keys)

    caption = (
        "The ratio of the ERTs, so below 1 is faster. It is clear if the test and the interval "
        "agree. “At” names a target that is not the optimum. A dash means that at least one never "
        "reaches the target, so that the test alone decides, and ? that they cannot be compared."
    )
    return [Drawing(view.name, caption, draw)]


def _text(each: Contrast) -> str:
    if each.test.obstacle:
        return "?"
    shared = "*" if each.test.limits else ""
    return MARKS[each.verdict] + (ratio_of(each) or "–") + shared + unless_goal(each, " at {}")
