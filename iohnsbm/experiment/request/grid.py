"""Makes the grid of an experiment, checked in full before any work is done."""

import copy
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.solver import Solver, plan_for
from iohnsbm.experiment.request.cells import Cell, Grid, Scenario
from iohnsbm.experiment.request.identity import (
    confirmed,
    identity_of,
    seeds_a_global_generator,
    values_of,
)
from iohnsbm.experiment.request.left_out import with_the_folders_settings
from iohnsbm.experiment.request.request import CellRequest, Request, one_seed
from iohnsbm.problems.landscapes.lookup import landscape_class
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
from iohnsbm.user_code.program import Program, check_can_share_a_run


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
            if cell.program:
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
        if not _are_one(first.source, each.source):
            raise InputError(
                f"two problems are both named {each.traits.name!r}; label them, as in "
                'FILE.py:make:name=easy or {"easy": make}'
            )


def _are_one(first: problems.Source, second: problems.Source) -> bool:
    if first == second or (first.suite and second.suite):
        return True
    if not (first.program and second.program):
        return False
    code = first.program.record()  # which shows all only if a name and plain arguments give it
    return bool(code.references) and code == second.program.record()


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
