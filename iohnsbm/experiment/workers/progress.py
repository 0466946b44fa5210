"""The progress line of a command's runs."""

import time
from dataclasses import dataclass
from typing import Any

from iohnsbm.support.console import duration

_REFRESH = 0.2  # seconds


@dataclass
class _Work:
    left: int  # runs
    guess: float  # seconds for each
    is_compiled: bool  # by the guess
    measured: float | None = None  # the same, in its latest job


class WorkProgress:
    """Runs differ greatly in length, so the percentage is of the time, and not of the runs.

    Cells that have had runs are taken at their measured times. The guesses for the others are
    scaled by how far the guesses for those were off.
    """

    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._work: dict[object, _Work] = {}
        self._total = self._done = 0
        self._spent, self._start, self._next_refresh = 0.0, time.monotonic(), 0.0

    def expect(self, key: object, runs: int, guess: float, is_compiled: bool) -> None:
        self._work[key] = _Work(runs, guess, is_compiled)
        self._total += runs

    def advance(self, key: object, runs: int, seconds: float) -> None:
        if runs:
            work = self._work[key]
            work.left, work.measured = work.left - runs, seconds / runs
            self._done, self._spent = self._done + runs, self._spent + seconds
        self.refresh()

    def refresh(self) -> None:
        now = time.monotonic()
        if self._bar.disable or (now < self._next_refresh and self._done < self._total):
            return
        self._next_refresh = now + max(_REFRESH, 2e-5 * len(self._work))
        text, share = f"{self._done:,}/{self._total:,} runs", 0.0
        if self._spent:
            share = self._spent / (self._spent + self._seconds_left())
            if self._done < self._total:
                left = duration((now - self._start) * (1 - share) / share)
                text += f", some {share:.0%} of the computing time, about {left} left"
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(share - self._bar.n)

    def _seconds_left(self) -> float:
        left = 0.0
        for is_compiled in (False, True):
            alike = [work for work in self._work.values() if work.is_compiled == is_compiled]
            known = [work for work in alike if work.measured]
            guessed = sum(work.guess for work in known)
            factor = sum(work.measured or 0 for work in known) / guessed if known else 1
            left += sum(work.left * (work.measured or factor * work.guess) for work in alike)
        return left
