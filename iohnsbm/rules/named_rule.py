"""The built-in rules by key, and a rule as the value of an algorithm's parameter."""

import copy
from typing import Any

from iohnsbm import arguments, checks, user_code
from iohnsbm.errors import InputError
from iohnsbm.parameters import changed, configure, parameter_fields
from iohnsbm.rules import adaptive, fast, fga, log_normal, oracles, static
from iohnsbm.rules.algorithm_1_two_rate import TwoRate
from iohnsbm.rules.algorithm_2_half import Half
from iohnsbm.rules.algorithm_3_norm import Norm
from iohnsbm.rules.algorithm_4_var import Var
from iohnsbm.rules.algorithm_5_meta import Meta
from iohnsbm.rules.rule import Rule

RULES: dict[str, type[Rule]] = {
    "rls": static.LocalSearch,
    "ea": static.Standard,
    "two-rate": TwoRate,
    "half": Half,
    "norm": Norm,
    "var": Var,
    "meta": Meta,
    "rls-opt": oracles.Optimal,
    "rls-drift": oracles.Drift,
    "fast": fast.Fast,
    "var-fast": fast.VarFast,
    "adaptive": adaptive.Adaptive,
    "fga": fga.PowerLaw,
    "log-normal": log_normal.LogNormal,
}
_KEYS = {rule: key for key, rule in RULES.items()}


class NamedRule(str):
    """A configured rule, which names and records show as text, such as `var:F=0.9`."""

    rule: Rule
    source: str  # gives it again, if its class can be imported

    @property
    def is_users(self) -> bool:
        return type(self.rule) not in _KEYS


def named_rule(given: Any) -> NamedRule:
    """Take a key or `file.py:Name` with settings after colons, a rule, a solver, or their class."""
    if isinstance(given, NamedRule):
        return given
    rule = _from_text(given) if isinstance(given, str) else getattr(given, "_rule", given)
    if isinstance(rule, type):
        rule = getattr(rule, "rule", rule)
        rule = configure(rule, {}) if issubclass(rule, Rule) else rule
    if not isinstance(rule, Rule):
        raise InputError(f"{given} is not a rule, so it cannot choose mutation strengths")
    kind = type(rule)
    named = NamedRule(":".join([_KEYS.get(kind, kind.__name__), *changed(rule)]))
    named.rule = copy.copy(rule)
    named.source = ":".join([_KEYS.get(kind) or user_code.reference_to(kind), *changed(rule)])
    return named


def _from_text(text: str) -> Any:
    head, settings = arguments.split_spec(text)
    key = head.lower().replace("_", "-")
    if key not in RULES and not user_code.is_reference(head):
        raise checks.unknown("rule", head, RULES)
    kind = RULES.get(key) or user_code.load(head)
    if not (isinstance(kind, type) and issubclass(kind, Rule)):
        return kind
    known = parameter_fields(kind)
    return configure(kind, arguments.sweep(settings.replace(":", ","), known, lambda _: False)[0])


def rules_within(method: object) -> dict[str, NamedRule]:
    return {name: value for name, value in vars(method).items() if isinstance(value, NamedRule)}
