"""`iohnsbm reproduce`: runs the paper's experiment, and compares it with the published tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from iohnsbm.experiment.pack import UPLOAD, refresh_upload
from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.request.grid import checked_grid
from iohnsbm.experiment.request.request import FolderOptions, Request, RunSettings
from iohnsbm.experiment.run import run_grid
from iohnsbm.experiment.workers.executors import Execution
from iohnsbm.iohprofiler import archive
from iohnsbm.reproduction import design, tables
from iohnsbm.reproduction.design import LEADINGONES, ONEMAX
from iohnsbm.reproduction.page import contents_of, write_report
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.reproduction.reproduce_pbo import PboReproduction, reproduce_pbo
from iohnsbm.results.dataset import groups_of, only
from iohnsbm.results.history import command_text
from iohnsbm.results.ledger_file import is_results_folder, locked, opened
from iohnsbm.results.publish import STRENGTHS
from iohnsbm.support import arguments, checks, extras
from iohnsbm.support.console import Console
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.inputs import Algorithms, Number, Numbers
from iohnsbm.support.pool import Pool, checked_jobs, local_pool

LIGHT_UPLOAD = "upload/iohanalyzer-tables.zip"
_QUICK_RUNS = 5
_QUICK = {ONEMAX: (500, 10_000), LEADINGONES: (500, 2000)}
_QUICK_ON_IOH = {ONEMAX: (100, 500), LEADINGONES: (50, 100)}


@dataclass(frozen=True, repr=False)
class Reproduction:
    """Our means beside the published ones. It is true if all agree."""

    agreements: list[tables.Agreement]
    report: Path | None

    def __bool__(self) -> bool:
        return all(row.holds for row in self.agreements)

    def __repr__(self) -> str:
        return tables.verdict(self.agreements)


def reproduce(
    *,
    quick: bool = False,
    variant: str = "published",
    runs: int | str | None = None,
    seed: int | str | None = None,
    engine: str = "auto",
    jobs: int | str | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    quiet: bool = False,
    study: str = "paper",
) -> Reproduction | PboReproduction:
    """Run the paper's 11 algorithms into the folder `out`, and write `report/paper.html` there.

    `quick` does fewer runs and dimensions. The "pseudocode" variant runs only Table 1, since its
    locked runs make large LeadingOnes far too slow. The rest is as in `run`, but the seed is 1.

    `study="pbo"` runs the twelve algorithms of the PBO benchmark on its 25 functions instead.
    """
    checks.choice("study", study, ("paper", "pbo"))
    if study == "pbo":
        if variant != "published":
            raise InputError("the PBO benchmark has only the published variant")
        folder = arguments.destination(out, "results-pbo-quick" if quick else "results-pbo")
        seed = _usual_seed(folder) if seed is None else seed
        where = {"engine": engine, "jobs": jobs, "scheduler": scheduler}
        return reproduce_pbo(quick, runs, folder, seed=seed, quiet=quiet, **where)
    console, size = Console(quiet), checked_jobs(jobs)
    solvers = list(design.solvers(variant).values())
    published = variant == "published"
    folder = arguments.destination(out, "results" if published else f"results-{variant}")
    small = quick and (engine == "ioh" or bool(extras.unusable("numba")))
    if engine == "auto" and not quick and not extras.unusable("numba"):
        engine = "compiled"  # which needs no pilot runs
    dimensions: Mapping[str, Sequence[int]] = (
        _QUICK_ON_IOH if small else _QUICK if quick else design.DIMENSIONS
    )
    if not published:
        dimensions = {ONEMAX: dimensions[ONEMAX][-1:]}
    if runs is None:
        runs = _QUICK_RUNS if quick else design.RUNS
    seed = _usual_seed(folder) if seed is None else seed
    no_report = extras.unusable("matplotlib")

    parts = [(solvers, problem, sizes) for problem, sizes in dimensions.items()]
    main = _joined(parts, runs, seed, console)
    n = 100 if small else design.STRENGTHS_N
    oracles = [(["rls", "rls-drift"], ONEMAX, n), (["rls", "rls-opt"], LEADINGONES, n)]
    oracle_runs = (1 if quick else 5) * main.cells[0].runs[1]
    has_page = published and not no_report
    first = [cell for cell in main.cells if _is_tabled(cell.plan.problem.name, cell.plan.problem.n)]
    has_light_zip, is_table_shown = published and not small, False
    with local_pool(1 if scheduler else size) as pool:
        run = partial(run_grid, execution=Execution(engine, size, scheduler, pool))

        def run_for_figure_2() -> None:
            if has_page:
                grid = _joined(oracles, oracle_runs, seed, console)
                run(grid, folder=folder / STRENGTHS, console=Console(quiet=True), upload=False)

        if has_light_zip:
            console.note("First, the two problems of the paper's tables.")
            tabled = replace(main, cells=first)
            if run(tabled, folder=folder, console=console, table=False, upload=False).computed:
                with _packing(partial(_pack_light, folder), pool, console):
                    _show(tables.agreements(PaperRuns(folder, variant)), console)
                    run_for_figure_2()  # on the cores that the packing leaves idle
                is_table_shown = True
            console.note("\nThe remaining runs, in other dimensions, are for the figures.")
        outcome = run(main, folder=folder, console=console, table=small, upload=False)
        if not is_table_shown:
            run_for_figure_2()
        with _packing(partial(_pack_all, folder, has_light_zip), pool, console):
            measured = PaperRuns(folder, variant)
            rows = tables.agreements(measured)
            contents = contents_of(measured, rows, pool) if has_page else None

    page = None
    if contents:
        zips = [*archive.existing(folder / LIGHT_UPLOAD), *archive.existing(folder / UPLOAD)]
        flags = {"runs": runs, "seed": outcome.seed, "engine": "ioh" if small else None}
        command = command_text("reproduce", quick=quick, **flags)
        page, claims = write_report(
            measured, contents, rows, outcome.seed, folder / "report", zips, command
        )
    if is_table_shown:
        console.say(tables.verdict(rows))
    else:
        _show(rows, console)
    if page:
        console.say(f"{claims} Report: {page}")
    elif published:
        console.note(f"No report was written: {no_report}.")
    return Reproduction(rows, page)


def _show(rows: list[tables.Agreement], console: Console) -> None:
    if rows:
        tables.agreement_table(rows).print(console)
    console.say(tables.verdict(rows))


@contextmanager
def _packing(
    pack: Callable[[Console], None], pool: Pool | None, console: Console
) -> Iterator[None]:
    """Let a worker pack during the block. The upload is worth having even if the block fails."""
    ahead = [pool.submit(pack, Console(quiet=True))] if pool else []
    try:
        yield
    except (Error, OSError):
        wait(ahead)
        pack(console)
        raise
    wait(ahead)
    pack(console)  # which finds the zips current, or else meets the worker's error itself


def _pack_all(folder: Path, light_too: bool, console: Console) -> None:
    with locked(folder), opened(folder) as ledger:
        refresh_upload(ledger, console)
    if light_too:
        _pack_light(folder, console)


def _pack_light(folder: Path, console: Console) -> None:
    """Write the tables' problems into one zip, though they have more cells than one usually has."""
    with locked(folder), opened(folder) as ledger:
        groups = only(groups_of([ledger]), lambda r: _is_tabled(r.problem, r.dimension))
        console.say("\nOne upload with the two problems of the paper's tables:")
        refresh_upload(ledger, console, LIGHT_UPLOAD, groups)


def _is_tabled(problem: str, n: int) -> bool:
    return design.TABLED.get(problem) == n


def _usual_seed(folder: Path) -> int:
    if is_results_folder(folder):
        with opened(folder) as ledger:
            if (seed := ledger.seed()) is not None:
                return seed
    return 1


def _joined(
    parts: Sequence[tuple[Algorithms, str, Numbers]], runs: Number, seed: Number, console: Console
) -> Grid:
    """Make one grid of several (algorithms, problem, dimensions), so that no worker idles."""
    settings = RunSettings.read(runs=runs, seed=seed)
    grids = [checked_grid(Request.read(*part, settings), console) for part in parts]
    cells = [cell for grid in grids for cell in grid.cells]
    options = FolderOptions(command_text("reproduce", runs=runs, seed=seed))
    return Grid(cells, settings.seed, options=options)
