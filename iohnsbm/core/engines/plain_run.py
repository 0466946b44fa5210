"""What all runs in plain Python share, and the loop that calls an algorithm's `step`."""

import math

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import IohObjective, Objective, PlainProcess, until_stopped
from iohnsbm.core.engines.result import Result
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem

MOST_IDLE_STEPS = 1_000_000


class PlainRun:
    warning = ""  # for the user, once the run is over
    _error_in_state: Exception | None = None

    def __init__(self, plan: Plan, deadline: float = math.inf) -> None:
        self.plan, self.process = plan, PlainProcess(plan, deadline)
        self.method, self.rng = plan.started(), Random(plan.key, plan.problem.n)

    def on_ioh(self, problem: IohProblem) -> Result:
        """Run to the end, calling the ioh problem for every evaluation."""
        self.on(IohObjective(problem, self.plan))
        return self.process.result()

    def on(self, objective: Objective) -> None:
        self.process.objective = objective
        try:
            until_stopped(self.search)
        finally:
            del self.process.objective
        self.check_state_was_read()

    def check_state_was_read(self) -> None:
        """ioh swallows an error in what it watches, and logs None."""
        if self._error_in_state:
            raise self._error_in_state

    def search(self) -> None:
        raise NotImplementedError

    def watched(self, name: str) -> float:
        """Give a logged parameter, and store it, or ioh 0.3.22 would read freed memory."""
        try:
            state = self.state(name)
        except Exception as error:
            self._error_in_state = self._error_in_state or error
            raise
        self._held = float(state)
        return self._held

    def state(self, name: str) -> float:
        return getattr(self.method, name)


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
