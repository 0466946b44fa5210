"""IOHprofiler data in memory."""

from dataclasses import dataclass, field

import numpy as np

from iohnsbm.iohprofiler.digits import Digits

TINY = 1e-8  # below it, ten decimals hold less than three digits


@dataclass(frozen=True)
class ListedRun:
    """A run as its index file lists it. In the older format, only ours give the best point."""

    instance: int
    evaluations: int
    best_time: int | None = None
    best_value: float | None = None
    best_point: int = 0  # a hash
    final_text: str = ""  # the older format's last value, which may be raw or transformed


Listed = ListedRun  # its name in the pickles of version 1.1


@dataclass(frozen=True, eq=False)
class Run:
    """A run's first evaluation and its improvements.

    Values are raw. A run that saw no finite value has one, the worst possible.
    """

    listed: ListedRun
    times: np.ndarray
    values: np.ndarray
    parameters: dict[str, np.ndarray]
    file: str
    digits: Digits | None = None  # of its file; else its series says whether it has ten decimals
    budget: int = 0  # which only our own records give
    at_target: bool = False  # by those, it was stopped at a target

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
    kept_targets: frozenset[float] = frozenset()  # of cut data
    runs: list[Run] = field(default_factory=list)
    ten_decimals: bool = False  # its values were rounded to that many
    is_ours: bool = False  # by its index
    record: bytes = b""  # what our zips say of its runs
    needs_its_budget: str = ""  # why the start of a run is not the run of a smaller budget
    flaw: str = ""  # why its times cannot be compared, as in "lack some improvements"
    # The runs that were made to end at the best value in their index, each with all its lines.
    as_logged: dict[Run, Run] = field(default_factory=dict)

    @property
    def sign(self) -> int:
        return 1 if self.maximise else -1

    @property
    def problem(self) -> str:
        return self.function_name or f"f{self.function_id}"

    def __str__(self) -> str:
        return f"{self.algorithm} on {self.problem}, n = {self.dimension}"
