"""`iohnsbm tune`: searches an algorithm's parameters with Optuna."""

import hashlib
import math
import shlex
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from iohnsbm import arguments, checks, extras
from iohnsbm.console import Console
from iohnsbm.errors import Error, InputError
from iohnsbm.grid.cells import Cell
from iohnsbm.grid.request import Request, RunSettings
from iohnsbm.inputs import Numbers, OneAlgorithm, Problems
from iohnsbm.lock import locked
from iohnsbm.reporting.document import Document
from iohnsbm.tuning.benchmark import PILOT, Benchmark, checked_benchmark, own_settings
from iohnsbm.tuning.costs import p_value
from iohnsbm.tuning.journal import Estimate, Journal
from iohnsbm.tuning.space import Space, space_of
from iohnsbm.tuning.tuned import PAGE, Trial, Tuned, write_page
from iohnsbm.workers import cluster
from iohnsbm.workers.engine_choice import EngineChoice
from iohnsbm.workers.executors import Workers, checked_jobs, workers_for

_BATCH = 4  # trials at a time, whatever the number of workers, so that a seed repeats
_FINALISTS = 5  # the best trials run again, since the very best was partly lucky
_MORE_RUNS, _FEWEST_FRESH_RUNS = 3, 30
Setting = dict[str, Any]


def tune(
    algorithm: OneAlgorithm,
    problem: Problems,
    dimension: Numbers | None = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    trials: int | str = 60,
    cost: str = "auc",
    at: Numbers | None = None,
    instance: Numbers = 1,
    runs: int | str = 10,
    budget: float | str | None = None,
    target: float | str | None = None,
    seed: int | str | None = None,
    engine: str = "auto",
    jobs: int | str | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: str | Path = "tuned",
    quiet: bool = False,
) -> Tuned:
    """Search for the parameters of least cost, and compare them with the defaults on fresh runs.

    Args:
        algorithm: As in `run`, with ranges such as `mean=1..8` and choices such as `lambda=1/2/5`.
            Without any, the ranges that the parameters declare are searched.
        ranges: The same for a class or function, such as `{"mean": (1, 8), "lambda_": [1, 2]}`.
        trials: Settings to try. A folder's tuning goes on if this has grown.
        cost: "auc", "ert" or "final".
        at: The targets of the cost. By default, pilot runs choose them.
        runs: For each trial, on each problem and instance.

    The other arguments are those of `run`.
    """
    extras.require("tune", "optuna", "matplotlib")
    space, console, jobs = space_of(algorithm, ranges), Console(quiet), checked_jobs(jobs)
    count, folder = checks.whole("trials", trials, 1, 10**6), arguments.destination(out, "tuned")
    settings = RunSettings.read(
        instance=instance, runs=runs, budget=budget, target=target, seed=seed
    )
    pilot = Request.read(PILOT, problem, dimension, own_settings(algorithm, settings))
    benchmark = checked_benchmark(pilot, cost, at, EngineChoice(engine, console), console)
    connection = cluster.or_executor(scheduler, executor)
    document, example = Document(folder, PAGE, "Tuning"), _example(space, benchmark)
    with ExitStack() as stack:
        executor = stack.enter_context(connection)
        stack.enter_context(locked(folder, ".tuning.lock"))
        journal = Journal(folder, space, example[0], benchmark)
        at_once = _BATCH * benchmark.runs * len(example)
        workers = stack.enter_context(workers_for(example, at_once, jobs, executor, console))
        console.note(f"Seed {journal.seed}: {count} trials of {space}, on {workers.description}.")
        tuned = None
        while tuned is None:
            try:
                tuned = _Search(space, benchmark, journal, workers, console).result(
                    count, document.page
                )
            except _KernelFailed:  # the ioh engine has taken over
                continue
        with document:
            write_page(tuned, space, document)
    tuned.show(console)
    if tuned.is_recommended:
        console.say(f"To use it: iohnsbm run --algorithm {shlex.quote(tuned.algorithm)} ...")
    elif math.isfinite(tuned.defaults.cost):
        console.say("These runs give no reason to leave the defaults.")
    console.say(f"Cost against each parameter: {document.page}")
    return tuned


def _example(space: Space, benchmark: Benchmark) -> list[Cell]:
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


class _KernelFailed(Exception):
    """Compiled runs have proved wrong, so the search starts again."""


