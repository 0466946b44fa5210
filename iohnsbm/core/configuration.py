"""A configured algorithm: a rule, a whole algorithm or a user's callable, with all its settings.

What is known of them is kept out of their own classes, whose attribute names belong to their users.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.callables import UserCallable
from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.named_rule import rules_within
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.rule import Rule, ToldItsProblem, changes_lambda, fresh_copy, started
from iohnsbm.core.variants import check_variant
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.problems.traits import Traits
from iohnsbm.support.checks import plain
from iohnsbm.support.introspection import assigns_attribute, functions_of, is_library
from iohnsbm.support.parameters import changed, values_of
from iohnsbm.support.registry import KEYS

Method = Rule | Algorithm | UserCallable


@dataclass(frozen=True)
class Configuration:
    """As it stands, this is that of a whole algorithm. `configured` gives the right kind."""

    method: Any  # with its parameters, and never changed
    lambda_: int = 1  # of a rule's (1+λ) loop
    comma: bool = False  # in that loop, the winner replaces the parent even if it is worse

    is_rule: ClassVar[bool] = False
    is_callable: ClassVar[bool] = False  # it calls the ioh problem itself, so it cannot be compiled

    @property
    def name(self) -> str:
        """Its title, followed by the parameters that are not at their defaults."""
        return str(self._name())

    def _name(self) -> AlgorithmName:
        title, rest = self._title, changed(self.method)
        for name, value in vars(self.method).items():
            if f"{{{name}}}" in title:
                title = title.replace(f"{{{name}}}", plain(value))
                rest = [setting for setting in rest if not setting.startswith(f"{name}=")]
        return AlgorithmName(title, tuple(rest))

    @property
    def _title(self) -> str:
        return vars(type(self.method)).get("title") or type(self.method).__name__

    @property
    def key(self) -> str:
        """Empty unless it is built in."""
        return KEYS.get(type(self.method), "")

    @property
    def parameters(self) -> dict[str, Any]:
        return values_of(self.method)

    @property
    def logged(self) -> tuple[str, ...]:
        """The columns that `log_parameters` adds."""
        return own_logged(self.method)

    @property
    def watchable(self) -> tuple[str, ...]:
        """All that a logger can read from its solver."""
        return (*self.logged, *(self.method._watchable if self.is_rule else ()))

    @property
    def classes(self) -> list[type]:
        """Its own class, and those of the rules that it holds."""
        inner = rules_within(self.method).values()
        return [type(self.method), *(type(each.rule) for each in inner)]

    @property
    def users_code(self) -> list[Any]:
        """The classes and functions in it that are not built in."""
        return [kind for kind in self.classes if kind not in KEYS]

    @property
    def changes_lambda(self) -> bool:
        return changes_lambda(type(self.method))

    @property
    def sets_r_or_c(self) -> bool:
        """Tell whether a user's variant of a rule with a variance assigns to these."""
        variants = (kind for kind in self.classes if issubclass(kind, NormalRule))
        owners = (base for kind in variants for base in kind.__mro__)
        methods = [each for base in owners if not is_library(base) for each in functions_of(base)]
        return any(assigns_attribute(methods, name) for name in "rc")

    @property
    def may_change_lambda(self) -> bool:
        """A user's rule can do so in ways that `changes_lambda` does not see."""
        return self.changes_lambda or bool(self.users_code)

    @property
    def plans_with_budget(self) -> bool:
        """It is the one built-in algorithm that reads its budget."""
        return self.key == "sa" and not self.method.restarts

    @property
    def may_read_budget(self) -> bool:
        """Its run may take another course under another budget. A rule is not told the budget."""
        return self.plans_with_budget or not (self.is_rule or self.key)

    def started(self, first: Callable[[], np.ndarray], problem: Traits, budget: int) -> Any:
        """Give a copy of the method for one run. `first` gives the run's first point."""
        fresh = fresh_copy(self.method)
        fresh.n, fresh.budget, fresh.x, fresh.y = problem.n, budget, first(), math.nan
        fresh.start()
        check_variant(self.method, fresh)
        return fresh


class _OfRule(Configuration):
    is_rule = True

    def _name(self) -> AlgorithmName:
        titles = vars(type(self.method)).get("_titles", {}) if self.key else {}
        title = next((titles[each] for each in changed(self.method) if each in titles), self._title)
        settings = tuple(each for each in changed(self.method) if each not in titles)
        name = AlgorithmName(title, settings, "1", self.comma, str(self.lambda_))
        if self.changes_lambda and self.key:
            first = (f"lambda={self.lambda_}",) if self.lambda_ > 1 else ()
            return replace(name, offspring="λ", settings=first + settings)
        is_plain_rls = name.title.startswith("RLS") and self.lambda_ == 1 and not self.comma
        return replace(name, parents="") if is_plain_rls else name

    @property
    def logged(self) -> tuple[str, ...]:
        return (*WATCHED, *own_logged(self.method))

    def started(self, first: Callable[[], np.ndarray], problem: Traits, budget: int) -> Rule:
        rule = self.method
        if isinstance(rule, ToldItsProblem):
            rule = rule.on(problem)
        return started(rule, problem.n, self.lambda_)


class _OfCallable(Configuration):
    is_callable = True

    def _name(self) -> AlgorithmName:
        return AlgorithmName(self.method.name)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.method.settings)

    @property
    def users_code(self) -> list[Any]:
        return [self.method.written]

    def started(self, first: Callable[[], np.ndarray], problem: Traits, budget: int) -> Any:
        return self.method  # which is copied later, once the global generators are seeded


def configured(method: Method, lambda_: int = 1, comma: bool = False) -> Configuration:
    if isinstance(method, Rule):
        return _OfRule(method, lambda_, comma)
    return _OfCallable(method) if isinstance(method, UserCallable) else Configuration(method)


def own_logged(method: object) -> tuple[str, ...]:
    """Give the attributes that a method, or a class of them, asks to have logged.

    A λ that changes is logged without asking.
    """
    kind = method if isinstance(method, type) else type(method)
    names = getattr(kind, "logged", ())
    if isinstance(names, str):  # ("r") for ("r",)
        names = (names,)
    is_list = isinstance(names, tuple | list) and all(isinstance(name, str) for name in names)
    asked = tuple(names) if is_list else ()
    return (*asked, "lambda_") if changes_lambda(kind) and "lambda_" not in asked else asked
