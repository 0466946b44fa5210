"""Writes down what a cell's runs depend on."""

import json
from dataclasses import replace
from pathlib import PurePath

from iohnsbm.core.configuration import Configuration
from iohnsbm.core.named_rule import rules_within
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.results import records
from iohnsbm.results.records import DEFAULT, AlgorithmSettings, Record
from iohnsbm.specs.algorithms import untyped
from iohnsbm.support.checks import plain
from iohnsbm.support.formulas import unambiguous
from iohnsbm.support.parameters import range_of
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.version import IOH_VERSION, STREAM_VERSION
from iohnsbm.user_code import references
from iohnsbm.user_code.fingerprint import fingerprint


def record_of(cell: Cell) -> Record:
    plan, scenario = cell.plan, cell.scenario
    inner = {name: rule.source for name, rule in rules_within(plan.algorithm.method).items()}
    budget, target = (
        DEFAULT if limit is None else unambiguous(plain(limit)) for limit in cell.given_limits
    )
    settings = records.Settings(
        records.FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        _without_secrets(definition(plan.algorithm, plan.log_parameters), cell),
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
            ignores_budget=_ignores_budget(cell),
        ),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def _ignores_budget(cell: Cell) -> bool:
    """Tell that of a user's code. A callable can only get it as an argument."""
    method = cell.plan.algorithm.method
    if cell.plan.algorithm.is_callable:
        return not method.has_a_budget
    is_annealing = isinstance(method, SOLVERS["sa"].rule)  # the one base that reads it
    return bool(cell.program and "budget" not in cell.program.names and not is_annealing)


def with_other_instances(new: Record, old: Record) -> Record:
    """Keep a stored cell's values on the instances that a command does not have."""
    values = old.settings.scenario.values | new.settings.scenario.values
    scenario = replace(new.settings.scenario, values=values)
    return replace(new, settings=replace(new.settings, scenario=scenario))


def definition(algorithm: Configuration, log_parameters: bool = False) -> AlgorithmSettings:
    """Give all that an algorithm's runs depend on, in the types that JSON would give back."""
    logged = algorithm.logged
    # Folders hold the word "Foreign" for any callable.
    stored_class = "Foreign" if algorithm.is_callable else type(algorithm.method).__qualname__
    return AlgorithmSettings(
        rule=algorithm.key or stored_class,
        lambda_=algorithm.parameters.get("lambda_", algorithm.lambda_),
        parameters=json.loads(json.dumps(algorithm.parameters, default=_as_text)),
        log_parameters=log_parameters and bool(logged),
        columns=" ".join(logged) if log_parameters and logged != WATCHED else "",
        has_lambda=algorithm.is_rule,
        comma=algorithm.comma,
        changes_lambda=algorithm.changes_lambda,
    )


def _without_secrets(settings: AlgorithmSettings, cell: Cell) -> AlgorithmSettings:
    """A user's default may hold a key or a path. A text is kept if a saved file shows it anyway."""
    if not cell.program or cell.plan.algorithm.key:
        return settings
    kind, parameters = type(cell.plan.algorithm.method), dict(settings.parameters)
    saved = b"".join(cell.program.named_files().values()).replace(b"'", b'"')
    for name in parameters.keys() & untyped(cell.solver):
        text = json.dumps(parameters[name], ensure_ascii=False)
        is_ours = range_of(kind, name).choices or name in rules_within(cell.plan.algorithm.method)
        if '"' in text and text.encode() not in saved and not is_ours:
            parameters[name] = DEFAULT
    return replace(settings, parameters=parameters)


def _as_text(value: object) -> str:
    return str(value) if isinstance(value, PurePath) else fingerprint(value).digest