@dataclass
class _Search:
    space: Space
    benchmark: Benchmark
    journal: Journal
    workers: Workers
    console: Console
    failures: list[Error] = field(default_factory=list)

    def result(self, count: int, page: Path) -> Tuned:
        benchmark, journal, space = self.benchmark, self.journal, self.space
        benchmark.targets = journal.targets
        with self.console.if_slow() as step:
            if not benchmark.targets:
                step("Choosing targets by pilot runs")
                benchmark.run_pilots(self.workers)
                journal.targets = benchmark.targets
        trials = self._trials(count)
        with self.console.if_slow() as step:
            step("Running the best settings again")
            winner = self._winner(trials)
            step("Running the winner and the defaults on fresh seeds")
            runs = max(_MORE_RUNS * benchmark.runs, _FEWEST_FRESH_RUNS)
            own, usual, p = self._compare(winner, runs)
        if self.failures:
            warnings.warn(
                f"{len(self.failures)} settings failed, and count as the worst. The first: "
                f"{self.failures[0]}",
                stacklevel=3,
            )
        return Tuned(
            parameters=space.fixed | winner,
            algorithm=space.text(winner),
            winner=own,
            defaults=usual,
            runs=runs,
            measure=benchmark.cost.label,
            trials=trials,
            seed=journal.seed,
            report=page,
            p=p,
        )

    def _trials(self, count: int) -> list[Trial]:
        done: list[Trial] = []
        with _study(self._seed("search")) as study, self.console.progress(count) as bar:
            while len(done) < count:
                asked = [study.ask() for _ in range(min(_BATCH, count - len(done)))]
                settings = {f"trial {each.number + 1}": self.space.suggest(each) for each in asked}
                self.journal.check_trials([self._key(*pair) for pair in settings.items()])
                costs = [each.cost for each in self._measure(settings, self.benchmark.runs)]
                for trial, cost in zip(asked, costs, strict=True):
                    study.tell(trial, cost)
                if not done and self.benchmark.notes:
                    self.console.note("\n" + "\n".join(self.benchmark.notes))
                done += map(Trial, settings.values(), costs)
                bar.set_description_str(f"{len(done):,}/{count:,} trials", refresh=False)
                bar.update(len(asked))
                if len(done) == len(self.failures) >= min(count, 3 * _BATCH):
                    raise self.failures[0]
        return done

    def _winner(self, trials: list[Trial]) -> Setting:
        ranked = sorted(trials, key=lambda trial: trial.cost)
        distinct = {self.space.text(trial.parameters): trial.parameters for trial in ranked}
        best = list(distinct.values())[:_FINALISTS]
        finalists = {f"finalist {number}": each for number, each in enumerate(best, 1)}
        again = self._measure(finalists, _MORE_RUNS * self.benchmark.runs)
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
            journal.p_values[key] = p_value(self.benchmark.cost, *self._fresh_figures)
            journal.save()
        return own, usual, journal.p_values.get(key, math.nan)

    def _key(self, label: str, setting: Setting) -> str:
        return f"{label}: {self.space.text(setting)}"

    def _measure(
        self, settings: dict[str, Setting], runs: int, with_error: bool = False
    ) -> list[Estimate]:
        """Give the costs of some settings, from the journal or from runs.

        A label gives its own seed.
        """
        known, cost = self.journal.measured, self.benchmark.cost
        keys = {label: self._key(label, each) for label, each in settings.items()}
        missing = {label: settings[label] for label in keys if keys[label] not in known}
        try:
            candidates = [
                self.benchmark.cells(self.space.solver(setting), self._seed(label))
                for label, setting in missing.items()
            ]
            found = self.benchmark.figures(candidates, runs, self.workers) if candidates else []
        except Error as error:
            self._check_kernels()
            if len(settings) == 1:
                self.failures.append(error)
                return [Estimate(math.inf, math.nan)]
            return [self._measure(dict([each]), runs, with_error)[0] for each in settings.items()]
        self._check_kernels()
        for label, figures in zip(missing, found, strict=True):
            uncertainty = 0.0
            if with_error:
                uncertainty = cost.error(figures)
                self._fresh_figures.append(figures)
            known[keys[label]] = Estimate(cost.value(figures), uncertainty)
        if missing:
            self.journal.save()
        return [known[key] for key in keys.values()]

    def _check_kernels(self) -> None:
        if self.benchmark.kernel_has_failed:
            self.benchmark.kernel_has_failed = False
            self.journal.measured.clear()
            self.journal.p_values.clear()
            self.journal.targets = []
            self.journal.save()
            raise _KernelFailed

    def _seed(self, label: str) -> int:
        return int.from_bytes(hashlib.sha256(f"{self.journal.seed} {label}".encode()).digest()[:6])
