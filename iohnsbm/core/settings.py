"""The settings that every solver has beside its parameters, and their valid values."""

from typing import Any

from iohnsbm.core.rule import Rule
from iohnsbm.support import checks, formulas

SURVIVALS = ("plus", "comma")
OWN_SETTINGS = ("budget", "seed", "target", "name")
CHECKS: dict[str, Any] = {
    "lambda_": lambda name, value: checks.whole(name, value, 1, checks.MAX_LAMBDA),
    "budget": lambda name, value: checks.whole(name, value, 1, checks.MAX_BUDGET),
    "seed": lambda name, value: checks.whole(name, value, 0, checks.MAX_SEED),
    "target": checks.real,
    "name": checks.label,
}


def loop_defaults(kind: type) -> dict[str, Any]:
    """Give the settings of the (1+λ) loop that a rule's solver has, with their defaults."""
    if not issubclass(kind, Rule):
        return {}
    return {"lambda_": kind.default_lambda, "survival": kind.default_survival}


def checked(name: str, value: object) -> object:
    """A formula stays as it is, until the dimension is known."""
    if name in ("budget", "target") and formulas.is_formula(value):
        formulas.scaled(name, value, formulas.ANY_DIMENSION)
        return value
    return None if value is None else CHECKS[name](name, value)
