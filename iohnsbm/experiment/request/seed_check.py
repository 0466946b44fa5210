"""Tries a user's callable for a few evaluations, to see whether seeds control it."""

import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from iohnsbm.core.algorithm import Stop
from iohnsbm.core.engines.callable_run import CallableRun, EvaluationGuard
from iohnsbm.core.engines.plan import Plan
from iohnsbm.specs.problems import Source
from iohnsbm.support import user_errors
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn

_EVALUATIONS = 300  # or a tenth of the budget
MOST_CALLS = 3 * _EVALUATIONS  # of the problem, in `check_seeding`


def check_seeding(plan: Plan, source: Source, refuses_own_seed: bool) -> None:
    method = plan.algorithm.method
    count = min(_EVALUATIONS, plan.budget // 10 + 2)
    short = replace(plan, cutoff=min(count, plan.budget))
    values: dict[int, Any] = {}
    first, again, other = (_points(replace(short, run=run), source, values) for run in (1, 1, 2))
    if first != again:
        warn(
            f"{method.name} is not repeatable: one seed gave two different runs, so `replay` "
            "cannot confirm them. Draw from `random` or `numpy.random`, or take an argument `seed` "
            "or `rng`, and keep no state outside the object"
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
            points.append(zlib.crc32(np.array(x, np.int8).tobytes()))
            return values.setdefault(points[-1], y)

    with suppress(Stop, *user_errors.FAILURES):  # if it matters, a run will say so
        CallableRun(plan).on_ioh(source.problem(plan.problem.n, plan.problem.instance), Recording)
    return points
