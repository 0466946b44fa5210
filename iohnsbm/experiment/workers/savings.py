"""Weighs what compiling costs against what it saves."""

from collections.abc import Iterable

from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.experiment.workers.jobs import Missing
from iohnsbm.experiment.workers.pilot import estimated_seconds

_FOR_PILOTS = 0.1  # the share of the compile time that may be spent on deciding


def worth_compiling(work: dict[str, list[Missing]], spent: dict[str, float]) -> list[str]:
    """Give the kernels that save more than they cost, if together they also repay the start.

    `spent` has the seconds that each one's runs have already taken on the ioh engine.
    """
    gains, start = {}, _seconds_to_start(work.values())
    for kernel, own in work.items():
        cost = _seconds_to_prepare(own)
        saving = _saving(own, _FOR_PILOTS * (cost + start / len(work)))
        saving += spent[kernel]  # a tuning's work comes in many small parts
        if saving > cost:
            gains[kernel] = saving - cost
    start = _seconds_to_start(work[kernel] for kernel in gains)
    return list(gains) if sum(gains.values()) > start else []


def seconds_to_compile(parts: list[list[Missing]]) -> float:
    """Take the work of each kernel."""
    return _seconds_to_start(parts) + sum(map(_seconds_to_prepare, parts))


def _seconds_to_start(parts: Iterable[list[Missing]]) -> float:
    landscapes = {each.job.cell.scenario.landscape for part in parts for each in part}
    return costs.seconds_to_start(landscapes) if landscapes else 0.0


def _seconds_to_prepare(work: list[Missing]) -> float:
    cell = work[0].job.cell
    return costs.seconds_to_prepare(cell.plan, cell.scenario.landscape)


def _saving(work: list[Missing], for_pilots: float) -> float:
    """Estimate how many seconds the compiled engine would save on some work.

    A run that outlasts its pilot is taken to use its whole budget. If that is wrong, it only costs
    one compilation.
    """
    plans = ((each.job.cell.plan, each.size) for each in work)
    if sum(runs * IohEngine.seconds(plan, plan.budget) for plan, runs in plans) < for_pilots:
        return 0.0  # far too little to be worth a pilot
    estimate = estimated_seconds(work, lambda plan: plan.budget, for_pilots, for_pilots)
    return estimate.on_ioh - estimate.compiled
