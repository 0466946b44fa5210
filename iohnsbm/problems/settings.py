"""What is recorded of a problem in one dimension."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ScenarioSettings:
    """Tells apart problems that have the same name. Only users' have the optional fields."""

    w_model: str
    arguments: dict[str, Any] = field(default_factory=dict)
    code: str = ""  # fingerprints of the factory, without and with its data
    data: str = ""
    python: str = ""  # the version that they were taken with
    values: dict[str, Any] = field(default_factory=dict)  # by instance; "" if they are noisy
    penalised: bool = False  # it has a soft constraint, and `best` includes the penalty

    @property
    def noisy(self) -> bool:
        return "" in self.values.values()
