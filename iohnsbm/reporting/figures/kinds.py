"""Every kind of figure, for reports and for `plot`. This module imports matplotlib."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iohnsbm.reporting.figures import (
    comparison_figures,
    control_figures,
    overview_figures,
    ratio_figure,
    scaling,
    sweep_figures,
    wins_figure,
)
from iohnsbm.reporting.figures.drawing import Drawing
from iohnsbm.reporting.figures.style import View
from iohnsbm.reporting.pages.document import Picture
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.overview import Overview, overviews
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError

# What a figure is drawn from: the `Analysis` of one problem in one dimension, the list of those
# of one problem or of the whole study, or the `Overview` of one dimension.
Scope = Literal["comparison", "problem", "dimension", "study"]


class Kind(NamedTuple):
    name: str  # for `plot`, and the start of its files' names
    scope: Scope  # what `draw` gets: one analysis, several, or a dimension's overview
    draw: Callable[[Any, View], list[Drawing]]  # gives none if the data lack what it needs
    needs: str = ""
    has_a_line_each: bool = True  # so that it shows only some settings of a long sweep
    uses_oracle: bool = False
    makes_runs_alike: bool = False  # the others get the common instances, and unlike budgets
    needs_every_line: bool = False  # which cut data lack


_THEORY = "runs on OneMax or LeadingOnes"
_LOGGED = "uncut runs with logged parameters; see --log-parameters"
_TWO_PROBLEMS = "two problems that the same algorithms have run"
KINDS = [  # in the order of a report
    Kind("wins", "study", wins_figure.wins, wins_figure.NEEDS),
    Kind("ratio", "comparison", ratio_figure.ratio, ratio_figure.NEEDS, makes_runs_alike=True),
    Kind(
        "sweep",
        "comparison",
        sweep_figures.sweeps,
        sweep_figures.NEEDS,
        has_a_line_each=False,
        makes_runs_alike=True,
    ),
    Kind("fixed-target", "comparison", comparison_figures.fixed_target),
    Kind(
        "fixed-budget",
        "comparison",
        comparison_figures.fixed_budget,
        "uncut data",
        needs_every_line=True,
    ),
    Kind("ecdf", "comparison", comparison_figures.ecdf),
    Kind("oracle", "comparison", control_figures.loss, _THEORY, uses_oracle=True),
    Kind(
        "parameters",
        "comparison",
        control_figures.parameters,
        _LOGGED,
        uses_oracle=True,
        needs_every_line=True,
    ),
    Kind("scaling", "problem", scaling.scaling, scaling.NEEDS),
    Kind("ecdf-all", "dimension", overview_figures.ecdf, _TWO_PROBLEMS),
    Kind("heat-map", "dimension", overview_figures.heat_map, _TWO_PROBLEMS),
    Kind("critical-difference", "dimension", overview_figures.differences, overview_figures.TESTED),
]


def pictures(scope: Scope, data: Analysis | list[Analysis] | Overview, view: View) -> list[Picture]:
    """Render all figures of a scope. A call can be sent to a worker, which a drawing cannot."""
    kinds = (kind for kind in KINDS if kind.scope == scope)
    return [each.picture() for kind in kinds for each in _drawings(kind, data, view, thin=True)]


def figure_of(
    name: str, analyses: list[Analysis], view: View, thin: bool, ax: Axes | None = None
) -> Figure:
    """Give one figure to the user."""
    checks.choice("kind", name, (kind.name for kind in KINDS))
    kind = next(kind for kind in KINDS if kind.name == name)
    if view.normalize and name != "scaling":
        raise InputError(f"normalize is for the scaling figure, not for {name}")
    if name not in ("ratio", "wins") and any(each.baseline is not None for each in analyses):
        raise InputError(f"baseline is for the ratio and wins figures, not for {name}")
    if kind.scope in ("comparison", "problem"):
        _check_one("problem", [each.comparison.problem for each in analyses])
    if kind.scope in ("comparison", "dimension"):
        _check_one("dimension", [each.comparison.dimension for each in analyses])
    if kind.uses_oracle:
        analyses = [each.with_oracles() for each in analyses]
    if kind.scope == "dimension":
        found = [each for data in overviews(analyses) for each in _drawings(kind, data, view, thin)]
    else:
        found = _drawings(kind, analyses[0] if kind.scope == "comparison" else analyses, view, thin)
    if not found:
        raise InputError(f"the {name} figure needs {kind.needs}")
    if len(found) > 1:
        raise InputError("these data hold several sweeps; choose one with algorithm=")
    return found[0].figure() if ax is None else found[0].into(ax)


def _drawings(kind: Kind, data: object, view: View, thin: bool) -> list[Drawing]:
    view, remark = replace(view, name=f"{kind.name}-{view.name}"), ""
    is_cut = isinstance(data, Analysis) and any(each.cut for each in data.comparison.series)
    if is_cut and kind.needs_every_line:
        return []
    if isinstance(data, Analysis) and not kind.makes_runs_alike:
        data = data.with_own_budgets
        remark = data.remark
    if isinstance(data, Analysis) and thin and kind.has_a_line_each:
        shown = {*sweep_figures.few_lines(data), data.baseline}
        series = [each for each in data.comparison.series if each.algorithm in shown]
        if len(series) < len(data.comparison.series):
            data = replace(data, comparison=replace(data.comparison, series=series))
            remark += " Of a sweep, only the best, the middle and the worst setting are drawn."
    return [replace(each, caption=each.caption + remark) for each in kind.draw(data, view)]


def _check_one(name: str, values: list[object]) -> None:
    if len(distinct := list(dict.fromkeys(values))) > 1:
        listed = ", ".join(map(str, distinct))
        raise InputError(f"this figure shows one {name}; choose with {name}= among {listed}")
