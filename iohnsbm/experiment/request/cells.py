"""The grid of an experiment, checked in full before any work is done."""

import copy
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from iohnsbm.core.engines.engine import Engine
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.run_length import likely_evaluations
from iohnsbm.core.solver import Solver, plan_for
from iohnsbm.experiment.request.identity import (
    confirmed,
    identity_of,
    seeds_a_global_generator,
    values_of,
)
from iohnsbm.experiment.request.left_out import with_the_folders_settings
from iohnsbm.experiment.request.request import CellRequest, FolderOptions, Request, one_seed
from iohnsbm.experiment.request.seed_check import check_seeding
from iohnsbm.problems.landscapes.lookup import landscape_class
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.problems.traits import Traits
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import DEFAULT
from iohnsbm.specs import problems
from iohnsbm.specs.algorithms import program_of
from iohnsbm.support import formulas, user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Number
from iohnsbm.support.introspection import functions_of, is_library
from iohnsbm.support.registry import KEYS
from iohnsbm.user_code.fingerprint import generators_in
from iohnsbm.user_code.program import Program, check_can_share_a_run, in_use


@dataclass(frozen=True)
class Scenario:
    """A problem in one dimension."""

    source: problems.Source
    traits: Traits  # of the first instance
    function_id: int
    identity: ScenarioSettings
    landscape: str  # the class that evaluates it when compiled; "" if there is none
    seeds_generators: bool  # the global ones, at each call


@dataclass(frozen=True)
class Cell:
    """An algorithm on a scenario: the runs of one .dat file."""

    solver: Solver
    scenario: Scenario
    plan: Plan  # of run 1 on the first instance
    program: Program | None  # of the algorithm, if that has code of the user's
    given_limits: tuple[Number | None, Number | None]  # budget and target, as the user gave them
    runs: dict[int, int] = field(default_factory=dict)  # by instance
    stored_key: tuple[str, str, int] | None = None  # its key in the folder, before any edit

    def __str__(self) -> str:
        return f"{self.solver} on {self.plan.problem.name}, n = {self.plan.problem.n}"

    @property
    def key(self) -> tuple[str, str, int]:
        return str(self.solver), self.plan.problem.name, self.plan.problem.n

    @property
    def programs(self) -> dict[str, Program]:
        """The user's code in its algorithm and its problem."""
        return ({"algorithm": self.program} if self.program else {}) | self.scenario.source.programs

    def in_use(self) -> AbstractContextManager[None]:
        """Let its code find its own modules, and note the files that it reads."""
        return in_use(self.programs) if self.programs else nullcontext()

    def check_seeding(self, must_be_independent: bool = True) -> None:
        """Try a callable. Only on one instance can statistics tell its runs for copies of one."""
        if self.plan.algorithm.is_callable:
            may_seed = bool(self.program and self.program.may_seed)
            with self.in_use():
                check_seeding(self.plan, self.scenario.source, must_be_independent and may_seed)

    def seeded(self, seed: int) -> "Cell":
        return replace(self, plan=replace(self.plan, seed=seed))

    def seconds(self, engine: type[Engine]) -> float:
        """Guess how long a run takes, to order the work and to show its progress."""
        return engine.seconds(self.plan, likely_evaluations(self.plan))


@dataclass(frozen=True)
class Grid:
    cells: list[Cell]
    seed: int | None
    options: FolderOptions = field(default_factory=FolderOptions)


def checked_grid(request: Request, console: Console, ledger: Ledger | None = None) -> Grid:
    seed = one_seed(request.settings.seed, request.solvers)
    cells = with_the_folders_settings(request, ledger, console) if ledger else request.cells()
    return Grid(checked_cells(cells, console), seed)


def checked_cells(requests: list[CellRequest], console: Console) -> list[Cell]:
    """Make each problem and start each algorithm once, so that a mistake shows before any work."""
    sources = {id(each.source): each.source for each in requests}
    solvers = {id(each.solver): each.solver for each in requests}
    programs = {key: program_of(solver) for key, solver in solvers.items()}
    instances: dict[tuple[int, int], set[int]] = defaultdict(set)
    for each in requests:
        instances[id(each.source), each.dimension].update(each.runs)
    scenarios, cells = {}, {}
    with console.if_slow() as step:
        for i, ((source, n), numbers) in enumerate(instances.items(), 1):
            step(f"Checking problem and dimension {i:,} of {len(instances):,}")
            scenarios[source, n] = checked_scenario(sources[source], n, sorted(numbers))
        _check_names(scenarios.values())
        for each in requests:
            scenario = scenarios[id(each.source), each.dimension]
            step(f"Setting up {each.solver} for n = {scenario.traits.n:,}")
            limits = each.budget, each.target
            program = programs[id(each.solver)]
            cell = checked_cell(each.solver, scenario, *limits, each.log_parameters, program)
            cell = replace(cell, runs=each.runs, stored_key=each.stored_key)
            cells[cell.key] = cell  # a problem may be named twice
        first_of_each = {str(cell.solver): cell for cell in reversed(cells.values())}
        on_other_instances = {str(cell.solver) for cell in cells.values() if max(cell.runs) > 1}
        for name, cell in first_of_each.items():
            if cell.plan.algorithm.is_callable:
                step(f"Trying {name}")
                cell.check_seeding(must_be_independent=name in on_other_instances)
    return list(cells.values())


