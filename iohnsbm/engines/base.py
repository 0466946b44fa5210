"""The interface of an engine. One seed gives the same bytes on each."""

from typing import NamedTuple, Protocol

from iohnsbm.engines.plan import Plan
from iohnsbm.iohprofiler.write import RunText


class Logged(NamedTuple):
    """A finished run, as ioh's logger writes it."""

    text: RunText
    evaluations: int
    best: float  # the raw value, with the penalty of a soft constraint
    stopped: str


class Unfit(Exception):
    """An engine has found that it cannot do a run after all. The message says why."""


class Engine(Protocol):
    """Does runs on one instance of a problem."""

    name: str

    def obstacle(self, plan: Plan) -> str | None:
        """Say why it cannot do the plan, or give None."""

    @staticmethod
    def seconds(plan: Plan) -> float:
        """Guess how long the plan takes."""

    def run(self, plan: Plan, log_parameters: bool) -> Logged: ...
