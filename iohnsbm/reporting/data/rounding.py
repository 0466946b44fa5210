"""Makes the values of one problem equal where they agree in the digits that their files hold."""

from collections import defaultdict

import numpy as np

from iohnsbm.iohprofiler.digits import Digits
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.support.warning import warn


def reconcile(files: list[Series]) -> None:
    """Give each rounded value the further digits that another file has for it."""
    alike: dict[tuple[int | None, int | None], list[Run]] = defaultdict(list)
    for run in (run for series in files for run in series.runs):
        alike[_digits(run).decimals, _digits(run).significant].append(run)
    if len(alike) == 1:
        return
    bests = np.array([run.best for series in files for run in series.runs])
    typical = np.median(np.abs(bests[np.isfinite(bests) & (bests != 0)]).tolist() or 1)

    def last_digit(runs: list[Run]) -> float:
        return float(_digits(runs[0]).unit(np.array([typical]))[0])

    sign, finer = files[0].sign, np.empty(0)
    for runs in sorted(alike.values(), key=last_digit):
        _refine(runs, finer, sign)
        finer = np.unique(np.append(finer, _values(runs)))
    # A target that is such a rounded value, and harder than the finer one, means the finer one.
    pairs = [pair for runs in alike.values() for pair in _digits(runs[0]).refined.items()]
    eased = {rounded: finest for rounded, finest in pairs if sign * finest < sign * rounded}
    for run in (run for series in files for run in series.runs):
        _digits(run).eased = eased


def _refine(runs: list[Run], finer: np.ndarray, sign: int) -> None:
    """A value that agrees with several finer ones becomes the best of them."""
    values, digits = _values(runs), _digits(runs[0])
    # Just below 10, the last of six digits is ten times smaller than just above.
    below, above = (digits.unit(values + side * 1e-14 * np.abs(values)) for side in (-1, 1))
    slack = 1e-15 * np.abs(values)
    first = finer.searchsorted(values - below / 2 - slack)
    count = finer.searchsorted(values + above / 2 + slack, "right") - first
    best = first + count - 1 if sign > 0 else first
    pairs = zip(values[count > 0].tolist(), finer[best[count > 0]].tolist(), strict=True)
    refined = {old: new for old, new in pairs if old != new}
    ambiguous = set(values[count > 1].tolist())
    for run in runs:
        if run.best in ambiguous:
            warn(
                "it has too few digits to tell which of the other files' values its runs reach. "
                "They are given the best that fits.",
                about=run.file,
            )
        if refined:
            run.values[:] = [refined.get(value, value) for value in run.values.tolist()]
            _digits(run).refined = refined


def _digits(run: Run) -> Digits:
    assert run.digits
    return run.digits


def _values(runs: list[Run]) -> np.ndarray:
    values = np.unique(np.concatenate([run.values for run in runs]))
    return values[np.isfinite(values)]
