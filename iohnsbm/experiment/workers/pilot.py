"""Estimates the CPU time of some runs on both engines, from short pilot runs on the ioh engine."""

import random
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.ioh_engine import IohEngine, logged_run, plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.experiment.workers.jobs import Job, Missing
from iohnsbm.support import user_errors
from iohnsbm.support.errors import RunError


class Seconds(NamedTuple):
    on_ioh: float
    compiled: float  # without the compiling


def estimated_seconds(
    work: list[Missing], length_of: Callable[[Plan], float], for_a_pilot: float, for_all: float
) -> Seconds:
    """Give one run of each job some seconds, in random order, until those `for_all` are over.

    A run that does not end in its time, or gets none, is taken to have `length_of` evaluations.
    """
    on_ioh = compiled = guessed = measured = 0.0
    deadline = time.monotonic() + for_all
    for job, runs, _ in random.Random(0).sample(work, len(work)):
        plan, evaluations = job.cell.plan, length_of(job.cell.plan)
        if not guessed or time.monotonic() < deadline:
            done, seconds, has_ended = _pilot(job, for_a_pilot)
            guessed, measured = guessed + IohEngine.seconds(plan, done), measured + seconds
            evaluations = done if has_ended else max(evaluations, done)
            on_ioh += runs * seconds * evaluations / done
        else:  # scale the guess like those of the pilots
            on_ioh += runs * IohEngine.seconds(plan, evaluations) * measured / guessed
        compiled += runs * CompiledEngine.seconds(plan, evaluations)
    return Seconds(on_ioh, compiled)


def _pilot(job: Job, limit: float) -> tuple[int, float, bool]:
    """Give a run's evaluations and seconds, and tell whether it has ended within the limit."""
    cell = job.cell
    clock = time.perf_counter if cell.programs else time.thread_time  # their code may only wait
    with cell.in_use():
        try:
            problem, traits = cell.scenario.source.make(cell.plan.problem.n, job.instance)
            run, start = plain_run(replace(cell.plan, problem=traits), limit), clock()
            run.process.clock = lambda: clock() - start
            logged = logged_run(run, problem)
        except user_errors.FAILURES as error:
            raise RunError(f"{cell} fails: {user_errors.explain(error)}") from error
    has_ended = logged.stopped != "budget" or logged.evaluations == cell.plan.budget
    return logged.evaluations, run.process.clock(), has_ended
