"""`iohnsbm report`: tables, figures and one page for any IOHprofiler data."""

from pathlib import Path

from iohnsbm import arguments, checks, extras
from iohnsbm.console import Console, counted
from iohnsbm.inputs import Algorithms, Numbers, PathName, Paths, Problems
from iohnsbm.notebook import PagePath
from iohnsbm.notes import grouped
from iohnsbm.reporting import analysis
from iohnsbm.reporting.comparisons import comparisons_in
from iohnsbm.reporting.document import Document
from iohnsbm.reporting.overview import overviews
from iohnsbm.reporting.target_file import read_targets, targets_by_comparison
from iohnsbm.reporting.targets import asked_for, caveats
from iohnsbm.store.publish import was_results_folder
from iohnsbm.workers.executors import checked_jobs


def report(
    paths: Paths,
    *more: PathName,
    at: Numbers | None = None,
    out: PathName | None = None,
    quiet: bool = False,
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    budgets: Numbers | None = None,
    targets_from: str | Path | None = None,
    figures: str = "all",
    maximize: bool | None = None,
    skip_damaged: bool = False,
    jobs: int | str | None = None,
) -> Path:
    """Compare the algorithms in some folders or zips of IOHprofiler data.

    Args:
        paths: One folder or zip, or several.
        at: The targets of the tables, as raw values or as text such as "0.5n". Algorithms are
            ranked at the hardest that any run has reached.
        out: The folder to write. By default `report/` in a single results folder, else `report`.
        quiet: Print nothing. Warnings about the data are still on the page.
        algorithm: Only these, by name or as in `run`. Likewise `problem` and `dimension`.
        budgets: Those of the fixed-budget table, such as 1000 or "10n".
        targets_from: A CSV file with targets for each function.
        figures: "all", "summary" or "none".
        maximize: Sets the direction, whatever the files say or suggest.
        skip_damaged: List damaged files and leave them out, instead of stopping.
        jobs: Processes that draw the figures; by default all cores.

    Returns:
        The path of the HTML page.
    """
    extras.require("report", "matplotlib", "scipy")
    from iohnsbm.reporting.page import Page

    sources, jobs = arguments.paths("path", paths, *more), checked_jobs(jobs)
    at = [] if at is None else arguments.listed("at", at)
    budgets = [] if budgets is None else arguments.separated("budgets", budgets)
    asked_for(at, 1)
    analysis.budgets_for(budgets, 1000)
    checks.choice("figures", figures, ("all", "summary", "none"))
    listings = None if targets_from is None else read_targets(Path(targets_from).expanduser())
    own = len(sources) == 1 and was_results_folder(sources[0])
    folder = arguments.destination(out, sources[0] / "report" if own else "report")
    document, console = Document(folder, "index.html", "Benchmark report"), Console(quiet)

    notes: list[str] = []
    comparisons = comparisons_in(
        sources,
        notes,
        algorithm=algorithm,
        problem=problem,
        dimension=dimension,
        maximize=maximize,
        skip_damaged=skip_damaged,
    )
    listed = targets_by_comparison(listings, comparisons, notes) if listings else None
    analyses = [
        analysis.analyse(comparison, (listed and listed[i]) or at)
        for i, comparison in enumerate(comparisons)
    ]
    for each in analyses:
        notes += caveats(each.comparison, each.targets)
        notes += analysis.caveats(each, budgets)
    overall, summaries = analysis.overall(analyses), overviews(analyses)
    count = counted(sum(len(comparison.runs) for comparison in comparisons))

    with document:
        document.paragraph(f"{count} from {', '.join(map(str, sorted(sources)))}.")
        for summed, others in grouped(notes):
            document.note(summed, others)
            console.note(f"warning: {summed}")
        for table in (analysis.summary, analysis.rankings, analysis.pairwise):
            document.data(table(analyses))
        document.data(analysis.runs(analyses, at))
        page = Page(document, analyses, budgets, figures)
        for overview in summaries:
            page.add_overview(overview)
        if overall.rows:
            adds_news = len({each.dimension for each in comparisons}) > 1
            if adds_news:
                document.heading("All dimensions")
            document.table(overall, shown=adds_news)
        page.add_problems(jobs, console)
    if len(overall.rows) > 1:
        overall.print(console)
    for overview in summaries:
        console.say(f"At n = {overview.dimension}: {''.join(overview.verdict())}")
    console.say(f"Report on {count}: {document.page}")
    return PagePath(document.page)
