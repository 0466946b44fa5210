"""Gives one figure of a report to the user. This module imports matplotlib."""

from matplotlib.figure import Figure

from iohnsbm import checks
from iohnsbm.errors import InputError
from iohnsbm.reporting import overview_figures
from iohnsbm.reporting.analysis import Analysis
from iohnsbm.reporting.drawing import Drawing
from iohnsbm.reporting.figures import figures_of
from iohnsbm.reporting.overview import overviews
from iohnsbm.reporting.scaling import scaling
from iohnsbm.reporting.style import Styles

# What each kind of figure needs.
KINDS = {
    "fixed-target": "",
    "fixed-budget": "",
    "ecdf": "",
    "parameters": "runs with logged parameters; see --log-parameters",
    "oracle": "runs on OneMax or LeadingOnes",
    "sweep": "three or more settings of one algorithm, from our own results folder or zip",
    "scaling": "two dimensions with like targets: the optimum, one value, or one multiple of n",
    "ecdf-all": "two problems that the same algorithms have run",
    "heat-map": "two problems that the same algorithms have run",
    "critical-difference": "three problems that two or more algorithms have run",
}
_OVER_PROBLEMS = ("ecdf-all", "heat-map", "critical-difference")


def figure_of(
    kind: str, analyses: list[Analysis], styles: Styles, normalize: str | None, thin: bool
) -> Figure:
    checks.choice("kind", kind, KINDS)
    if normalize and kind != "scaling":
        raise InputError(f"normalize is for the scaling figure, not for {kind}")
    if kind not in _OVER_PROBLEMS:
        _check_one("problem", [each.comparison.problem for each in analyses])
    if kind != "scaling":
        _check_one("dimension", [each.comparison.dimension for each in analyses])
    drawings = _drawings(kind, analyses, styles, normalize, thin)
    if not drawings:
        raise InputError(f"the {kind} figure needs {KINDS[kind]}")
    if len(drawings) > 1:
        raise InputError("these data hold several sweeps; choose one with algorithm=")
    return drawings[0].figure()


def _check_one(name: str, values: list[object]) -> None:
    if len(distinct := list(dict.fromkeys(values))) > 1:
        listed = ", ".join(map(str, distinct))
        raise InputError(f"this figure shows one {name}; choose with {name}= among {listed}")


def _drawings(
    kind: str, analyses: list[Analysis], styles: Styles, normalize: str | None, thin: bool
) -> list[Drawing]:
    if kind == "scaling":
        return scaling(analyses, styles, kind, normalize)
    if kind in _OVER_PROBLEMS:
        found = overviews(analyses)
        if kind == "critical-difference":
            return [overview_figures.critical_differences(o, styles) for o in found if o.is_tested]
        draw = overview_figures.ecdf if kind == "ecdf-all" else overview_figures.heat_map
        return [draw(each, styles) for each in found]
    analysis = analyses[0].with_oracles() if kind in ("oracle", "parameters") else analyses[0]
    return [each for each in figures_of(analysis, styles, "", thin) if each.name.startswith(kind)]
