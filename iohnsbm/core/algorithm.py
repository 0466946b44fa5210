"""The interface of every algorithm, built-in or a user's."""

from typing import ClassVar, Protocol, dataclass_transform

import numpy as np

from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.variants import Extendable
from iohnsbm.support.parameters import declare_parameters

_RESERVED = {"n", "x", "y", "budget", "target", "seed", "name"}


class Stop(BaseException):
    """The run is over. Like Ctrl-C, this passes through `except Exception`."""


class Process(Protocol):
    """Evaluates points for an algorithm, and keeps the run's budget, best point, stop and log."""

    evaluations: int

    def evaluate(self, x: np.ndarray) -> float:
        """Give the value of x, negated if the problem is minimised; or end the run."""

    @property
    def raw(self) -> float:
        """The last point's value as it is logged: before an instance's transformation."""

    @property
    def is_zero(self) -> bool:
        """The problem is maximised, and that raw value is 0."""


@dataclass_transform(kw_only_default=True)
class Algorithm(Extendable):
    """A search algorithm on bit strings. It always maximises.

    Annotated class attributes are the parameters. Whatever `start` assigns is the state of a run.
    The engine evaluates the first point `x`, and then calls `step` until the run is over.
    """

    title: ClassVar[str] = ""  # the name in results, in which "{mu}" stands for that parameter
    logged: ClassVar[tuple[str, ...]] = ()  # attributes that `log_parameters` adds to the logs

    n: int
    budget: int
    x: np.ndarray  # the first point, which is the algorithm's to change
    y: float  # its value, from the first step on

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        declare_parameters(cls, _RESERVED)

    def __post_init__(self) -> None:
        """Check what ranges cannot say about the parameters."""

    def start(self) -> None:
        """Set up the state of a run. This always runs in plain Python."""

    def step(self, rng: Random, process: Process) -> None:
        """Do one generation."""
        raise NotImplementedError


def best_first(values: np.ndarray) -> np.ndarray:
    """Give the indices by falling value. Equals keep their order."""
    return np.argsort(-values, kind="mergesort")


def draw_unused(rng: Random, order: np.ndarray, place: int) -> int:
    """Do one step of a shuffle: move a random entry from `place` on to that place, and give it."""
    other = place + rng.below(len(order) - place)
    order[place], order[other] = order[other], order[place]
    return order[place]
