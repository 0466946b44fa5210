"""Decides, job by job, whether the ioh engine or the compiled one does it.

By default, only built-in algorithms on built-in problems are compiled, and only once that pays. A
kernel is audited before it does any run, and is not used again after a fault.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine, obstacle
from iohnsbm.core.engines.engine import Unsupported
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.workers.break_even import BreakEven
from iohnsbm.experiment.workers.jobs import Batch, Job
from iohnsbm.problems.landscapes.lookup import is_users_landscape
from iohnsbm.support import checks, user_errors
from iohnsbm.support.console import Console, duration, is_command_line
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn

ENGINES = ("auto", "ioh", "compiled")
_COMPILING = "\nCompiling. That takes seconds for each algorithm, and is kept for next time."
_AUDIT_OF_A_CELL = 0.05  # seconds, for each cell with users' code
_WORTH_SAYING = 60  # CPU seconds that compiling users' code would save


class Names(NamedTuple):
    """What a cell needs compiled. Cells with the same algorithm or problem share its faults."""

    kernel: str
    algorithm: str
    problem: str


@dataclass
class _Kernel:
    """The cells that are switched to the compiled engine together."""

    work: list[tuple[Job, int]] = field(default_factory=list)
    break_even: BreakEven = field(default_factory=BreakEven)
    cost: float = 0.0  # seconds
    must_compile: bool = False  # it is not in the cache
    audit: Literal["to do", "under way", "done"] = "to do"


class EngineChoice:
    """One for each command. It remembers its decisions from one list of jobs to the next."""

    def __init__(self, engine: str, console: Console) -> None:
        checks.choice("engine", engine, ENGINES)
        self.engine, self._console = engine, console
        self._kernels: dict[str, _Kernel] = {}
        self._names: dict[int, Names] = {}  # by place, of the cells that may be compiled
        self._faulty: set[str] = set()
        self._audited: set[tuple[str, int]] = set()
        self._said: set[str] = set()
        self._uses_numba = False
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

    def may_compile(self, cell: Cell) -> bool:
        is_wanted = self.engine == "compiled" or (self.engine == "auto" and not cell.programs)
        return is_wanted and not obstacle(cell.plan, cell.scenario.landscape)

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

    def expect(self, work: Iterable[tuple[Job, int]], is_in_this_process: bool) -> None:
        """Take the jobs to come, each with its number of runs."""
        self._uses_numba |= is_in_this_process and costs.has_started_numba()
        self._names = {}
        for kernel in self._kernels.values():
            kernel.work = []
        for job, count in work:
            if self.may_compile(job.cell):
                if job.place not in self._names:
                    self._names[job.place] = _names_of(job.cell)
                self._kernels.setdefault(self.group(job), _Kernel()).work.append((job, count))
        for kernel in self._kernels.values():
            kernel.break_even.expect(kernel.work)
        self._estimate_costs()

    def group(self, job: Job) -> str:
        """Jobs of one group may have to wait for the same kernel."""
        return self._names[job.place].kernel if job.place in self._names else ""

    def guessed_seconds(self, job: Job) -> float:
        """Give a guess for one run, to order the work and to show its progress."""
        return job.cell.seconds(CompiledEngine if job.place in self._names else IohEngine)

    def assign(self, job: Job) -> Job | None:
        """Give the job with its engine; or an audit that must come first; or None, to wait."""
        if not self._is_trusted(job):
            return replace(job, engine=IohEngine)
        kernel = self._kernels[self.group(job)]
        if kernel.audit == "to do":
            if self.engine == "auto" and (limit := kernel.break_even.time_limit(job, kernel.cost)):
                return replace(job, time_limit=limit)
            return self._audit(kernel, job)
        if kernel.audit == "under way":
            return None
        is_new = bool(job.cell.programs) and self._key(job) not in self._audited
        self._audited.add(self._key(job))
        return replace(job, engine=CompiledEngine, audit_seconds=_AUDIT_OF_A_CELL * is_new)

    def record(self, job: Job, batch: Batch) -> None:
        """Learn from a job that has come back."""
        for note in batch.notes:
            self._warn(note)
        if batch.unsupported and batch.unsupported.at_fault != "run":
            self._faulty.add(getattr(self._names[job.place], batch.unsupported.at_fault))
        if job.only_audit:
            self._kernels[self.group(job)].audit = "done" if self._is_trusted(job) else "to do"
        elif job.time_limit < math.inf:
            self._kernels[self.group(job)].break_even.record(job, batch)

    def forget_audits_under_way(self) -> None:
        """Their jobs were cancelled, so those kernels are audited anew."""
        for kernel in self._kernels.values():
            if kernel.audit == "under way":
                kernel.audit = "to do"

    def distrusts(self, job: Job) -> bool:
        """Tell whether a job ran on a kernel that has failed since."""
        return job.engine is CompiledEngine and not self._is_trusted(job)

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

    def _is_trusted(self, job: Job) -> bool:
        return job.place in self._names and self._faulty.isdisjoint(self._names[job.place][1:])

    @staticmethod
    def _key(job: Job) -> tuple[str, int]:
        return str(job.cell), job.instance

    def _estimate_costs(self) -> None:
        for kernel in self._kernels.values():
            cells = [job.cell for job, _ in kernel.work]
            if kernel.audit == "to do" and cells:
                landscapes = {cell.scenario.landscape for cell in cells}
                kernel.cost, kernel.must_compile = costs.seconds_to_prepare(
                    cells[0].plan, landscapes, is_first=not self._uses_numba
                )

    def _audit(self, kernel: _Kernel, job: Job) -> Job:
        """One worker compiles, and audits the first job, which has the longest runs."""
        kernel.audit = "under way"
        self._audited.add(self._key(job))
        if kernel.must_compile and not job.cell.programs and _COMPILING not in self._said:
            self._said.add(_COMPILING)
            self._console.note(_COMPILING)
        self._uses_numba = True
        self._estimate_costs()
        seconds = costs.seconds_to_audit(job.cell.plan, job.cell.scenario.landscape)
        return replace(job, engine=CompiledEngine, audit_seconds=seconds, only_audit=True)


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
