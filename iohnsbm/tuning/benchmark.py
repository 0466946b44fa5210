"""The benchmark on which settings are compared, and `iohnsbm.score`."""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from iohnsbm.core.engines.engine import AtFault
from iohnsbm.core.engines.plan import fresh_seed
from iohnsbm.core.solver import Solver
from iohnsbm.experiment.request.cells import Cell, Grid
from iohnsbm.experiment.request.grid import checked_cell, checked_grid
from iohnsbm.experiment.request.request import Request, RunSettings
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Workers, workers_for
from iohnsbm.experiment.workers.jobs import Batch, Job, Missing
from iohnsbm.experiment.workers.scheduler import Scheduler
from iohnsbm.iohprofiler.cut import improvements_in
from iohnsbm.iohprofiler.model import ListedRun, Run, Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.statistics.targets import asked_for, targets_of
from iohnsbm.results.ledger import FinishedRun
from iohnsbm.specs.algorithms import program_of, solvers_from
from iohnsbm.support import arguments, checks, formulas
from iohnsbm.support.command import command
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Number, Numbers, Problems
from iohnsbm.support.pool import checked_jobs
from iohnsbm.tuning.allocation import allocate
from iohnsbm.tuning.costs import COSTS, Cost, ProblemTargets
from iohnsbm.user_code.program import Program, share_out

PILOT, _PILOT_SEED = "adaptive", 0
_BEYOND = 3  # targets that are harder than the pilot's
_known_targets: dict[str, list[ProblemTargets]] = {}  # a configurator scores again and again


class CellRuns(NamedTuple):
    cell: Cell
    series: Series
    first: FinishedRun  # on the lowest instance


def evaluations_in(done: list[CellRuns]) -> int:
    return sum(run.evaluations for each in done for run in each.series.runs)


@dataclass
class Benchmark:
    """Problems with a cost. Pilot runs of one algorithm give the targets, so costs compare."""

    grid: Grid  # of the pilot
    cost: Cost
    at: list[Number]
    engines: EngineChoice
    targets: list[ProblemTargets] = field(default_factory=list)
    kernel_has_failed: bool = False  # so that earlier figures cannot be trusted
    program: Program | None = None  # the user's code in the algorithm

    @property
    def instances(self) -> list[int]:
        return list(self.grid.cells[0].runs)

    @property
    def runs(self) -> int:
        """For each trial, on each problem and instance."""
        return max(self.grid.cells[0].runs.values())

    def check_targets(self) -> None:
        has_target = any(cell.plan.target is not None for cell in self.grid.cells)
        if has_target and self.cost is COSTS["final"]:
            raise InputError(
                "runs that stop at a target differ in their final value only by chance; take the "
                "cost ert, or leave out the target"
            )
        if self.at and self.cost is COSTS["final"] and len(self.grid.cells) == 1:
            raise InputError("at has no effect on the final value of one problem; leave it out")
        if len(self.at) > 1 and self.cost is not COSTS["auc"]:
            raise InputError("only the cost auc counts several targets; give at one target")

    def cells(self, solver: Solver, seed: int) -> list[Cell]:
        return [self.cell(solver, pilot).seeded(seed) for pilot in self.grid.cells]

    def cell(self, solver: Solver, pilot: Cell) -> Cell:
        limits = pilot.plan.budget, pilot.plan.target
        return checked_cell(solver, pilot.scenario, *limits, program=self.program)

    def run_pilots(self, runs: int, workers: Workers) -> list[CellRuns]:
        """Set the targets."""
        done = self.run([cell.seeded(_PILOT_SEED) for cell in self.grid.cells], runs, workers)
        self.targets = [_targets_for(each.cell, each.series, self.at) for each in done]
        return done

    def figures(self, series: Iterable[Series]) -> list[np.ndarray]:
        """Take a setting's runs on each problem. Give what the cost needs of them."""
        return list(map(self.cost.of_runs, series, self.targets))

    def run(self, cells: list[Cell], runs: int, workers: Workers) -> list[CellRuns]:
        self.engines.check(cells)
        self.engines.compile_users_code(cells)
        work = [
            Missing(Job(place, cell, instance, ()), runs, [range(1, runs + 1)])
            for place, cell in enumerate(cells)
            for instance in self.instances
        ]
        scheduler, is_done = Scheduler(workers, self.engines, self, Console(quiet=True)), False
        while not is_done:  # which it is not if compiled runs had to be withdrawn
            self._finished: list[dict[tuple[int, int], FinishedRun]] = [{} for _ in cells]
            is_done = scheduler.run(work)
        return list(map(_cell_runs, cells, self._finished))

    def keep(self, job: Job, batch: Batch) -> None:
        if batch.reads:
            share_out(batch.reads, job.cell.programs)
        self._finished[job.place] |= {(job.instance, run.run): run for run in batch.runs}

    def withdraw(self, job: Job, at_fault: AtFault) -> int:
        self.kernel_has_failed = True
        return sum(map(len, self._finished))