def checked_scenario(source: problems.Source, n: int, instances: list[int]) -> Scenario:
    with source.in_use():
        return _scenario(source, n, instances)


def _scenario(source: problems.Source, n: int, instances: list[int]) -> Scenario:
    problem, traits = source.make(n, instances[0])
    values = {}
    to_check = [] if source.suite == "PBO" else instances  # ioh's suite has every instance
    for instance in to_check:
        each = problem if instance == instances[0] else source.problem(traits.n, instance)
        if (name := each.meta_data.name) != traits.name:
            raise InputError(f"{traits.name} is called {name} on instance {instance}")
        if not source.suite:
            start = time.perf_counter()
            values[str(instance)] = values_of(each)
            if calls := each.state.evaluations:  # of which 30 µs are the check's own
                seconds = (time.perf_counter() - start) / calls - 30e-6
                traits = replace(traits, call_seconds=max(seconds, traits.call_seconds))
    if not source.suite:
        values = confirmed(values, source, traits)
    if traits.inverted:
        raise InputError(
            f"ioh logs the inverted {traits.name} with the wrong sign; wrap it instead"
        )
    identity = identity_of(source, problem, values)
    function_id = problems.function_id(problem, source)
    seeds = seeds_a_global_generator(source, problem)
    return Scenario(source, traits, function_id, identity, landscape_class(problem), seeds)


def _check_names(scenarios: Iterable[Scenario]) -> None:
    """Refuse a name that two factories share."""
    found: dict[tuple[str, int], Scenario] = {}
    for each in scenarios:
        first = found.setdefault((each.traits.name, each.traits.n), each)
        if first.source != each.source and not (first.source.suite and each.source.suite):
            raise InputError(
                f"two problems are both named {each.traits.name!r}; label them, as in "
                'FILE.py:make:name=easy or {"easy": make}'
            )


def checked_cell(
    solver: Solver,
    scenario: Scenario,
    budget: Number | None,
    target: Number | None,
    log_parameters: bool = False,
    program: Program | None = None,
) -> Cell:
    solver, n = copy.copy(solver), scenario.traits.n
    budget, target = (None if limit == DEFAULT else limit for limit in (budget, target))
    given = solver.budget if budget is None else budget, solver.target if target is None else target
    for name, value in (("budget", budget), ("target", target)):
        own = formulas.scaled(name, getattr(solver, name), n)
        setattr(solver, name, own if value is None else formulas.scaled(name, value, n))
        if own not in (None, getattr(solver, name)):
            raise InputError(f"{solver} has the {name} {own}, but the experiment's is {value}")
    plan = replace(plan_for(solver, scenario.traits, 1), log_parameters=log_parameters)
    plan = with_seeding(plan, program, scenario)
    _check_is_not_patched(plan.algorithm.classes)
    cell = Cell(solver, scenario, plan, program, given)
    if program and scenario.source.program:
        check_can_share_a_run(program, scenario.source.program)
    with cell.in_use():
        try:
            started = plan.started()
        except user_errors.FAILURES as error:
            raise InputError(f"{solver}: {user_errors.explain(error)}") from error
        if program and not plan.algorithm.is_callable and generators_in(started):
            raise InputError(
                f"{solver} has a generator of its own, which the seed would not control; take "
                "random numbers from its `rng`, or in start from numpy.random"
            )
    return cell


def _check_is_not_patched(kinds: list[type]) -> None:
    """No folder would record that, and no worker would have it."""
    for base in (base for kind in kinds for base in kind.__mro__ if base in KEYS):
        if not all(map(is_library, functions_of(base))):
            raise InputError(
                f"a method of the built-in {KEYS[base]} was replaced; write a subclass"
            )


def with_seeding(plan: Plan, program: Program | None, scenario: Scenario | None) -> Plan:
    """Seed the global generators for noise, and for users' classes. A callable's run does so."""
    if program and scenario and scenario.seeds_generators:
        raise InputError(
            f"{scenario.traits.name} seeds a global generator at each call, so {plan.name} might "
            "keep drawing the same numbers; give the problem its own numpy.random.default_rng(seed)"
        )
    is_class = program and not plan.algorithm.is_callable
    is_noisy = scenario and scenario.identity.noisy
    return replace(plan, global_seed=0 if is_class or is_noisy else None)
