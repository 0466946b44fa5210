"""Turns the `algorithm` argument into solvers."""

import copy
from typing import Any

from iohnsbm import checks, parsing, user_code
from iohnsbm.algorithms.base import Algorithm
from iohnsbm.errors import InputError
from iohnsbm.fingerprint import fingerprint, outline
from iohnsbm.parameters import parameter_fields
from iohnsbm.rules.base import Rule
from iohnsbm.solvers.base import Solver, method_of
from iohnsbm.solvers.catalog import SOLVERS

KEYS = {solver.rule: key for key, solver in SOLVERS.items()}


def solvers_from(algorithms: Any) -> list[Solver]:
    solvers: dict[str, Solver] = {}
    for algorithm in parsing.separated("algorithm", algorithms):
        for solver in _expand(algorithm):
            first = solvers.setdefault(checks.label("name", str(solver)), solver)
            if first is not solver and _settings(first) != _settings(solver):
                raise InputError(f"two different algorithms are both named {str(solver)!r}")
    return list(solvers.values())


def _settings(solver: Solver) -> str:
    rule = fingerprint(method_of(solver)).digest
    return repr((rule, getattr(solver, "lambda_", 1), solver.budget, solver.target, solver.seed))


def _expand(algorithm: Any) -> list[Solver]:
    if isinstance(algorithm, Solver):
        if type(algorithm).__call__ is not Solver.__call__:
            raise InputError(
                f"{type(algorithm).__name__} has its own __call__, which the runner would not use; "
                "put the change into a Rule"
            )
        return [copy.copy(algorithm)]
    if isinstance(algorithm, type):
        return [Solver(rule_named(algorithm))]
    if not isinstance(algorithm, str):
        raise InputError(f"an algorithm must be a name, a solver or a rule, not {algorithm!r:.80}")
    head, settings = parsing.split_spec(algorithm)
    rule = rule_named(head)
    try:
        known = ["lambda_", *parameter_fields(rule), "name"]
        options: list[dict[str, Any]] = parsing.sweep(settings, known)
        return [Solver(rule, **option) for option in options]
    except InputError as error:
        raise InputError(f"{head}: {error}") from error


def rule_named(named: Any) -> type[Rule] | type[Algorithm]:
    found = named
    if isinstance(named, str):
        word = named.lower().replace("_", "-")
        found = next((s for key, s in SOLVERS.items() if word in (key, s.__name__.lower())), None)
        if found is None and named.partition(":")[0].lower() in SOLVERS:
            raise InputError(f"expected key=value after the colon in {named!r}")
        if found is None and not user_code.is_reference(named):
            raise checks.unknown("algorithm", named, SOLVERS)
        found = found or user_code.load(named)
    if found in SOLVERS.values():
        return found.rule
    if not (isinstance(found, type) and issubclass(found, Rule | Algorithm)):
        raise InputError(f"{named} is not a subclass of iohnsbm.Rule or iohnsbm.Algorithm")
    return found


def code_of(rule: object) -> str:
    """Give the outline of a user's rule. The stream version stands for the built-in ones."""
    return "" if type(rule) in KEYS else outline(type(rule))
