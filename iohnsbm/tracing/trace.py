"""`iohnsbm trace`: one run of each algorithm, as a table and a picture."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iohnsbm.core.engines.plan import fresh_seed
from iohnsbm.core.solver import configuration_of
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.request.grid import checked_grid
from iohnsbm.experiment.request.request import Request, RunSettings
from iohnsbm.support import arguments, checks, extras, user_errors
from iohnsbm.support.command import check_is_no_import, command
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError, RunError
from iohnsbm.support.inputs import Algorithms, Number, OneProblem
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.tracing.recorder import Recorder, TracedRun

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ALGORITHMS = 12


@dataclass(frozen=True, eq=False)
class Trace:
    """One run of each algorithm. Values are raw, as in the logs."""

    title: str
    _runs: list[TracedRun]

    @cached_property
    def frame(self) -> "pd.DataFrame":
        """One row for each evaluation, with the state in which `sample` left the rule.

        Of a run of over 100,000 evaluations it has only the extremes, so take no means of those.
        """
        import pandas as pd

        frames = {run.name: pd.DataFrame(run.rows, columns=run.columns) for run in self._runs}
        frame = pd.concat(frames, names=["algorithm"]).reset_index(0).reset_index(drop=True)
        return frame.astype({"evaluations": int, "mutation_strength": int})

    @property
    def strengths(self) -> dict[str, Any]:
        """For each algorithm, how many of all its offspring flipped 0, 1, ..., n bits."""
        return {run.name: run.counts for run in self._runs}

    def plot(self) -> "Figure":
        """Give a Matplotlib figure, with a column for each algorithm."""
        return self._drawing().figure()

    def _drawing(self) -> Any:
        extras.require("plot", "matplotlib")
        from iohnsbm.tracing.figure import drawing

        return drawing(self.title, self._runs)

    def __repr__(self) -> str:
        return "\n".join([self.title, *(f"{run.name}: {run.outcome}" for run in self._runs)])


def trace(
    algorithm: Algorithms,
    problem: OneProblem,
    dimension: Number | None = None,
    *,
    instance: Number = 1,
    run: Number = 1,
    budget: Number | None = None,
    target: Number | None = None,
    seed: Number | None = None,
    out: str | Path | None = None,
    quiet: bool = True,
) -> Trace:
    """Follow one run of each (1+λ) algorithm on one problem, evaluation by evaluation.

    It is the run that `iohnsbm.run` and a solver give for this `seed` and the number `run`.
    `out` is a .png or .pdf file for the picture. The other arguments are those of `iohnsbm.run`.
    """
    check_is_no_import()
    extras.require("trace", "pandas", "matplotlib")
    console, number = Console(quiet), checks.whole("run", run, 0)
    settings = RunSettings.read(instance=instance, budget=budget, target=target, seed=seed)
    if out is not None:
        path = arguments.destination(out, "")
        if path.suffix.lower() not in (".png", ".pdf"):
            raise InputError(f"out must be a .png or .pdf file, not {path}")
        files = OwnedFiles(path.parent, path.with_name(f".{path.name}.iohnsbm"))
        files.check(path.name)
    with command():
        grid = checked_grid(
            _checked(Request.read(algorithm, problem, dimension, settings)), console
        )
        seed = fresh_seed() if grid.seed is None else grid.seed
        runs = [_traced(cell.seeded(seed), number, console) for cell in grid.cells]
    on = grid.cells[0].plan.problem
    traced = Trace(
        f"{on.name}, n = {on.n}, instance {on.instance}, seed {seed}, run {number}", runs
    )
    console.say(repr(traced))
    if out is not None:
        picture = traced._drawing().picture()
        path.parent.mkdir(parents=True, exist_ok=True)
        files.stage(path.name, [picture.png if path.suffix.lower() == ".png" else picture.pdf])
        files.commit()
        console.say(f"Picture: {path}")
    return traced


def _checked(request: Request) -> Request:
    if len(request.cells()) > len(request.solvers) or len(request.settings.instances or []) > 1:
        raise InputError("a trace is of one problem, in one dimension and on one instance")
    if len(request.solvers) > _MOST_ALGORITHMS:
        raise InputError(f"a trace shows at most {_MOST_ALGORITHMS} algorithms")
    for solver in request.solvers:
        if not configuration_of(solver).is_rule:
            raise InputError(f"{solver} is no rule in the (1+λ) loop, so it cannot be traced")
    return request


def _traced(cell: Cell, run: int, console: Console) -> TracedRun:
    plan = replace(cell.plan, run=run)
    if plan.problem.penalised:
        raise InputError(
            f"a trace shows raw values, which lack the penalty of {plan.problem.name}'s soft "
            "constraint; make that part of the objective"
        )
    with cell.in_use(), console.progress(plan.budget, delay=3) as bar:
        bar.set_description_str(str(cell.solver), refresh=False)
        problem = cell.scenario.source.problem(plan.problem.n, plan.problem.instance)
        problem.reset()
        try:
            return Recorder(plan, problem, bar.update).record(str(cell.solver))
        except user_errors.FAILURES as error:
            raise RunError(f"{cell}: {user_errors.explain(error)}") from error
