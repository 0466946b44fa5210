"""Writes down what a cell's runs depend on."""

import json

from iohnsbm import user_code
from iohnsbm.engines.plan import logged_by
from iohnsbm.fingerprint import fingerprint, outline
from iohnsbm.grid.algorithms import KEYS, code_of, rule_named
from iohnsbm.grid.cells import Cell
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.rules.base import Rule
from iohnsbm.solvers.base import Solver, method_of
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
    settings = Settings(
        FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        definition(cell.solver, log_parameters),
        ProblemSettings(scenario.function_id, plan.problem.maximise),
        scenario.identity,
        Limits(plan.budget, plan.target),
        Sources(source_of(cell.solver), scenario.source.text, scenario.source.label),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def definition(solver: Solver, log_parameters: bool = False) -> AlgorithmSettings:
    """Give all that makes a solver's runs what they are, as JSON would give it back."""
    rule = method_of(solver)
    logged = logged_by(rule)
    return AlgorithmSettings(
        KEYS.get(type(rule), type(rule).__qualname__),
        code_of(rule),
        getattr(solver, "lambda_", 1),
        json.loads(json.dumps(solver.parameters, default=outline)),
        log_parameters and bool(logged),
        "" if type(rule) in KEYS else fingerprint(rule).digest,
        " ".join(logged) if log_parameters and logged != WATCHED else "",
    )


def source_of(solver: Solver) -> str:
    rule = type(method_of(solver))
    return KEYS.get(rule) or user_code.reference_to(rule)


def restored(name: str, source: str, stored: AlgorithmSettings) -> Solver:
    """Make the solver of a record again."""
    kind = rule_named(source)
    own = {"lambda_": stored.lambda_} if issubclass(kind, Rule) else {}
    return Solver(kind, name=name, **own, **stored.parameters)
