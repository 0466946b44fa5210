"""Writes down what a cell's runs depend on."""

import json

from iohnsbm import user_code
from iohnsbm.algorithms.callables import UserCallable
from iohnsbm.checks import plain
from iohnsbm.engines.plan import logged_by
from iohnsbm.fingerprint import coarse_fingerprint
from iohnsbm.grid.algorithms import (
    KEYS,
    code_of,
    fingerprint_of,
    kind_of,
    solver_for,
    thing_named,
    users_code,
)
from iohnsbm.grid.cells import Cell
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.rules.named_rule import rules_within
from iohnsbm.rules.rule import Rule
from iohnsbm.solvers.solver import Solver, method_of
from iohnsbm.store.records import (
    AlgorithmSettings,
    FolderSettings,
    Limits,
    ProblemSettings,
    Record,
    Settings,
    Sources,
)
from iohnsbm.version import STREAM_VERSION
from iohnsbm.workers.jobs import IOH_VERSION


def record_of(cell: Cell, log_parameters: bool) -> Record:
    plan, scenario = cell.plan, cell.scenario
    inner = {name: rule.source for name, rule in rules_within(plan.method).items()}
    settings = Settings(
        FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        definition(cell.solver, log_parameters),
        ProblemSettings(scenario.function_id, plan.problem.maximise),
        scenario.identity,
        Limits(plan.budget, plan.target),
        Sources(
            _source_of(plan.method),
            scenario.source.text,
            scenario.source.label,
            inner,
            *("default" if limit is None else plain(limit) for limit in cell.given_limits),
        ),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def definition(solver: Solver, log_parameters: bool = False) -> AlgorithmSettings:
    """Give all that makes a solver's runs what they are, as JSON would give it back."""
    method = method_of(solver)
    logged, code = logged_by(method), code_of(method)
    steady = code and not (isinstance(method, UserCallable) and method.volatile)
    return AlgorithmSettings(
        KEYS.get(type(method), type(method).__qualname__),
        code,
        getattr(solver, "lambda_", 1),
        json.loads(json.dumps(solver.parameters, default=coarse_fingerprint)),
        log_parameters and bool(logged),
        fingerprint_of(method).digest if steady else "",
        " ".join(logged) if log_parameters and logged != WATCHED else "",
        isinstance(method, Rule),
    )


def _source_of(method: object) -> str:
    return KEYS.get(type(method)) or user_code.reference_to(users_code(method)[0])


def restored(name: str, source: Sources, stored: AlgorithmSettings) -> Solver:
    """Make the solver of a record again."""
    thing = thing_named(source.algorithm)
    kind = kind_of(thing)
    own = {"lambda_": stored.lambda_} if kind and issubclass(kind, Rule) else {}
    solver = solver_for(thing, own | stored.parameters | source.rules)
    solver.name = name
    return solver
