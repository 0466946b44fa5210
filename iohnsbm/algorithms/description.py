"""The questions that rules, whole algorithms and users' callables all answer.

The answers are kept out of those classes, whose attribute names belong to their users.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from iohnsbm.algorithms.algorithm import Algorithm
from iohnsbm.algorithms.callables import UserCallable
from iohnsbm.algorithms.sa import Annealing
from iohnsbm.checks import plain
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.parameters import changed, values_of
from iohnsbm.problems.traits import Traits
from iohnsbm.registry import KEYS
from iohnsbm.rules.named_rule import rules_within
from iohnsbm.rules.oracles import BestStrength
from iohnsbm.rules.rule import Rule, changes_lambda, fresh_copy, started
from iohnsbm.user_code.fingerprint import (
    Fingerprint,
    coarse_fingerprint,
    code_fingerprint,
    fingerprint,
)

Method = Rule | Algorithm | UserCallable


class Description:
    """What is known of a configured method. As it stands, this describes a whole algorithm."""

    kind: ClassVar[str] = "algorithm"
    is_rule: ClassVar[bool] = False  # it runs in the (1+λ) loop
    is_callable: ClassVar[bool] = False  # it calls the ioh problem itself, so it cannot be compiled

    def __init__(self, method: Any) -> None:
        self.method = method

    def name(self, lambda_: int, comma: bool) -> str:
        """Give its title, followed by the parameters that are not at their defaults."""
        title, rest = self._title, changed(self.method)
        for name, value in vars(self.method).items():
            if f"{{{name}}}" in title:
                title = title.replace(f"{{{name}}}", plain(value))
                rest = [setting for setting in rest if not setting.startswith(f"{name}=")]
        return " ".join((title, *rest))

    @property
    def _title(self) -> str:
        return vars(type(self.method)).get("title") or type(self.method).__name__

    @property
    def parameters(self) -> dict[str, Any]:
        return values_of(self.method)

    @property
    def logged(self) -> tuple[str, ...]:
        """The columns that `log_parameters` adds."""
        return own_logged(self.method)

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
    def code(self) -> str:
        """A coarse fingerprint of the user's code. The stream version stands for built-in code."""
        return " ".join(map(coarse_fingerprint, self.users_code))

    @property
    def fingerprint(self) -> Fingerprint:
        """A fingerprint of its code, parameters and data."""
        return fingerprint(self.method)

    @property
    def changes_lambda(self) -> bool:
        return changes_lambda(type(self.method))

    @property
    def changes_as_it_runs(self) -> bool:
        """Running it changes its data, so that only its code identifies it."""
        return False

    @property
    def at_default(self) -> list[str]:
        """The names of the parameters that have their default values."""
        given = {setting.partition("=")[0] for setting in changed(self.method)}
        return [name for name in self.parameters if name not in given]

    @property
    def may_read_budget(self) -> bool:
        """Its run may take another course under another budget. A rule is not told the budget."""
        is_built_in = type(self.method) in KEYS
        return plans_with_budget(self.method) or not (self.is_rule or is_built_in)

    def started(
        self, first: Callable[[], np.ndarray], problem: Traits, lambda_: int, budget: int
    ) -> Any:
        """Give a copy for one run. `first` gives the run's first point."""
        fresh = fresh_copy(self.method)
        fresh.n, fresh.budget, fresh.x, fresh.y = problem.n, budget, first(), math.nan
        fresh.start()
        return fresh


class _OfRule(Description):
    kind, is_rule = "rule", True

    def name(self, lambda_: int, comma: bool) -> str:
        title, sign, settings = self._title, "," if comma else "+", changed(self.method)
        if self.changes_lambda and not self.users_code:
            first = [f"lambda={lambda_}"] if lambda_ > 1 else []
            return " ".join((f"(1{sign}λ) {title}", *first, *settings))
        if lambda_ > 1 or comma or not title.startswith("RLS"):
            title = f"(1{sign}{lambda_}) {title}"
        return " ".join((title, *settings))

    @property
    def logged(self) -> tuple[str, ...]:
        return (*WATCHED, *own_logged(self.method))

    def started(
        self, first: Callable[[], np.ndarray], problem: Traits, lambda_: int, budget: int
    ) -> Any:
        rule = self.method
        if isinstance(rule, BestStrength):
            rule = rule.on(problem.pbo_class)
        return started(rule, problem.n, lambda_)


class _OfCallable(Description):
    kind, is_callable = "callable", True

    def name(self, lambda_: int, comma: bool) -> str:
        return self.method.name

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.method.keywords)

    @property
    def users_code(self) -> list[Any]:
        return [self.method.written]

    @property
    def code(self) -> str:
        return code_fingerprint(self.method.written)

    @property
    def fingerprint(self) -> Fingerprint:
        digest, undescribed = fingerprint(self.method.thing)
        return Fingerprint(digest + fingerprint(self.method.keywords).digest, undescribed)

    @property
    def changes_as_it_runs(self) -> bool:
        return self.method.volatile

    @property
    def at_default(self) -> list[str]:
        return []

    def started(
        self, first: Callable[[], np.ndarray], problem: Traits, lambda_: int, budget: int
    ) -> Any:
        return self.method  # which is copied later, once the global generators are seeded


def describe(method: Method) -> Description:
    if isinstance(method, UserCallable):
        return _OfCallable(method)
    return _OfRule(method) if isinstance(method, Rule) else Description(method)


def plans_with_budget(method: Method) -> bool:
    """Tell the one built-in algorithm that reads its budget."""
    return type(method) is Annealing and not method.restarts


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
