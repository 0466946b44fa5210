"""The interface of an engine. One seed gives the same bytes on each."""

from typing import Literal, NamedTuple, Protocol

from iohnsbm.core.engines.plan import Plan
from iohnsbm.iohprofiler.write import RunText

AtFault = Literal["algorithm", "problem", "run"]


class LoggedRun(NamedTuple):
    """A finished run, as ioh's logger writes it."""

    text: RunText
    evaluations: int
    best: float  # the raw value, with the penalty of a soft constraint
    stopped: str
    warning: str = ""


class Unsupported(Exception):
    """An engine cannot do a run. `at_fault` says whether other runs are affected too."""

    def __init__(self, reason: str, at_fault: AtFault = "run") -> None:
        super().__init__(reason, at_fault)
        self.reason, self.at_fault = reason, at_fault

    def __str__(self) -> str:
        return self.reason


class Mismatch(Unsupported):
    """Compiled code did not do what plain Python does, so none of its runs can be trusted."""


class Engine(Protocol):
    """Does runs on one instance of a problem."""

    name: str

    @property
    def evaluations(self) -> int:
        """How far the current run is. Another thread may ask."""

    @staticmethod
    def seconds(plan: Plan, evaluations: float) -> float:
        """Guess how long a run with that many evaluations takes."""

    def run(self, plan: Plan) -> LoggedRun: ...
