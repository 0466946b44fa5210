"""IOHprofiler data in memory."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Listed:
    """A run as its index file lists it. The older format does not give the best point."""

    instance: int
    evaluations: int
    best_time: int | None = None
    best_value: float | None = None
    best_point: int = 0  # a hash


@dataclass(frozen=True, eq=False)
class Run:
    """A run's first evaluation and its improvements. Values are raw."""

    listed: Listed
    times: np.ndarray
    values: np.ndarray
    parameters: dict[str, np.ndarray]
    file: str

    @property
    def evaluations(self) -> int:
        return self.listed.evaluations

    @property
    def best(self) -> float:
        return float(self.values[-1])


@dataclass
class Series:
    """The runs of an algorithm on a problem in one dimension."""

    algorithm: str
    function_id: int
    function_name: str  # empty if the data do not say
    dimension: int
    maximise: bool | None  # None only until the older format's runs have been read
    cut: bool = False
    kept_targets: frozenset[float] = frozenset()  # of cut data, if they are known
    runs: list[Run] = field(default_factory=list)

    @property
    def sign(self) -> int:
        return 1 if self.maximise else -1

    @property
    def problem(self) -> str:
        return self.function_name or f"f{self.function_id}"

    def __str__(self) -> str:
        return f"{self.algorithm} on {self.problem}, n = {self.dimension}"
