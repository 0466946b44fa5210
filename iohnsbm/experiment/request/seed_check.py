"""Tries a user's algorithm for a few evaluations, to see whether seeds control it."""

import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ioh
import numpy as np

from iohnsbm.core.algorithm import Stop
from iohnsbm.core.engines.callable_run import CallableRun, EvaluationGuard
from iohnsbm.core.engines.ioh_engine import plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import IohObjective
from iohnsbm.problems.traits import traits_of
from iohnsbm.specs.problems import Source
from iohnsbm.support import user_errors
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn
from iohnsbm.user_code.fingerprint import fingerprint

_EVALUATIONS = 300  # or a tenth of the budget
MOST_CALLS = 3 * _EVALUATIONS  # of the problem, in `check_seeding`
_REPEATS = 30  # so that state which only counts after many evaluations shows too
_KEEPS_STATE = (
    "{} changes a variable that outlives its run, and one seed gave two different runs. Runs that "
    "learn from each other would pass for independent ones; make it anew in each run, as in start()"
)


def check_repeats(plan: Plan) -> None:
    """Try a class on OneMax, so that it costs no evaluations of the user's problem."""
    problem = ioh.problem.OneMax(1, plan.problem.n)
    cutoff = min(_EVALUATIONS, plan.budget)
    short = replace(plan, problem=traits_of(problem), target=None, cutoff=cutoff)

    def points() -> list[int]:
        found: list[int] = []

        def evaluate(x: Any) -> Any:
            found.append(_checksum(x))
            return problem(x)

        objective = IohObjective(problem, short)
        objective.evaluate = evaluate
        with suppress(*user_errors.FAILURES), short.seeding("run"):  # a run will say so
            plain_run(short).on(objective)
        return found

    before, first = fingerprint(plan.algorithm.method), points()
    keeps_state = fingerprint(plan.algorithm.method) != before  # which may be a mere cache
    if keeps_state and any(points() != first for _ in range(_REPEATS)):
        raise InputError(_KEEPS_STATE.format(plan.name))


def check_seeding(plan: Plan, source: Source, refuses_own_seed: bool) -> None:
    method = plan.algorithm.method
    count = min(_EVALUATIONS, plan.budget // 10 + 2)
    short = replace(plan, cutoff=min(count, plan.budget))
    values: dict[int, Any] = {}
    before = fingerprint(method.thing)
    first, again, other = (_points(replace(short, run=run), source, values) for run in (1, 1, 2))
    if first != again:
        if fingerprint(method.thing) != before:
            raise InputError(_KEEPS_STATE.format(method.name))
        warn(
            f"{method.name} is not repeatable: one seed gave two different runs, so `replay` "
            "cannot confirm them. Draw from `random` or `numpy.random`, or take an argument `seed` "
            "or `rng`"
        )
    elif first and first == other and plan.problem.n + len(first) > 16:
        finding = (
            f"two runs of {method.name} began with the same {len(first)} points. If it sets a "
            "seed of its own, take an argument `rng` and use only that, since its runs would all "
            "have the same random numbers"
        )
        if refuses_own_seed:
            raise InputError(f"{finding}, and would pass for independent ones")
        warn(finding)


def _points(plan: Plan, source: Source, values: dict[int, Any]) -> list[int]:
    """A point keeps the first of its `values`, so that no noise sets the tries apart."""
    points: list[int] = []

    class Recording(EvaluationGuard):
        def evaluate(self, x: Any) -> Any:
            y = super().evaluate(x)
            points.append(_checksum(x))
            return values.setdefault(points[-1], y)

    with suppress(Stop, *user_errors.FAILURES):  # if it matters, a run will say so
        CallableRun(plan).on_ioh(source.problem(plan.problem.n, plan.problem.instance), Recording)
    return points


def _checksum(x: Any) -> int:
    return zlib.crc32(np.array(x, np.int8).tobytes())