def _cell_runs(cell: Cell, finished: dict[tuple[int, int], FinishedRun]) -> CellRuns:
    """Take the runs by their instance and number."""
    series = Series("", 0, "", cell.plan.problem.n, cell.plan.problem.maximise, ten_decimals=True)
    for (instance, _), run in sorted(finished.items()):
        _, (times, signed) = improvements_in(zlib.decompress(run.lines), series.sign)
        listed = ListedRun(instance, run.evaluations)
        series.runs.append(Run(listed, times, series.sign * signed, {}, ""))
    return CellRuns(cell, series, finished[min(finished)])


def _targets_for(cell: Cell, pilot: Series, at: list[Number]) -> ProblemTargets:
    """Take the report's default targets, and add some that the pilot did not reach."""
    plan, sign = cell.plan, pilot.sign
    targets = targets_of(Comparison(0, "", pilot.dimension, [pilot]), []).tabled
    goals = [goal for goal in (plan.target, plan.problem.raw_optimum) if goal is not None]
    if plan.problem.optimum is not None and plan.problem.instance == 1:
        goals.append(plan.problem.optimum)
    final = min(goals, key=lambda goal: sign * goal, default=targets[-1])
    hardest = final if goals else 2 * final - targets[(len(targets) - 1) // 2]
    targets = [target for target in targets if sign * target < sign * hardest]
    last = targets[-1] if targets else hardest
    targets += np.linspace(last, hardest, _BEYOND + 1)[1:].tolist()
    if at:
        targets = sorted(asked_for(at, pilot.dimension), key=lambda target: sign * target)
        final = targets[-1]
    span = abs(final - float(np.median([run.values[0] for run in pilot.runs])))
    return ProblemTargets(plan.budget, targets, final, span or 1.0)


def own_settings(algorithm: object, settings: RunSettings) -> RunSettings:
    """A solver's own budget, target and seed stand in for those that are not given."""
    if not isinstance(algorithm, Solver):
        return settings
    names = (name for name in ("budget", "target", "seed") if getattr(settings, name) is None)
    return replace(settings, **{name: getattr(algorithm, name) for name in names})


def checked_benchmark(
    pilot: Request, cost: str, at: Numbers | None, engines: EngineChoice, console: Console
) -> Benchmark:
    checks.choice("cost", cost, COSTS)
    at = [] if at is None else arguments.listed("at", at)
    asked_for(at, formulas.ANY_DIMENSION)
    grid = checked_grid(pilot, console)
    for plan in (cell.plan for cell in grid.cells):
        sign = 1 if plan.problem.maximise else -1
        for target in asked_for(at, plan.problem.n):
            if plan.target is not None and sign * target > sign * plan.target:
                raise InputError(
                    f"at={target:g} lies beyond the target {plan.target:g}, where runs stop"
                )
    return Benchmark(grid, COSTS[cost], at, engines)


@command()
def score(
    algorithm: Algorithms,
    problem: Problems,
    dimension: Numbers | None = None,
    *,
    cost: str = "auc",
    at: Numbers | None = None,
    instance: Numbers = 1,
    runs: int | str = 10,
    budget: float | str | None = None,
    target: float | str | None = None,
    seed: int | str | None = None,
    engine: str = "auto",
    jobs: int | str | None = 1,
) -> float:
    """Give the cost that `tune` minimises, for one algorithm, and keep no files."""
    solver, *others = solvers_from(algorithm)
    if others:
        raise InputError(f"score takes one algorithm, not {len(others) + 1}")
    console, program = Console(quiet=True), program_of(solver)
    settings = RunSettings.read(
        instance=instance, runs=runs, budget=budget, target=target, seed=seed
    )
    pilot = Request.read(PILOT, problem, dimension, own_settings(solver, settings))
    benchmark = checked_benchmark(pilot, cost, at, EngineChoice(engine, console), console)
    benchmark.check_targets()
    grid, benchmark.program = benchmark.grid, program
    cells = benchmark.cells(solver, fresh_seed() if grid.seed is None else grid.seed)
    cells[0].check_seeding()
    pilots = [
        (replace(c.plan.problem, call_seconds=0), c.plan.budget, c.plan.target, c.scenario.identity)
        for c in cells
    ]
    codes = [each.record() for cell in grid.cells for each in cell.programs.values()]
    key = repr((pilots, codes, benchmark.instances, benchmark.at))
    count = benchmark.runs * len(cells)
    with workers_for(cells, count, checked_jobs(jobs), None, console) as workers:
        if key not in _known_targets:
            benchmark.run_pilots(allocate(grid.cells).pilot_runs, workers)
        benchmark.targets = _known_targets.setdefault(key, benchmark.targets)
        done = benchmark.run(cells, benchmark.runs, workers)
    figures = benchmark.figures(each.series for each in done)
    return benchmark.cost.value(figures) if benchmark.cost.is_finite(figures) else math.inf
