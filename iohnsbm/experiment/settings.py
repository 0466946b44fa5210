"""Writes down what a cell's runs depend on."""

import json

from iohnsbm.algorithms.description import Method, describe
from iohnsbm.checks import plain
from iohnsbm.experiment.limits import DEFAULT
from iohnsbm.grid.cells import Cell
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.registry import KEYS
from iohnsbm.rules.named_rule import rules_within
from iohnsbm.solvers.solver import Solver, is_comma, method_of
from iohnsbm.store.records import (
    AlgorithmSettings,
    FolderSettings,
    Limits,
    ProblemSettings,
    Record,
    Settings,
    Sources,
)
from iohnsbm.user_code import references
from iohnsbm.user_code.fingerprint import coarse_fingerprint
from iohnsbm.version import STREAM_VERSION
from iohnsbm.workers.jobs import IOH_VERSION


def record_of(cell: Cell) -> Record:
    plan, scenario = cell.plan, cell.scenario
    inner = {name: rule.source for name, rule in rules_within(plan.method).items()}
    budget, target = (DEFAULT if limit is None else plain(limit) for limit in cell.given_limits)
    settings = Settings(
        FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        definition(cell.solver, cell.log_parameters),
        ProblemSettings(scenario.function_id, plan.problem.maximise),
        scenario.identity,
        Limits(plan.budget, plan.target),
        Sources(
            algorithm=_source_of(plan.method),
            problem=scenario.source.text,
            label=scenario.source.label,
            rules=inner,
            budget=budget,
            target=target,
            at_default=" ".join(plan.description.at_default),
        ),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def definition(solver: Solver, log_parameters: bool = False) -> AlgorithmSettings:
    """Give all that a solver's runs depend on, in the types that JSON would give back."""
    method = method_of(solver)
    description = describe(method)
    logged, code = description.logged, description.code
    # Folders hold the word "Foreign" for any callable.
    stored_class = "Foreign" if description.is_callable else type(method).__qualname__
    has_details = code and not description.changes_as_it_runs
    return AlgorithmSettings(
        rule=KEYS.get(type(method)) or stored_class,
        coarse_fingerprint=code,
        lambda_=getattr(solver, "lambda_", 1),
        parameters=json.loads(json.dumps(solver.parameters, default=coarse_fingerprint)),
        log_parameters=log_parameters and bool(logged),
        details=description.fingerprint.digest if has_details else "",
        columns=" ".join(logged) if log_parameters and logged != WATCHED else "",
        has_lambda=description.is_rule,
        comma=is_comma(solver),
        changes_lambda=description.changes_lambda,
    )


def _source_of(method: Method) -> str:
    return KEYS.get(type(method)) or references.reference_to(describe(method).users_code[0])
