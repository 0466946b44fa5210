"""Decides which runs the compiled engine does.

By default, only built-in algorithms on built-in problems are compiled, and only if pilot runs show
that this pays. A kernel is audited before it does any run, and is not used again after a fault.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.compiled.audit import parts_at_fault
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine, obstacle
from iohnsbm.core.engines.engine import Unsupported
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.workers.jobs import Batch, Job, Missing
from iohnsbm.experiment.workers.savings import seconds_to_compile, worth_compiling
from iohnsbm.problems.landscapes.lookup import is_users_landscape
from iohnsbm.support import checks, user_errors
from iohnsbm.support.console import Console, duration, is_command_line
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn

ENGINES = ("auto", "ioh", "compiled")
_COMPILING = "\nCompiling. That takes seconds for each algorithm, and is kept for next time."
_WORTH_SAYING = 60  # CPU seconds that compiling users' code would save


class Names(NamedTuple):
    """What a cell needs compiled. Cells with the same algorithm or problem share its faults."""

    kernel: str
    algorithm: str
    problem: str


class EngineChoice:
    """One for each command. It remembers its decisions from one list of jobs to the next."""

    def __init__(self, engine: str, console: Console) -> None:
        checks.choice("engine", engine, ENGINES)
        self.engine, self._console = engine, console
        self._names: dict[int, Names] = {}  # by place, of the cells that may be compiled
        self._chosen: set[str] = set()  # kernels
        self._audited: set[str] = set()  # kernels
        self._faulty: set[str] = set()  # algorithms and problems
        self._seconds_on_ioh: dict[str, float] = defaultdict(float)  # by kernel
        self._said: set[str] = set()
        self._refused: InputError | None = None

    def check(self, cells: list[Cell]) -> list[str]:
        """Say why cells cannot be compiled. If they must be, refuse them before any work."""
        if self._refused:
            raise self._refused
        if self.engine == "ioh":
            return []
        wanted = (cell for cell in cells if self.engine == "compiled" or not cell.programs)
        obstacles = (obstacle(cell.plan, cell.scenario.landscape) for cell in wanted)
        reasons = list(dict.fromkeys(filter(None, obstacles)))
        if reasons and self.engine == "compiled":
            raise _refusal(reasons[0])
        return [f"Not on the compiled engine: {reason}." for reason in reasons]

    def advice(self, work: Iterable[tuple[Cell, int]]) -> list[str]:
        """Say what compiling the user's code would save on some cells' runs, if that is much."""
        saving = sum(
            runs * (cell.seconds(IohEngine) - cell.seconds(CompiledEngine))
            for cell, runs in work
            if cell.programs and not obstacle(cell.plan, cell.scenario.landscape)
        )
        if self.engine != "auto" or saving < _WORTH_SAYING:
            return []
        option = "--engine compiled" if is_command_line.get() else 'engine="compiled"'
        return [
            f"Your own code runs in plain Python. If it compiles, {option} would save about "
            f"{duration(saving)} of CPU time; less where runs end early."
        ]

    def compile_users_code(self, cells: list[Cell]) -> None:
        """If it must be compiled, find out before any work whether it can be."""
        if self.engine != "compiled":
            return
        theirs = {_names_of(cell): cell for cell in cells if cell.programs}
        with self._console.if_slow() as step:
            for cell in theirs.values():
                step(f"Compiling {cell}")
                with cell.in_use():
                    _compile(cell)

    def choose(self, work: list[Missing]) -> float:
        """Choose the kernels to compile for some work. Guess how long they take to prepare."""
        cells = {each.job.place: each.job.cell for each in work}
        self._names = {at: _names_of(cell) for at, cell in cells.items() if self._may_compile(cell)}
        by_kernel = defaultdict(list)
        for each in work:
            if each.job.place in self._names and self.kernel(each.job) not in self._chosen:
                by_kernel[self.kernel(each.job)].append(each)
        chosen = list(by_kernel)
        if self.engine != "compiled":
            chosen = worth_compiling(by_kernel, self._seconds_on_ioh)
        self._chosen.update(chosen)
        return seconds_to_compile([by_kernel[kernel] for kernel in chosen])

    def kernel(self, job: Job) -> str:
        return self._names[job.place].kernel

    def compiles(self, job: Job) -> bool:
        """Tell whether the job's kernel is chosen, and has shown no fault."""
        names = self._names.get(job.place)
        if names is None or names.algorithm in self._faulty or names.problem in self._faulty:
            return False
        return names.kernel in self._chosen

    def needs_audit(self, job: Job) -> bool:
        return self.compiles(job) and self.kernel(job) not in self._audited

    def announce(self, audits: Iterable[Job]) -> None:
        """Explain the wait, if built-in algorithms are about to be compiled."""
        ours = (job.cell.plan for job in audits if not job.cell.programs)
        if _COMPILING not in self._said and not all(map(costs.is_cached, ours)):
            self._said.add(_COMPILING)
            self._console.note(_COMPILING)

    def record(self, job: Job, batch: Batch) -> None:
        """Learn from a job that has come back."""
        for note in batch.notes:
            self._warn(note)
        if batch.unsupported:
            for part in parts_at_fault(batch.unsupported):
                self._faulty.add(getattr(self._names[job.place], part))
        if job.only_audit and not (batch.error or batch.unsupported):
            self._audited.add(self.kernel(job))
        if not job.is_compiled and job.place in self._names:
            self._seconds_on_ioh[self.kernel(job)] += batch.seconds

    def report(self, job: Job, unsupported: Unsupported, withdrawn: int) -> None:
        """Refuse if the compiled engine was asked for and has failed its audit. Else warn."""
        reason = unsupported.reason
        if withdrawn:
            reason += f"; its compiled runs were discarded ({withdrawn:,})"
        if self.engine == "compiled" and job.only_audit:
            self._refused = _refusal(reason)
            raise self._refused
        self._warn(f"The ioh engine takes over: {reason}.")

    def _warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warn(text)

    def _may_compile(self, cell: Cell) -> bool:
        is_wanted = self.engine == "compiled" or (self.engine == "auto" and not cell.programs)
        return is_wanted and not obstacle(cell.plan, cell.scenario.landscape)


def _names_of(cell: Cell) -> Names:
    landscape = cell.scenario.landscape
    theirs = landscape if is_users_landscape(landscape) else ""
    return Names(
        f"{costs.kernel_name(cell.plan)} {theirs}",
        costs.algorithm_code(cell.plan),
        theirs or f"problem {cell.plan.problem.name}",
    )


def _compile(cell: Cell) -> None:
    problem = cell.plan.problem
    engine = CompiledEngine(partial(cell.scenario.source.problem, problem.n, problem.instance))
    try:
        engine.prepare(cell.plan)
    except Unsupported as unsupported:
        raise _refusal(unsupported.reason) from None
    except user_errors.FAILURES as error:
        raise InputError(f"{cell}: {user_errors.explain(error)}") from error


def _refusal(reason: str) -> InputError:
    return InputError(f"the compiled engine cannot be used: {reason}")
