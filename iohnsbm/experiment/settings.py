"""Writes down what a cell's runs depend on."""

import json
from pathlib import PurePath

from iohnsbm.core.configuration import Configuration
from iohnsbm.core.named_rule import rules_within
from iohnsbm.core.solver import untyped
from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.limits import DEFAULT
from iohnsbm.experiment.store import records
from iohnsbm.experiment.store.records import AlgorithmSettings, Record
from iohnsbm.experiment.workers.jobs import IOH_VERSION
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.support.checks import plain
from iohnsbm.support.parameters import without_added_defaults
from iohnsbm.support.version import STREAM_VERSION
from iohnsbm.user_code import references
from iohnsbm.user_code.fingerprint import fingerprint


def record_of(cell: Cell) -> Record:
    plan, scenario = cell.plan, cell.scenario
    inner = {name: rule.source for name, rule in rules_within(plan.algorithm.method).items()}
    budget, target = (DEFAULT if limit is None else plain(limit) for limit in cell.given_limits)
    settings = records.Settings(
        records.FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        definition(plan.algorithm, plan.log_parameters),
        records.ProblemSettings(scenario.function_id, plan.problem.maximise),
        scenario.identity,
        records.Limits(plan.budget, plan.target),
        records.Sources(
            algorithm=plan.algorithm.key or references.reference_to(plan.algorithm.users_code[0]),
            problem=scenario.source.text,
            label=scenario.source.label,
            rules=inner,
            budget=budget,
            target=target,
            at_default=" ".join(untyped(cell.solver)),
        ),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def definition(algorithm: Configuration, log_parameters: bool = False) -> AlgorithmSettings:
    """Give all that an algorithm's runs depend on, in the types that JSON would give back."""
    logged = algorithm.logged
    # Folders hold the word "Foreign" for any callable.
    stored_class = "Foreign" if algorithm.is_callable else type(algorithm.method).__qualname__
    parameters = without_added_defaults(type(algorithm.method), algorithm.parameters)
    return AlgorithmSettings(
        rule=algorithm.key or stored_class,
        lambda_=algorithm.parameters.get("lambda_", algorithm.lambda_),
        parameters=json.loads(json.dumps(parameters, default=_as_text)),
        log_parameters=log_parameters and bool(logged),
        columns=" ".join(logged) if log_parameters and logged != WATCHED else "",
        has_lambda=algorithm.is_rule,
        comma=algorithm.comma,
        changes_lambda=algorithm.changes_lambda,
    )


def _as_text(value: object) -> str:
    return str(value) if isinstance(value, PurePath) else fingerprint(value).digest
