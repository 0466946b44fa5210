"""Finds the algorithm that `--baseline` means."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from iohnsbm.reporting.data.comparisons import Comparison, labels_in
from iohnsbm.results.selection import Labels, Selection
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import collected, warn


def _baseline_in(comparisons: list[Comparison], given: Any) -> str:
    """Give its name. It is looked up among all algorithms, so no selection changes the default."""
    meant = _meant(given, [*labels_in(comparisons), *comparisons[0].left_out])
    names = [name for name in meant if any(name in each for each in comparisons)]
    if not names:
        raise InputError(f"the baseline {meant[0]} has no runs in this selection")
    if len(names) > 1:
        raise InputError(f"the baseline must be one algorithm; choose among {', '.join(names)}")
    return names[0]


def _meant(given: Any, stored: Sequence[Labels]) -> list[str]:
    """A key with several stored settings means its default, as in `run`."""
    selection = Selection(given)
    try:
        names = sorted(selection.algorithms(stored))
    except InputError as error:
        raise InputError(f"baseline: {error}") from None
    if len(names) > 1:
        with suppress(InputError), collected():
            if set(usual := selection.solvers(stored)) < set(names):
                return list(usual)
    return names


def with_baseline(
    everything: list[Comparison], chosen: list[Comparison], given: Any
) -> tuple[list[Comparison], str]:
    """Give the chosen comparisons with the baseline's runs, chosen or not, and its name."""
    baseline = _baseline_in(everything, given)
    whole, found = {each.key: each for each in everything}, []
    for each in chosen:
        names = {baseline, *(series.algorithm for series in each.series)}
        series = [series for series in whole[each.key].series if series.algorithm in names]
        if len(series) < len(names):
            warn(f"{baseline} has no runs here, so nothing is compared with it.", about=each)
        found.append(replace(each, series=series))
    if not any(len(each.series) > 1 and baseline in each for each in found):
        raise InputError(f"no other algorithm has run on a problem of the baseline {baseline}")
    return found, baseline
