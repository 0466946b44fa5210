"""The stages of a tuning: pilot runs, trials, the finalists again, and the final comparison."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.workers.executors import Workers
from iohnsbm.reporting.statistics.copies import without_copies
from iohnsbm.support.console import Console
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.warning import warn
from iohnsbm.tuning.allocation import FINALISTS, Allocation
from iohnsbm.tuning.benchmark import Benchmark
from iohnsbm.tuning.costs import p_value
from iohnsbm.tuning.journal import Estimate, Journal
from iohnsbm.tuning.space import Space
from iohnsbm.tuning.tuned import Trial, Tuned

BATCH = 4  # trials at a time, whatever the number of workers, so that a seed repeats
_PILOT_KEY = "pilot"
Setting = dict[str, Any]


def example_cells(space: Space, benchmark: Benchmark) -> list[Cell]:
    """Find a valid setting before any work is done."""
    with _study(0) as study:
        for _ in range(100):
            try:
                return benchmark.cells(space.solver(space.suggest(study.ask())), 0)
            except InputError as error:
                reason = error
    raise reason


@contextmanager
def _study(seed: int) -> Iterator[Any]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            sampler = optuna.samplers.TPESampler(seed=seed % 2**32, multivariate=True)
        yield optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)


class KernelFailed(Exception):
    """Compiled runs have proved wrong, so the search starts again."""


@dataclass
class Search:
    space: Space
    benchmark: Benchmark
    allocation: Allocation
    journal: Journal
    workers: Workers
    console: Console
    failures: list[Error] = field(default_factory=list)
    spent: int = 0  # evaluations so far, with those of stored runs
    lost: int = 0  # the most that failed settings can have taken

    def result(self, page: Path) -> Tuned:
        benchmark, journal, space = self.benchmark, self.journal, self.space
        benchmark.targets = journal.targets
        with self.console.if_slow() as step:
            if not benchmark.targets:
                step("Choosing targets by pilot runs")
                done = benchmark.run_pilots(self.allocation.pilot_runs, self.workers)
                journal.keep(_PILOT_KEY, None, done)
                journal.targets = benchmark.targets
        self.spent = journal.evaluations.get(_PILOT_KEY, 0)
        tried, runs = self._trials(), self.allocation.fresh_runs
        with self.console.if_slow() as step:
            step("Running the best settings again")
            winner = self._winner(tried)
            step("Running the winner and the defaults on fresh seeds")
            own, usual, p = self._compare(winner, runs)
        if self.failures:
            warn(
                f"{len(self.failures)} settings failed, and count as the worst. The first: "
                f"{self.failures[0]}"
            )
        is_counted = {_PILOT_KEY, *journal.measured} <= journal.evaluations.keys()
        return Tuned(
            parameters=space.parameters(winner),
            algorithm=space.text(winner),
            winner=own.reported(),
            defaults=usual.reported(),
            runs=runs,
            measure=benchmark.cost.label,
            trials=[Trial(setting, estimate.reported().cost) for setting, estimate in tried],
            seed=journal.seed,
            report=page,
            p=p,
            evaluations=sum(journal.evaluations.values()) + self.lost if is_counted else None,
            setting=winner,
            edges=tuple(space.edges(winner)),
        )

    def _trials(self) -> list[tuple[Setting, Estimate]]:
        done: list[tuple[Setting, Estimate]] = []
        allocation, count = self.allocation, self.allocation.trials
        with _study(self._seed("search")) as study, self.console.progress(1) as bar:
            while True:
                fitting = allocation.trials_that_fit(self.spent + self.lost)
                asked = [study.ask() for _ in range(int(min(BATCH, count - len(done), fitting)))]
                if not asked:
                    break
                settings = {f"trial {each.number + 1}": self.space.suggest(each) for each in asked}
                self.journal.check_trials([self._key(*pair) for pair in settings.items()])
                estimates = self._measure(settings, allocation.trial_runs)
                for trial, estimate in zip(asked, estimates, strict=True):
                    study.tell(trial, estimate.cost)
                done += zip(settings.values(), estimates, strict=True)
                of_all = "" if allocation.total else f"/{count:,}"
                bar.set_description_str(f"{len(done):,}{of_all} trials", refresh=False)
                share = max(len(done) / count, self.spent / (allocation.total or math.inf))
                bar.update(min(share, 1) - bar.n)
                if len(done) == len(self.failures) >= 3 * BATCH:
                    break
        if len(done) == len(self.failures):
            raise self.failures[0]
        return done

    def _winner(self, tried: list[tuple[Setting, Estimate]]) -> Setting:
        ranked = sorted(tried, key=lambda pair: pair[1].cost)
        distinct = {self.space.text(setting): setting for setting, _ in ranked}
        best = list(distinct.values())[:FINALISTS]
        if not self.allocation.finalist_runs:
            return best[0]
        finalists = {f"finalist {number}": each for number, each in enumerate(best, 1)}
        again = self._measure(finalists, self.allocation.finalist_runs)
        return best[again.index(min(again))]

    def _compare(self, winner: Setting, runs: int) -> tuple[Estimate, Estimate, float]:
        key, journal = self.space.text(winner), self.journal
        settings = {"winner": winner, "defaults": {}}
        if key not in journal.p_values:  # the test needs the runs of both
            for label, setting in settings.items():
                journal.measured.pop(self._key(label, setting), None)
        self._fresh_figures: list[list[np.ndarray]] = []
        own, usual = self._measure(settings, runs, with_error=True)
        if len(self._fresh_figures) == 2:
            is_default = str(self.space.solver(winner)) == str(self.space.solver({}))
            p = 1.0 if is_default else p_value(self.benchmark.cost, *self._fresh_figures)
            journal.p_values[key] = p
            journal.save()
        return own, usual, journal.p_values.get(key, math.nan)

    def _key(self, label: str, setting: Setting) -> str:
        return f"{label}: {self.space.text(setting)}"

    def _measure(
        self, settings: dict[str, Setting], runs: int, with_error: bool = False
    ) -> list[Estimate]:
        """Give the costs of settings, from the journal or from runs. Each label has a seed."""
        known = self.journal.measured
        keys = {label: self._key(label, each) for label, each in settings.items()}
        missing = {label: settings[label] for label in keys if keys[label] not in known}
        # Together they keep more workers busy. But a failure then repeats the others' runs.
        if len(missing) > 1 and not self.allocation.total:
            with suppress(Error):
                self._run(missing, runs, with_error)
        for label, setting in missing.items():
            if keys[label] not in known:
                try:
                    self._run({label: setting}, runs, with_error)
                except Error as error:
                    self.failures.append(error)
        measured = [key for key in keys.values() if key in known]
        self.spent += sum(self.journal.evaluations.get(key, 0) for key in measured)
        return [known.get(key, Estimate(math.inf, math.nan)) for key in keys.values()]

    def _run(self, settings: dict[str, Setting], runs: int, with_error: bool) -> None:
        """Put the costs of settings into the journal."""
        benchmark, cost = self.benchmark, self.benchmark.cost
        cells = []
        for label, setting in settings.items():
            cells += benchmark.cells(self.space.solver(setting), self._seed(label))
        try:
            done = iter(benchmark.run(cells, runs, self.workers))
        except Error:
            if len(settings) == 1:
                self.lost += runs * self.allocation.longest_run
            raise
        finally:
            self._check_kernels()
        for label, setting in settings.items():
            key, own = self._key(label, setting), [next(done) for _ in benchmark.targets]
            self.journal.keep(key, setting, own)
            if with_error:  # for which copies of a run count once
                figures = benchmark.figures(without_copies(each.series) for each in own)
                uncertainty = cost.error(figures)
                self._fresh_figures.append(figures)
            else:
                figures = benchmark.figures(each.series for each in own)
                uncertainty = 0.0 if cost.is_finite(figures) else math.inf
            self.journal.measured[key] = Estimate(cost.value(figures), uncertainty)
        self.journal.save()

    def _check_kernels(self) -> None:
        if self.benchmark.kernel_has_failed:
            self.benchmark.kernel_has_failed = False
            self.journal.measured.clear()
            self.journal.evaluations.clear()
            self.journal.p_values.clear()
            self.journal.targets, self.journal.runs = [], []
            self.journal.save()
            raise KernelFailed

    def _seed(self, label: str) -> int:
        return int.from_bytes(hashlib.sha256(f"{self.journal.seed} {label}".encode()).digest()[:6])
