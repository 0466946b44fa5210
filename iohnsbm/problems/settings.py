"""What is recorded of a problem in one dimension."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ScenarioSettings:
    """Tells apart problems that have the same name. Built-in ones need no values."""

    w_model: str
    arguments: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)  # by instance; "" if they are noisy
    penalised: bool = False  # its logs leave out a soft constraint's penalty, as up to version 1.3

    @property
    def noisy(self) -> bool:
        return "" in self.values.values()
