"""Gives runs the limits in our records, and finds what keeps their times from being compared."""

from dataclasses import replace

import numpy as np

from iohnsbm.core.name import AlgorithmName
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.iohprofiler.read_data import ending_at
from iohnsbm.results.origin import Origin
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.warning import warn

_PENALISED = "leave out a soft constraint's penalty, so only each run's best point is known"
_REVERSED = "run backwards, since ioh multiplies this W-model instance by a negative number"
_UNKNOWN = (
    "have better values than their index, as if they left out a penalty or noise, so only each "
    "run's best point is known"
)


def settle(series: Series, origin: Origin | None) -> None:
    """Add what our records say, and find out why runs end before their best line."""
    if origin and origin.scenario.penalised:  # as up to version 1.3
        _apply_penalties(series, origin)
        series.flaw = _PENALISED
    elif series.as_logged and "wmodel" in series.function_name.lower() and series.maximise:
        series.flaw = _REVERSED
    elif series.as_logged and origin and origin.scenario.noisy:
        series.runs = [_no_better_than_its_end(run, series) for run in series.runs]
        series.needs_its_budget = "has noise, under which its times depend on a run's end"
    elif series.as_logged:
        series.flaw = _UNKNOWN
    if series.cut:
        series.needs_its_budget = "has cut data"
    if series.flaw:
        warn(f"its data {series.flaw}.", about=series.runs[0].file)
    if origin.reads_budget if origin else _may_plan(series):
        series.needs_its_budget = "may plan with its budget"
    if origin:
        series.runs = [_with_limits(run, series.sign, origin) for run in series.runs]
    series.as_logged = {}


def _may_plan(series: Series) -> bool:
    """Without our records, as in a copy of `runs/` or from ioh's own logger, go by the name."""
    name = AlgorithmName.read(series.algorithm)
    if name.title == "SA":
        return "restarts=True" not in name.settings
    is_built_in = any(name.title == solver.rule.title for solver in SOLVERS.values())
    return series.is_ours and not (is_built_in or name.parents == "1")


def _no_better_than_its_end(run: Run, series: Series) -> Run:
    """Under noise, a target is reached by the first point that has it, if the last has it too."""
    if not (logged := series.as_logged.get(run)):
        return run
    lines = int(np.searchsorted(series.sign * logged.values, series.sign * run.best)) + 1
    parameters = {name: column[:lines] for name, column in logged.parameters.items()}
    values = np.append(logged.values[: lines - 1], run.best)
    return replace(logged, times=logged.times[:lines], values=values, parameters=parameters)


def _with_limits(run: Run, sign: int, origin: Origin) -> Run:
    was_stopped = run.times[-1] == run.evaluations < origin.budget
    falls_short = origin.target is None or sign * run.best < sign * origin.target - 1e-10
    return replace(run, budget=origin.budget, at_target=was_stopped and not falls_short)


def _apply_penalties(series: Series, origin: Origin) -> None:
    if len(origin.penalised_best) == len(series.runs):
        pairs = zip(series.runs, origin.penalised_best, strict=True)
        series.runs = [ending_at(run, series.sign, best) for run, best in pairs]
