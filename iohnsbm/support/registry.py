"""The built-in algorithms by key. Each solver class enters itself here."""

from typing import Any

SOLVERS: dict[str, Any] = {}  # the solver's class; its `rule` is the rule's or algorithm's class
KEYS: dict[type, str] = {}  # by the rule's or algorithm's class


def register(key: str, solver: Any) -> None:
    SOLVERS[key], KEYS[solver.rule] = solver, key
