"""The figures of an overview. This module imports matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.reporting.figures.comparison_figures import budgets_to
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import View, label, name_cells, set_name
from iohnsbm.reporting.statistics.overview import Overview
from iohnsbm.support.checks import plain

TESTED = "three problems that two or more algorithms have run"
_MOST = 20  # algorithms in a figure


def _limit(overview: Overview) -> str:
    return f" Only the best {_MOST} algorithms are drawn." if len(overview.names) > _MOST else ""


def ecdf(overview: Overview, view: View) -> list[Drawing]:
    names = overview.names[:_MOST]

    def draw(figure: Figure, axes: Axes) -> None:
        budgets = budgets_to(overview.budget)
        shares = {name: overview.ecdf(name, budgets) for name in names}
        start = max(int(np.argmax(np.max(list(shares.values()), axis=0) > 0.02)) - 1, 0)
        for name, share in shares.items():
            view.styles.curve(axes, name, budgets[start:], share[start:])
        axes.set(xscale="log", ylim=(-0.02, 1.02))
        label(axes, "", "evaluations", "share of targets reached")
        figure.set_size_inches(5.4, 3.2)
        view.styles.legend(figure, sorted(names, key=lambda name: -shares[name][-1]))

    caption = f"ECDF over all {len(overview.analyses)} functions, n = {overview.dimension}."
    return [Drawing(view.name, caption + _limit(overview), draw)]


def heat_map(overview: Overview, view: View) -> list[Drawing]:
    names = list(map(view.styles.label_of, overview.names[:_MOST]))
    ranks = overview.ranks[:, :_MOST]
    functions, worst = [each.comparison.label for each in overview.analyses], len(overview.names)

    def draw(figure: Figure, axes: Axes) -> None:
        palest = max(worst, 2)
        axes.pcolormesh(ranks, cmap="Blues_r", vmin=1, vmax=palest, edgecolors="white", lw=0.5)
        for (i, j), rank in np.ndenumerate(ranks):
            colour = "white" if rank - 1 < 0.4 * (worst - 1) or worst == 1 else "black"
            weight = "bold" if rank == ranks[i].min() else "normal"
            text = axes.text(j + 0.5, i + 0.55, plain(rank), ha="center", va="center", size=7.5)
            text.set(color=colour, weight=weight, in_layout=False)
            text.set_fontfamily("DejaVu Sans")  # which has a bold face
        axes.invert_yaxis()
        figure.set_layout_engine("constrained", h_pad=0.1)  # for slanted names with subscripts
        axes.xaxis.tick_top()
        axes.tick_params(labelsize=8)
        name_cells(axes, names, functions, rotation=40, ha="left", rotation_mode="anchor")
        longest = min(max(map(len, names)), 40)
        width = 0.9 + 0.075 * min(max(map(len, functions)), 40) + 0.36 * len(names) + 0.02 * longest
        figure.set_size_inches(width, 0.4 + 0.05 * longest + 0.235 * len(functions))

    caption = f"Rank on each function, n = {overview.dimension}. Dark is better."
    return [Drawing(view.name, caption + _limit(overview), draw)]


def differences(overview: Overview, view: View) -> list[Drawing]:
    """Draw Demšar's diagram (2006)."""
    if not overview.is_tested:
        return []
    names, gap = overview.names[:_MOST], overview.critical_difference
    ranks = np.array([overview.mean_ranks[name] for name in names])
    ends = np.searchsorted(ranks, ranks + gap, "right") - 1
    groups = [(i, end) for i, end in enumerate(ends) if end > i and (i == 0 or end > ends[i - 1])]
    half, top = (len(names) + 1) // 2, len(overview.names)

    def draw(figure: Figure, axes: Axes) -> None:
        below = 0.45 * len(groups) + 1
        for level, (first, last) in enumerate(groups):
            span = ranks[first] - 0.004 * top, ranks[last] + 0.004 * top
            axes.plot(span, [0.6 + 0.45 * level] * 2, color="black", lw=3, solid_capstyle="butt")
        for i, (name, rank) in enumerate(zip(names, ranks, strict=True)):
            left = i < half
            row, edge = below + (i if left else len(names) - 1 - i), 1 if left else top
            axes.plot([rank, rank, edge], [0, row, row], color="#666666", lw=0.8, clip_on=False)
            shift, side = (-5, "right") if left else (5, "left")
            text = axes.annotate(
                "", (edge, row), (shift, 0), textcoords="offset points", ha=side, va="center"
            )
            set_name(text, view.styles.label_of(name), 40)
        axes.set(xlim=(1, top), ylim=(below + half - 0.5, 0), yticks=[])
        axes.locator_params(axis="x", integer=True)
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
        axes.grid(False)
        axes.spines[:].set_visible(False)
        axes.spines["top"].set_visible(True)
        label(axes, "", f"mean rank (critical difference {gap:.2f})", "")
        longest = min(max(map(len, names)), 40)
        figure.set_size_inches(4.6 + 0.13 * longest, 0.7 + 0.19 * (below + half))

    caption = "A bar joins algorithms that Nemenyi's test does not tell apart at level 0.05."
    return [Drawing(view.name, caption + _limit(overview), draw)]
