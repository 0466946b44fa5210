"""Estimates how long missing runs will take, from short pilot runs."""

import random
import time
from collections import defaultdict
from dataclasses import replace

from iohnsbm import user_code
from iohnsbm.errors import RunError
from iohnsbm.workers.jobs import Batch, Job, Runner

_PILOT, _ALL_PILOTS = 0.05, 8.0  # seconds


def cpu_seconds(missing: list[tuple[Job, int]]) -> float:
    """Cells that get no pilot in time are scaled like the others on their engine."""
    guessed: dict[bool, float] = defaultdict(float)
    piloted: dict[bool, float] = defaultdict(float)
    measured: dict[bool, float] = defaultdict(float)
    deadline = time.monotonic() + _ALL_PILOTS
    for job, count in random.Random(0).sample(missing, len(missing)):
        guess = count * job.cell.cost(job.compiled)
        guessed[job.compiled] += guess
        if time.monotonic() < deadline or job.compiled not in piloted:
            piloted[job.compiled] += guess
            try:
                measured[job.compiled] += count * _one_run(job)
            except user_code.FAILURES as error:
                raise RunError(f"{job.cell} fails: {user_code.explain(error)}") from error
    return sum(guessed[engine] * measured[engine] / piloted[engine] for engine in guessed)


def _one_run(job: Job) -> float:
    """Time ever longer starts of a run. One that has not ended may use its whole budget."""
    plan, budget, before = job.cell.plan, 1, (0, 0.0)
    while True:
        short = replace(job, cell=replace(job.cell, plan=replace(plan, budget=budget)))
        runner = Runner(short, Batch())
        if job.compiled:
            runner.run(1)  # compiles and checks
        start = time.perf_counter()
        logged, _ = runner.run(1)
        seconds = time.perf_counter() - start
        if logged.stopped != "budget" or budget == plan.budget:
            return seconds
        if budget > 1 and seconds > _PILOT + 2 * before[1]:
            each = (seconds - before[1]) / (budget - before[0])
            return seconds + each * max(plan.likely_evaluations - budget, 0)
        before, budget = (budget, seconds), min(8 * budget, plan.budget)
