"""What an experiment is made of: scenarios, cells, and their grid."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from iohnsbm.core.engines.engine import Engine
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.run_length import likely_evaluations
from iohnsbm.core.solver import Solver
from iohnsbm.experiment.request.request import FolderOptions
from iohnsbm.experiment.request.seed_check import check_repeats, check_seeding
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.problems.traits import Traits
from iohnsbm.specs import problems
from iohnsbm.support.inputs import Number
from iohnsbm.user_code.program import Program, in_use


@dataclass(frozen=True)
class Scenario:
    """A problem in one dimension."""

    source: problems.Source
    traits: Traits  # of the first instance
    function_id: int
    identity: ScenarioSettings
    landscape: str  # the class that evaluates it when compiled; "" if there is none
    seeds_generators: bool  # the global ones, at each call


@dataclass(frozen=True)
class Cell:
    """An algorithm on a scenario: the runs of one .dat file."""

    solver: Solver
    scenario: Scenario
    plan: Plan  # of run 1 on the first instance
    program: Program | None  # of the algorithm, if that has code of the user's
    given_limits: tuple[Number | None, Number | None]  # budget and target, as the user gave them
    runs: dict[int, int] = field(default_factory=dict)  # by instance
    stored_key: tuple[str, str, int] | None = None  # its key in the folder, before any edit

    def __str__(self) -> str:
        return f"{self.solver} on {self.plan.problem.name}, n = {self.plan.problem.n}"

    @property
    def key(self) -> tuple[str, str, int]:
        return str(self.solver), self.plan.problem.name, self.plan.problem.n

    @property
    def programs(self) -> dict[str, Program]:
        """The user's code in its algorithm and its problem."""
        return ({"algorithm": self.program} if self.program else {}) | self.scenario.source.programs

    def in_use(self) -> AbstractContextManager[None]:
        """Let its code find its own modules, and note the files that it reads."""
        return in_use(self.programs) if self.programs else nullcontext()

    def check_seeding(self, must_be_independent: bool = True) -> None:
        """Try users' code. Only on one instance can statistics tell its runs for copies of one."""
        if not self.program:
            return
        with self.in_use():
            if self.plan.algorithm.is_callable:
                refuses_own_seed = must_be_independent and self.program.may_seed
                check_seeding(self.plan, self.scenario.source, refuses_own_seed)
            else:
                check_repeats(self.plan)

    def seeded(self, seed: int) -> "Cell":
        return replace(self, plan=replace(self.plan, seed=seed))

    def seconds(self, engine: type[Engine]) -> float:
        """Guess how long a run takes, to order the work and to show its progress."""
        return engine.seconds(self.plan, likely_evaluations(self.plan))


@dataclass(frozen=True)
class Grid:
    cells: list[Cell]
    seed: int | None
    options: FolderOptions = field(default_factory=FolderOptions)
