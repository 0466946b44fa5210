"""Redoes runs of the ioh engine compiled, and finds the cause if they come out differently."""

import hashlib
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iohnsbm.core.engines.compiled.compiled_engine import WRONG_FLIP, CompiledEngine
from iohnsbm.core.engines.engine import AtFault, LoggedRun, Mismatch, Unsupported
from iohnsbm.core.engines.ioh_engine import IohEngine, plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import IohObjective
from iohnsbm.problems.landscapes.instance import MOVE, TOLERANCE, Disagrees
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.support import user_errors
from iohnsbm.support.inputs import IohProblem

_SECONDS_TO_EXPLAIN = 10.0


class Sample(NamedTuple):
    """A run, or the start of one, as the ioh engine did it."""

    run: int
    evaluations: int
    digest: bytes

    @classmethod
    def of(cls, run: int, logged: LoggedRun) -> "Sample":
        content = b"".join([*logged.text, repr((logged.best, logged.stopped)).encode()])
        return cls(run, logged.evaluations, hashlib.sha256(content).digest())


def audit(
    engine: CompiledEngine, make_problem: Callable[[], IohProblem], plan: Plan, sample: Sample
) -> None:
    """Raise Mismatch unless the compiled engine gives the same bytes."""
    plan = replace(plan, run=sample.run, cutoff=sample.evaluations)
    try:
        logged = engine.run(plan)
    except Unsupported as error:
        if error.at_fault == "run":  # which the ioh engine will do in any case
            return
        raise
    except user_errors.FAILURES as error:
        reason = f"fails only when compiled: {user_errors.explain(error)}"
        raise Mismatch(f"{engine.name_of('algorithm', plan)} {reason}", "algorithm") from error
    if Sample.of(sample.run, logged) != sample:
        again = IohEngine(make_problem).run(plan)
        at_fault, reason = _problem_at_fault(engine, make_problem, plan) or _algorithm_at_fault(
            engine, plan, is_repeatable=Sample.of(sample.run, again) == sample
        )
        if at_fault != "problem":
            reason += f"; the logs part at evaluation {_first_difference(again, logged):,}"
        raise Mismatch(f"{engine.name_of(at_fault, plan)} {reason}", at_fault)


def _algorithm_at_fault(
    engine: CompiledEngine, plan: Plan, is_repeatable: bool
) -> tuple[AtFault, str]:
    at_fault: AtFault = "algorithm"
    if not plan.algorithm.users_code and isinstance(engine.problem, Landscape):
        at_fault = "problem"
    if is_repeatable:
        return at_fault, "gives another run when compiled"
    return at_fault, (
        "gives another run each time, even in plain Python (does it use random numbers other "
        "than rng's, or keep state outside the object?)"
    )


def _problem_at_fault(
    engine: CompiledEngine, make_problem: Callable[[], IohProblem], plan: Plan
) -> tuple[AtFault, str] | None:
    """Do the run in plain Python, and give each of its points to the compiled landscape too."""
    run = plain_run(plan, time.thread_time() + _SECONDS_TO_EXPLAIN)
    try:
        run.on(_BothWays(make_problem(), engine))
    except Mismatch as found:
        return "problem", found.reason
    except Disagrees:
        return "problem", WRONG_FLIP
    return None


class _BothWays(IohObjective):
    """Evaluates each point through ioh, by the compiled `track`, and by the compiled `flip`."""

    def __init__(self, problem: IohProblem, engine: CompiledEngine) -> None:
        super().__init__(problem, penalised=False)
        self.evaluate, self._engine = self._compared, engine
        self._last: np.ndarray | None = None

    def _compared(self, point: np.ndarray) -> float:
        x, evaluator = np.array(point, np.int32), self._engine.evaluator
        y, raw = self.problem(point), self.raw()
        if self._engine.problem(point) != y:
            raise Mismatch("is another problem each time that it is made; seed what setup() draws")
        by_flips = math.nan
        if self._last is not None and (x != self._last).any():
            by_flips = evaluator.step(MOVE, np.flatnonzero(x != self._last), math.inf)
        self._last = x
        if (whole := evaluator.start_at(x)) != raw:
            raise Mismatch(f"gives {whole!r} when compiled, where plain Python gives {raw!r}")
        if abs(by_flips - raw) > TOLERANCE * evaluator.packed.now["largest"]:
            raise Disagrees
        return y


def _first_difference(first: LoggedRun, second: LoggedRun) -> int:
    with suppress(StopIteration):
        pairs = zip(first.text.lines.splitlines(), second.text.lines.splitlines(), strict=False)
        lines = next(pair for pair in pairs if pair[0] != pair[1])
        return min(int(line.split()[0]) for line in lines)
    return min(first.evaluations, second.evaluations)
