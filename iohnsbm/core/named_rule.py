"""A rule as the value of an algorithm's parameter."""

import copy
from typing import Any

from iohnsbm.core import no_effect
from iohnsbm.core.rule import Rule, changes_lambda
from iohnsbm.support import arguments, checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import changed, configure, parameter_fields, values_of
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.user_code import references


class NamedRule(str):
    """A configured rule, which names and records show as text, such as `var:F=0.9`."""

    rule: Rule
    source: str  # gives it again as it was typed, if its class can be imported

    @property
    def is_users(self) -> bool:
        return type(self.rule) not in KEYS


def named_rule(given: object, lambda_: int = 2) -> NamedRule:
    """Take a key or `file.py:Name` with settings after colons, a rule, a solver, or their class.

    Warn of settings that have no effect with `lambda_` offspring.
    """
    if isinstance(given, NamedRule):
        return given
    head, settings = arguments.split_spec(given) if isinstance(given, str) else ("", "")
    made: Any = _made(class_named(head) if isinstance(given, str) else given, settings)
    rule = made._rule if hasattr(type(made), "parameters") else made  # a solver's
    if not isinstance(rule, Rule):
        raise InputError(
            f"{given} is not a rule, such as 'var', so it cannot choose mutation strengths"
        )
    kind = type(rule)
    if changes_lambda(kind):
        raise InputError(f"{kind.__name__} changes λ, so it only works as an algorithm of its own")
    if getattr(made, "survival", kind.default_survival) == "comma":
        raise InputError(f"{given} has comma survival, but a mutation cannot decide who survives")
    _check_unused(made, rule, lambda_)
    named = NamedRule(":".join([KEYS.get(kind, kind.__name__), *changed(rule)]))
    named.rule = copy.copy(rule)
    typed = inner_settings(kind, settings) if settings else getattr(made, "_typed", ())
    values = values_of(rule)
    usual = (f"{name}={checks.plain(values[name])}" for name in typed if name in values)
    head = KEYS.get(kind) or references.reference_to(kind)
    named.source = ":".join([head, *dict.fromkeys([*changed(rule), *usual])])
    return named


def _check_unused(given: object, rule: Rule, lambda_: int) -> None:
    """A mutation is a rule alone, without the settings of its solver."""
    typed = [setting.partition("=")[0] for setting in changed(rule)]
    no_effect.warn_of_unused(no_effect.unused_parameters(rule, lambda_), typed, typed)
    if hasattr(given, "_rule"):
        usual = {"lambda_": rule.default_lambda, "budget": None, "target": None, "seed": None}
        if lost := [name for name in usual if getattr(given, name) != usual[name]]:
            raise InputError(
                f"{lost[0]} has no effect, since only the rule of {given} is used as the mutation"
            )


def _made(thing: Any, settings: str) -> object:
    """Make a rule or a solver from its class."""
    kind = getattr(thing, "rule", thing)
    if not (isinstance(thing, type) and isinstance(kind, type) and issubclass(kind, Rule)):
        return thing
    values = inner_settings(kind, settings)
    return configure(kind, values) if thing is kind else thing(**values)


def inner_settings(kind: type, settings: str) -> dict[str, str]:
    """Read `F=0.9:r_init=2`, in which colons stand where an algorithm's settings have commas."""
    return arguments.sweep(settings.replace(":", ","), parameter_fields(kind), lambda _: False)[0]


def class_named(head: str) -> Any:
    key = head.lower().replace("_", "-")
    rules = {name: each.rule for name, each in SOLVERS.items() if issubclass(each.rule, Rule)}
    if head.replace(".", "").isdigit():
        raise InputError(
            f"{head} is no rule. A slash parts whole mutations, as in var:F=0.9/var:F=0.95; write "
            "a fraction in decimals"
        )
    if key not in rules and not references.is_reference(head):
        raise checks.unknown("rule", head, rules)
    return rules.get(key) or references.load(head)


def rules_within(method: object) -> dict[str, NamedRule]:
    return {name: value for name, value in vars(method).items() if isinstance(value, NamedRule)}
