"""The grid of an experiment, checked in full before any work is done."""

import copy
import time
import warnings
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from iohnsbm import arguments, checks, user_errors
from iohnsbm.console import Console
from iohnsbm.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.engines.engine import Engine
from iohnsbm.engines.ioh_engine import IohEngine
from iohnsbm.engines.plan import Plan
from iohnsbm.engines.run_length import likely_evaluations
from iohnsbm.errors import InputError
from iohnsbm.grid import problems
from iohnsbm.grid.algorithms import solvers_from
from iohnsbm.grid.identity import identity_of, is_drawn_anew, values_of
from iohnsbm.grid.seed_check import check_seeding
from iohnsbm.grid.shards import Shard
from iohnsbm.landscapes.lookup import landscape_class
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.problems.traits import Traits
from iohnsbm.solvers.solver import Solver, plan_for

MAX_CELLS = 100_000


@dataclass(frozen=True)
class Scenario:
    """A problem in one dimension."""

    source: problems.Source
    traits: Traits  # of the first instance
    function_id: int
    identity: ScenarioSettings
    landscape: str  # the class that evaluates it when compiled; "" if there is none


@dataclass(frozen=True)
class Cell:
    """An algorithm on a scenario: the runs of one .dat file."""

    solver: Solver
    scenario: Scenario
    plan: Plan  # of run 1 on the first instance
    code: str
    given_limits: tuple[object, object]  # the budget and target, as the user gave them

    def __str__(self) -> str:
        return f"{self.solver} on {self.plan.problem.name}, n = {self.plan.problem.n}"

    def seeded(self, seed: int) -> "Cell":
        return replace(self, plan=replace(self.plan, seed=seed))

    def cost(self, compiled: bool) -> float:
        """Guess a run's seconds, to order the work and to estimate what is left."""
        engine: type[Engine] = CompiledEngine if compiled else IohEngine
        return engine.seconds(self.plan, likely_evaluations(self.plan))


@dataclass(frozen=True)
class Grid:
    cells: list[Cell]
    instances: list[int]
    runs: int
    seed: int | None
    log_parameters: bool
    shard: Shard | None = None


def checked_grid(
    algorithm: Any,
    problem: Any,
    dimension: Any,
    instance: Any,
    runs: Any,
    budget: Any,
    target: Any,
    seed: Any,
    log_parameters: bool,
    console: Console,
) -> Grid:
    solvers, sources = solvers_from(algorithm), problems.sources_from(problem)
    instances = arguments.whole_numbers("instance", instance, checks.MAX_INSTANCE)
    runs = checks.whole("runs", runs, 1, checks.MAX_RUNS)
    if dimension is not None:
        dimensions = arguments.whole_numbers("dimension", dimension, checks.MAX_DIMENSION)
    elif all(source.suite in ("GRAPH", "") for source in sources):
        dimensions = [0]
    else:
        raise InputError("no dimension was given")
    if (size := len(solvers) * len(sources) * len(dimensions) * len(instances)) > MAX_CELLS:
        raise InputError(
            f"the grid has {size:,} combinations of algorithm, problem, dimension and instance, "
            f"and at most {MAX_CELLS:,} are allowed"
        )
    seeds = {solver.seed for solver in solvers} - {None}
    if seed is not None:
        seeds.add(checks.whole("seed", seed, 0, checks.MAX_SEED))
    if len(seeds) > 1:
        raise InputError(f"an experiment has one seed, but {len(seeds)} different ones were given")
    scenarios, cells = [], []
    with console.if_slow() as step:
        for i, (source, n) in enumerate(product(sources, dimensions), 1):
            step(f"Checking problem and dimension {i:,} of {len(sources) * len(dimensions):,}")
            scenarios.append(checked_scenario(source, n, instances))
        for solver, each in product(solvers, _distinct(scenarios)):
            step(f"Setting up {solver} for n = {each.traits.n:,}")
            cells.append(checked_cell(solver, each, budget, target))
        for cell in {str(cell.solver): cell for cell in reversed(cells)}.values():
            if cell.plan.description.is_callable:
                step(f"Trying {cell.solver}")
                noisy = cell.scenario.identity.noisy
                check_seeding(cell.plan, cell.scenario.source, noisy)
    return Grid(cells, instances, runs, seeds.pop() if seeds else None, log_parameters)


def checked_scenario(source: problems.Source, n: int, instances: list[int]) -> Scenario:
    problem, traits = source.make(n, instances[0])
    values = {}
    for instance in [] if source.suite == "PBO" else instances:
        each = problem if instance == instances[0] else source.problem(traits.n, instance)
        if (name := each.meta_data.name) != traits.name:
            raise InputError(f"{traits.name} is called {name} on instance {instance}")
        if not source.suite:
            start = time.perf_counter()
            values[str(instance)] = values_of(each)
            if calls := each.state.evaluations:  # of which 30 µs are the check's own
                seconds = (time.perf_counter() - start) / calls - 30e-6
                traits = replace(traits, call_seconds=max(seconds, traits.call_seconds))
    if not source.suite and is_drawn_anew(source, traits.n, instances[0], values):
        warnings.warn(
            f"{traits.name} is another problem each time that it is made, so each run gets its own "
            "under one name; seed the random numbers that make it, for example by the instance",
            stacklevel=4,
        )
    if traits.inverted:
        raise InputError(
            f"ioh logs the inverted {traits.name} with the wrong sign; wrap it instead"
        )
    identity = identity_of(source, problem, traits, values)
    function_id = problems.function_id(problem, source)
    return Scenario(source, traits, function_id, identity, landscape_class(problem))


def _distinct(scenarios: list[Scenario]) -> list[Scenario]:
    """Drop a built-in problem that was named twice. Refuse a name that two factories share."""
    found: dict[tuple[str, int], Scenario] = {}
    for each in scenarios:
        first = found.setdefault((each.traits.name, each.traits.n), each)
        if first.source != each.source and not (first.source.suite and each.source.suite):
            raise InputError(
                f"two problems are both named {each.traits.name!r}; label them, as in "
                'FILE.py:make:name=easy or {"easy": make}'
            )
    return list(found.values())


def checked_cell(solver: Solver, scenario: Scenario, budget: Any, target: Any) -> Cell:
    solver, n = copy.copy(solver), scenario.traits.n
    given = solver.budget if budget is None else budget, solver.target if target is None else target
    for name, value in (("budget", budget), ("target", target)):
        own = checks.scaled(name, getattr(solver, name), n)
        setattr(solver, name, own if value is None else checks.scaled(name, value, n))
        if own not in (None, getattr(solver, name)):
            raise InputError(f"{solver} has the {name} {own}, but the experiment's is {value}")
    plan = plan_for(solver, scenario.traits, 1)
    try:
        plan.started()
    except user_errors.FAILURES as error:
        raise InputError(f"{solver}: {user_errors.explain(error)}") from error
    return Cell(solver, scenario, plan, plan.description.code, given)
