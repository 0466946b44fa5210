"""What all runs in plain Python share, and the loop that calls an algorithm's `step`."""

import dis
import math
from collections.abc import Mapping, Set
from types import FrameType

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import IohObjective, Objective, PlainProcess, until_stopped
from iohnsbm.core.engines.result import Result
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem

MOST_IDLE_STEPS = 1_000_000


class PlainRun:
    warning = ""  # for the user, once the run is over
    logged_settings: Set[str] = frozenset()  # of its solver, if they change in the run
    _asked_at: Mapping[str, int] = {}  # the last evaluation at which a logger has asked for each

    def __init__(self, plan: Plan, deadline: float = math.inf) -> None:
        self.plan, self.process = plan, PlainProcess(plan, deadline)
        self.method, self.rng = plan.started(), Random(plan.key, plan.problem.n)

    def on_ioh(self, problem: IohProblem) -> Result:
        """Run to the end, calling the ioh problem for every evaluation."""
        self.on(IohObjective(problem, self.plan.problem.penalised))
        return self.process.result()

    def on(self, objective: Objective) -> None:
        self.process.objective = objective
        try:
            until_stopped(self.search)
        finally:
            del self.process.objective

    def search(self) -> None:
        raise NotImplementedError

    def is_being_logged(self, name: str, asker: FrameType) -> bool:
        """Tell whether it may be the problem's logger that asks for a setting.

        It asks during the run, and at the reset if it has not yet logged the last evaluation.
        """
        if name not in self.logged_settings:
            return False
        if isinstance(objective := getattr(self.process, "objective", None), IohObjective):
            self._asked_at = {**self._asked_at, name: objective.problem.state.evaluations}
            return True
        is_line_due = self._asked_at.get(name, math.inf) < self.process.evaluations
        return is_line_due and not _reads_attribute(asker)

    def watched(self, name: str) -> float:
        """Give a logged parameter, and store it, or ioh 0.3.22 would read freed memory."""
        self._held = float(self.state(name))
        return self._held

    def state(self, name: str) -> float:
        return getattr(self.method, name)


def _reads_attribute(frame: FrameType) -> bool:
    """Tell whether the code asks for `solver.name` itself, and not through a call into ioh."""
    *_, step = (each for each in dis.get_instructions(frame.f_code) if each.offset <= frame.f_lasti)
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


class AlgorithmRun(PlainRun):
    def search(self) -> None:
        process, idle = self.process, 0
        self.method.y = process.evaluate(self.method.x)
        while not process.stopped:
            before = process.evaluations
            self.method.step(self.rng, process)
            idle = 0 if process.evaluations > before else idle + 1
            if idle == MOST_IDLE_STEPS:
                raise idle_error(self.method)


def idle_error(algorithm: object) -> InputError:
    name = type(algorithm).__name__
    return InputError(f"{name} took {MOST_IDLE_STEPS:,} steps without evaluating a point")
