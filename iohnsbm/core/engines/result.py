"""What a run gives back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from iohnsbm.support.checks import plain
from iohnsbm.support.console import short_bits
from iohnsbm.support.errors import CallError

Stopped = Literal[
    "optimum",
    "target",
    "budget",
    "returned",
    "seconds",
    "callback",
    "interrupt",
    "exhausted",
    "error",
    "infeasible",
]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best point of a run, and how the run ended.

    `y` is what the problem returned, and `raw_y` the value before the instance's transformation.
    The same solver with this `seed`, called with this `run`, repeats the run.
    """

    x: np.ndarray
    y: float
    raw_y: float
    evaluations: int
    seed: int
    run: int
    stopped: Stopped

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )

    def __iter__(self) -> NoReturn:
        raise CallError("a result cannot be unpacked; write f, x = result.y, result.x")

    def __repr__(self) -> str:
        raw = "" if self.raw_y == self.y else f" raw_y={plain(self.raw_y)},"
        return (
            f"Result(y={plain(self.y)},{raw} evaluations={self.evaluations}, "
            f"stopped={self.stopped}, seed={self.seed}, run={self.run}, "
            f"x={short_bits(''.join(map(str, self.x)))})"
        )


class Improvement(NamedTuple):
    evaluations: int
    y: float


@dataclass(frozen=True, eq=False, repr=False)
class Found(Result):
    """The result of `maximize` or `minimize`."""

    history: list[Improvement]  # the first evaluation, and each one that was better than all before
