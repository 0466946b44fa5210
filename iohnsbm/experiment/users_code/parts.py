"""Takes a user's algorithm or problem apart into values for a recipe, and puts it together again.

Folders hold these values, so their keys must not change.
"""

from typing import Any

from iohnsbm.core.configuration import Configuration, configured
from iohnsbm.core.named_rule import named_rule, rules_within
from iohnsbm.core.solver import Solver, configuration_of, loop_defaults
from iohnsbm.experiment.grid.algorithms import solver_for
from iohnsbm.experiment.grid.problems import Source
from iohnsbm.experiment.store.records import Sources
from iohnsbm.support.parameters import configure

Values = dict[str, Any]


def values_of_solver(solver: Solver) -> Values:
    """Parameters at their defaults are left out, so that they follow an edited default."""
    algorithm = configuration_of(solver)
    if algorithm.is_callable:
        return {"code": algorithm.users_code[0], "settings": algorithm.parameters, "rules": {}}
    kind, rules = type(algorithm.method), rules_within(algorithm.method)
    settings = {name: value for name, value in _given(algorithm).items() if name not in rules}
    settings |= {name: getattr(solver, name) for name in loop_defaults(kind)}
    inner = {name: (type(each.rule), _given(configured(each.rule))) for name, each in rules.items()}
    return {"code": kind, "settings": settings, "rules": inner}


def _given(algorithm: Configuration) -> Values:
    usual = algorithm.at_default
    return {name: value for name, value in algorithm.parameters.items() if name not in usual}


def solver_from(values: Values, name: str) -> Solver:
    rules = {key: named_rule(configure(*rule)) for key, rule in values["rules"].items()}
    solver = solver_for(values["code"], values["settings"] | rules)
    solver.name = name
    return solver


def values_of_source(source: Source) -> Values:
    return {"code": source.factory}


def source_from(values: Values, texts: Sources) -> Source:
    return Source(texts.problem, values["code"], label=texts.label, is_users=True)
