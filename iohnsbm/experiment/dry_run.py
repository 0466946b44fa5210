"""`run --dry-run`: counts the missing runs, and times short pilot runs. It compiles nothing."""

import random
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.engines.run_length import likely_evaluations
from iohnsbm.experiment.checks.work import Work
from iohnsbm.experiment.outcome import Outcome
from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Execution
from iohnsbm.experiment.workers.jobs import Job
from iohnsbm.experiment.workers.scheduler import Missing
from iohnsbm.results.ledger import without_writing
from iohnsbm.results.lost_ledger import check_ledger_is_complete
from iohnsbm.support import user_errors
from iohnsbm.support.console import Console, counted, duration, switch
from iohnsbm.support.errors import RunError
from iohnsbm.support.pool import cores

_PILOT, _ALL_PILOTS = 0.2, 5.0  # seconds


def estimate(grid: Grid, execution: Execution, folder: Path, console: Console) -> Outcome:
    choice = EngineChoice(execution.engine, console)
    notes = choice.check(grid.cells)
    check_ledger_is_complete(folder)
    with without_writing(folder) as ledger:
        work = Work(ledger, grid, console)
        missing = work.describe(execution.engine)
    if replaced := sum(work.taken_out.values()):
        text = f"{switch('replace')} would save {counted(replaced)} in removed/, and do them again."
        console.say(text, *work.reasons_to_replace())
    if not work.total:
        console.say(f"No runs are missing: all are already in {folder}.")
        return Outcome(folder, work.seed, 0, [], [])
    notes += choice.advice((each.job.cell, each.size) for each in work.missing)
    console.say(*notes, f"Missing: {missing}.")
    with console.if_slow() as step:
        step("Timing short pilot runs")
        seconds = _cpu_seconds(work.missing, choice)
    size = min(execution.jobs or cores(), work.total)
    console.say(
        f"They take about {duration(seconds)} of CPU time, or {duration(seconds / size)} with "
        f"--jobs {size}; less where runs end early. No runs were stored."
    )
    return Outcome(folder, work.seed, 0, [], [], work.total, seconds)


def _cpu_seconds(missing: list[Missing], choice: EngineChoice) -> float:
    """Time the ioh engine, and guess what the compiled one takes for as many evaluations."""
    on_ioh: dict[str, float] = defaultdict(float)  # by kernel, or "" where there is none
    compiled: dict[str, float] = {}
    guessed = measured = 0.0
    deadline = time.monotonic() + _ALL_PILOTS
    for job, size, _ in random.Random(0).sample(missing, len(missing)):
        plan, landscape = job.cell.plan, job.cell.scenario.landscape
        if not guessed or time.monotonic() < deadline:
            with job.cell.in_use():
                evaluations, seconds = _pilot(job)
            guessed, measured = guessed + IohEngine.seconds(plan, evaluations), measured + seconds
        else:  # scale it like those that had a pilot
            evaluations = likely_evaluations(plan)
            seconds = IohEngine.seconds(plan, evaluations) * measured / guessed
        kernel = costs.kernel_name(plan) if choice.may_compile(job.cell) else ""
        on_ioh[kernel] += size * seconds
        if kernel and kernel not in compiled:
            preparation, _ = costs.seconds_to_prepare(plan, {landscape}, is_first=not compiled)
            compiled[kernel] = preparation + costs.seconds_to_audit(plan, landscape)
        if kernel:
            compiled[kernel] += size * CompiledEngine.seconds(plan, evaluations) * costs.slowness()
    if choice.engine == "compiled":
        return sum(compiled.values())
    return sum(min(seconds, compiled.get(kernel, seconds)) for kernel, seconds in on_ioh.items())


def _pilot(job: Job) -> tuple[float, float]:
    """Give a run's evaluations and seconds. One that does not end in time is extrapolated."""
    try:
        problem, traits = job.cell.scenario.source.make(job.cell.plan.problem.n, job.instance)
        plan, cutoff = replace(job.cell.plan, problem=traits), 16
        while True:
            start, short = time.perf_counter(), replace(plan, cutoff=min(cutoff, plan.budget))
            logged = IohEngine(lambda: problem).run(short)
            seconds = time.perf_counter() - start
            if logged.stopped != "budget" or logged.evaluations == plan.budget:
                return logged.evaluations, seconds
            if seconds > _PILOT / 4:
                evaluations = max(likely_evaluations(job.cell.plan), cutoff)
                return evaluations, seconds * evaluations / cutoff
            cutoff *= 4
    except user_errors.FAILURES as error:
        raise RunError(f"{job.cell} fails: {user_errors.explain(error)}") from error
