"""Turns the `algorithm` argument into solvers."""

import copy
from collections import Counter
from collections.abc import Mapping
from os.path import exists
from pathlib import PurePath
from typing import Any, cast

from iohnsbm.algorithms.baselines import PBO_REFERENCE
from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.callables import UserCallable
from iohnsbm.core.named_rule import rules_within
from iohnsbm.core.rule import Rule
from iohnsbm.core.settings import OWN_SETTINGS, SURVIVALS, loop_defaults
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.specs import factories
from iohnsbm.support import arguments, checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.parameters import (
    changed,
    fractional,
    parameter_fields,
    values_of,
)
from iohnsbm.support.registry import SOLVERS
from iohnsbm.user_code import references
from iohnsbm.user_code.fingerprint import fingerprint
from iohnsbm.user_code.program import Program


def solvers_from(algorithms: object) -> list[Solver]:
    solvers: dict[str, Solver] = {}
    if isinstance(algorithms, Mapping) or callable(algorithms):
        algorithms = [algorithms]
    for algorithm in arguments.separated("algorithm", algorithms):
        for solver in _expand(algorithm):
            first = solvers.setdefault(checks.label("name", str(solver)), solver)
            if first is not solver and _settings(first) != _settings(solver):
                raise InputError(
                    f"two different algorithms are both named {str(solver)!r}; label them with "
                    'name=, or as in {"label": algorithm}'
                )
    return list(solvers.values())


def _settings(solver: Solver) -> str:
    algorithm = configuration_of(solver)
    loop = algorithm.lambda_, algorithm.comma
    code = fingerprint(algorithm.method).digest if algorithm.users_code else algorithm.name
    return repr((code, loop, solver.budget, solver.target, solver.seed))


def _expand(algorithm: object) -> list[Solver]:
    if isinstance(algorithm, Mapping):
        labelled = [(solver, label) for label in algorithm for solver in _expand(algorithm[label])]
        for solver, label in labelled:
            solver.name = label
        return [solver for solver, _ in labelled]
    if not isinstance(algorithm, str):
        return [solver_for(algorithm, {})]
    head, settings = arguments.split_spec(algorithm)
    if head.lower().replace("_", "-") == "pbo-reference":
        if settings:
            raise InputError("pbo-reference stands for twelve algorithms, and takes no parameters")
        return [solver for each in PBO_REFERENCE for solver in _expand(each)]
    thing = thing_named(head)
    try:
        if kind := kind_of(thing):
            known = [*parameter_names(kind), "name"]
            options = arguments.sweep(settings, known, _may_be_several, fractional(kind))
            return [solver_for(kind, option) for option in options]
        if not settings:
            return [solver_for(thing, {})]
        options = factories.options_of(thing, settings)
        return [solver_for(thing, factories.typed(thing, option)) for option in options]
    except InputError as error:
        raise InputError(f"{head}: {error}") from error


def _may_be_several(value: str) -> bool:
    """A path keeps its slashes."""
    return not (".py:" in value or exists(value))  # noqa: PTH110, as Path fails on a long text


def solver_for(thing: object, settings: dict[str, Any]) -> Solver:
    if kind := kind_of(thing):
        return Solver(kind, **settings)
    if isinstance(thing, Solver) and not settings and type(thing).__call__ is Solver.__call__:
        return copy.copy(thing)
    if not callable(thing):
        raise InputError(
            "an algorithm must be a name, a solver, a subclass of iohnsbm.Rule or "
            f"iohnsbm.Algorithm, or a callable that takes a problem, not {thing!r:.80}"
        )
    keywords = {key: value for key, value in settings.items() if key != "name"}
    label = settings.get("name")
    if isinstance(thing, type) and issubclass(thing, Solver):
        solver = solver_for(cast(Any, thing)(**settings), {})
        if isinstance(solver._rule, UserCallable):
            solver._rule.written, solver._rule.settings = thing, keywords
        return solver
    if not isinstance(thing, Solver):
        return solver_of(UserCallable(thing, keywords), label)
    solver = solver_of(UserCallable(_Reseeded(thing), keywords), label)
    solver._rule.written = thing
    solver.budget, solver.target, solver.seed = thing.budget, thing.target, thing.seed
    return solver


class _Reseeded:
    """A solver with its own __call__, as a callable that takes the run's seed and budget."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    def __call__(self, problem: IohProblem, seed: int, budget: int) -> None:
        self.solver.seed, self.solver.budget = seed, budget
        self.solver(problem)

    def __str__(self) -> str:
        return self.solver.name or f"{type(self.solver).__name__} {self.solver}"


def program_of(solver: Solver) -> Program | None:
    """Give the user's code in a solver, if it has any."""
    algorithm = configuration_of(solver)
    if not algorithm.users_code:
        return None
    usual = untyped(solver)
    values = [value for name, value in algorithm.parameters.items() if name not in usual]
    for inner in rules_within(algorithm.method).values():
        values += values_of(inner.rule).values()
    if algorithm.is_callable:
        values = [value for value in values if not isinstance(value, PurePath)]  # typed as a text
    are_plain = all(isinstance(value, str | int | float | None) for value in values)
    return Program(algorithm.users_code, algorithm.parameters, are_plain)


def kind_of(thing: object) -> type[Rule] | type[Algorithm] | None:
    if not isinstance(thing, type):
        return None
    if issubclass(thing, BuiltIn) and thing in SOLVERS.values():
        return thing.rule
    return thing if issubclass(thing, Rule | Algorithm) else None


def parameter_names(kind: type[Rule] | type[Algorithm]) -> list[str]:
    """Give all that can be set, which for a rule includes its solver's λ and survival."""
    return [*loop_defaults(kind), *parameter_fields(kind)]


def thing_named(named: str) -> Any:
    word = named.lower().replace("_", "-")
    for key, solver in SOLVERS.items():
        if word in (key, solver.__name__.lower()):
            return solver
    if named.partition(":")[0].lower() in SOLVERS:
        raise InputError(f"expected key=value after the colon in {named!r}")
    if not references.is_reference(named):
        raise checks.unknown("algorithm", named, [*SOLVERS, "pbo-reference"])
    return references.load(named)


def solver_of(user_callable: UserCallable, name: str | None) -> Solver:
    """Give a callable the settings that every solver has."""
    solver = object.__new__(Solver)
    vars(solver).update(
        dict.fromkeys(OWN_SETTINGS), _rule=user_callable, _calls=Counter(), _run=None
    )
    solver.name = name
    return solver


def untyped(solver: Solver) -> list[str]:
    """Give the settings that nothing has set, and that so follow an edited default."""
    algorithm = configuration_of(solver)
    if algorithm.is_callable:
        return []
    loop = loop_defaults(type(algorithm.method))
    now = {"lambda_": algorithm.lambda_, "survival": SURVIVALS[algorithm.comma]}
    others = {setting.partition("=")[0] for setting in changed(algorithm.method)}
    others |= {name for name in loop if now[name] != loop[name]}
    return [
        name for name in (*loop, *algorithm.parameters) if name not in {*others, *solver._typed}
    ]
