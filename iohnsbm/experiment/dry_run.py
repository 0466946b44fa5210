"""`run --dry-run`: counts the missing runs, and times short pilot runs. It compiles nothing."""

from pathlib import Path

from iohnsbm.core.engines.run_length import likely_evaluations
from iohnsbm.experiment.checks.work import Work
from iohnsbm.experiment.outcome import Outcome
from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Execution
from iohnsbm.experiment.workers.jobs import Missing
from iohnsbm.experiment.workers.pilot import estimated_seconds
from iohnsbm.results.ledger_file import without_writing
from iohnsbm.results.lost_ledger import check_ledger_is_complete
from iohnsbm.support.console import Console, counted, duration, switch
from iohnsbm.support.pool import cores

_PILOT, _ALL_PILOTS = 0.1, 2.5  # seconds, for the work of each engine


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
    preparing = choice.choose(missing)
    on_ioh = [each for each in missing if not choice.compiles(each.job)]
    compiled = [each for each in missing if choice.compiles(each.job)]
    return (
        preparing
        + estimated_seconds(on_ioh, likely_evaluations, _PILOT, _ALL_PILOTS).on_ioh
        + estimated_seconds(compiled, likely_evaluations, _PILOT, _ALL_PILOTS).compiled
    )
