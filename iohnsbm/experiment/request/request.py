"""What a command asks for, converted once from the loose forms in which people give it."""

from dataclasses import dataclass
from itertools import product

from iohnsbm.core.solver import Solver
from iohnsbm.results.records import DEFAULT
from iohnsbm.results.shards import Shard
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.specs.problems import Source, sources_from
from iohnsbm.support import arguments, checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Number, Numbers, Problems

MAX_CELLS = 100_000
_USUAL_RUNS = 10


@dataclass(frozen=True)
class RunSettings:
    """How each combination of algorithm, problem and dimension is to be run. None is not given."""

    instances: list[int] | None = None
    runs: int | None = None
    budget: Number | None = None  # this and the target may depend on n
    target: Number | None = None
    seed: int | None = None
    log_parameters: bool = False

    @classmethod
    def read(
        cls,
        *,
        instance: Numbers | None = None,
        runs: Number | None = None,
        budget: Number | None = None,
        target: Number | None = None,
        seed: Number | None = None,
        log_parameters: bool = False,
    ) -> "RunSettings":
        instances = None
        if instance is not None:
            instances = arguments.whole_numbers("instance", instance, checks.MAX_INSTANCE)
        return cls(
            instances=instances,
            runs=None if runs is None else checks.whole("runs", runs, 1, checks.MAX_RUNS),
            budget=budget,
            target=DEFAULT if target == "none" else target,
            seed=None if seed is None else checks.whole("seed", seed, 0, checks.MAX_SEED),
            log_parameters=bool(log_parameters),
        )

    def cell(self, solver: Solver, source: Source, dimension: int) -> "CellRequest":
        """Give the request as a new folder takes it."""
        runs = dict.fromkeys(self.instances or [1], self.runs or _USUAL_RUNS)
        limits = self.budget, self.target
        return CellRequest(solver, source, dimension, runs, *limits, self.log_parameters)


@dataclass(frozen=True)
class FolderOptions:
    """How a command is to treat its folder."""

    command: str = ""  # as it would be typed, for the folder's history
    shard: Shard | None = None
    replace: bool = False  # stored runs with other code, budgets or targets are done again
    same_code: bool = False  # the user vouches that an edit changes no run
    trust: bool = False  # code that the user has never named may be imported


@dataclass(frozen=True)
class CellRequest:
    """The runs that are asked of one algorithm on one problem in one dimension."""

    solver: Solver
    source: Source
    dimension: int  # 0 if the problem has its own
    runs: dict[int, int]  # by instance
    budget: Number | None
    target: Number | None
    log_parameters: bool
    stored_key: tuple[str, str, int] | None = None  # of the stored cell that it was made from


@dataclass(frozen=True)
class Request:
    """Every combination of these solvers, problems and dimensions."""

    solvers: list[Solver]
    sources: list[Source]
    dimensions: list[int]  # just 0 if each problem has its own
    settings: RunSettings

    @classmethod
    def read(
        cls,
        algorithm: Algorithms,
        problem: Problems,
        dimension: Numbers | None,
        settings: RunSettings,
    ) -> "Request":
        solvers, sources = solvers_from(algorithm), sources_from(problem)
        if dimension is not None:
            dimensions = arguments.whole_numbers("dimension", dimension, checks.MAX_DIMENSION)
        elif all(source.suite in ("GRAPH", "") for source in sources):
            dimensions = [0]
        else:
            raise InputError("no dimension was given")
        size = len(solvers) * len(sources) * len(dimensions) * len(settings.instances or [1])
        if size > MAX_CELLS:
            raise InputError(
                f"the grid has {size:,} combinations of algorithm, problem, dimension and "
                f"instance, and at most {MAX_CELLS:,} are allowed"
            )
        return cls(solvers, sources, dimensions, settings)

    def cells(self) -> list[CellRequest]:
        return [
            self.settings.cell(*each)
            for each in product(self.solvers, self.sources, self.dimensions)
        ]


def one_seed(seed: int | None, solvers: list[Solver]) -> int | None:
    """Give the seed of a command and its solvers, if they have any."""
    seeds = {seed, *(solver.seed for solver in solvers)} - {None}
    if len(seeds) > 1:
        raise InputError(f"an experiment has one seed, but {len(seeds)} different ones were given")
    return seeds.pop() if seeds else None
