"""`iohnsbm report`: tables, figures and one page for any IOHprofiler data."""

from pathlib import Path

from iohnsbm.reporting.data.baselines import with_baseline
from iohnsbm.reporting.data.comparisons import comparisons_in, selected
from iohnsbm.reporting.data.sweeps import sweep_labels
from iohnsbm.reporting.data.target_file import read_targets
from iohnsbm.reporting.pages import result_tables, verdicts
from iohnsbm.reporting.pages.document import Document
from iohnsbm.reporting.statistics import analysis, areas
from iohnsbm.reporting.statistics.overview import overviews
from iohnsbm.reporting.statistics.targets import asked_for
from iohnsbm.results.history import command_text
from iohnsbm.results.lost_ledger import was_results_folder
from iohnsbm.results.selection import Selection
from iohnsbm.support import arguments, checks, extras, formulas
from iohnsbm.support.console import Console, counted, wrapped
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, OneAlgorithm, PathName, Paths, Problems
from iohnsbm.support.pool import checked_jobs
from iohnsbm.support.warning import summed_up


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
    normalize: str | None = None,
    maximize: bool | None = None,
    skip_damaged: bool = False,
    jobs: int | str | None = None,
    baseline: OneAlgorithm | None = None,
    instance: Numbers | None = None,
) -> Path:
    """Compare the algorithms in some folders or zips of IOHprofiler data.

    Args:
        paths: One folder or zip, or several.
        at: The targets of the tables, as raw values or as text such as "0.5n". Algorithms are
            ranked at the hardest that any run has reached.
        out: The folder to write. By default `report/` in a single results folder, else `report`.
        quiet: Print nothing. Warnings about the data are still on the page.
        algorithm: Only these, by name or as in `run`. Likewise `problem`, `dimension` and
            `instance`.
        budgets: Those of the fixed-budget table, such as 1000 or "10n". Areas end at the largest.
        targets_from: A CSV file with targets for each function.
        figures: "all", "summary" or "none".
        normalize: A formula in n, such as "n^1.5", by which scaling figures divide the times. By
            default it is n ln n on OneMax, n² on LeadingOnes, and 1 elsewhere.
        maximize: Sets the direction, whatever the files say or suggest.
        skip_damaged: List damaged files and leave them out, instead of stopping.
        jobs: Processes that draw the figures; by default all cores, if there are many figures.
        baseline: An algorithm with which each other is compared, by the ratio of their ERTs.

    Returns:
        The path of the HTML page.
    """
    extras.require("report", "matplotlib", "scipy")
    from iohnsbm.reporting.pages.page import Page

    sources, jobs = arguments.paths("path", paths, *more), checked_jobs(jobs)
    at = [] if at is None else arguments.listed("at", at)
    budgets = [] if budgets is None else arguments.separated("budgets", budgets)
    asked_for(at, formulas.ANY_DIMENSION)
    analysis.budgets_for(budgets, formulas.ANY_DIMENSION)
    checks.choice("figures", figures, ("all", "summary", "none"))
    listings = None if targets_from is None else read_targets(Path(targets_from).expanduser())
    own = len(sources) == 1 and was_results_folder(sources[0])
    folder = arguments.destination(out, sources[0] / "report" if own else "report")
    document, console = Document(folder, "index.html", "Benchmark report"), Console(quiet)

    with summed_up(console) as notes:
        selection = Selection(algorithm, problem, dimension, instance)
        if baseline is not None:
            selection = selection.with_algorithm(baseline)
        comparisons, reference = comparisons_in(sources, selection, maximize, skip_damaged), None
        if baseline is not None:
            chosen = selected(comparisons, Selection(algorithm))
            comparisons, reference = with_baseline(comparisons, chosen, baseline)
        normalize = formulas.checked_divisor(normalize, [each.dimension for each in comparisons])
        if normalize and figures != "all":
            raise InputError(f"normalize is for the scaling figures, which figures={figures} omits")
        analyses = [a.against(reference) for a in analysis.analyse_all(comparisons, at, listings)]
        for each in analyses:
            analysis.warn_of_few_runs(each, budgets)
        summaries = overviews(analyses)
    if figures == "all":
        with console.if_slow() as step:
            step("Computing the oracle's times")
            analyses = [each.with_oracles() for each in analyses]
    overall = result_tables.overall(analyses)
    count = counted(sum(len(comparison.runs) for comparison in comparisons))

    labels = document.labels = sweep_labels(comparisons)
    told = list(verdicts.sentences(analyses, labels))
    document.made_by(
        command_text(
            "report",
            *sorted(sources),
            algorithm=algorithm,
            problem=problem,
            dimension=dimension,
            instance=instance,
            baseline=baseline,
            at=at or None,
            targets_from=targets_from,
            budgets=budgets or None,
            normalize=normalize,
            figures=None if figures == "all" else figures,
            maximize=maximize,
            minimize=maximize is not None and not maximize,
            skip_damaged=skip_damaged,
        )
    )
    on = sorted({run.listed.instance for each in comparisons for run in each.runs})
    only = f", on instance {', '.join(map(str, on))} only" if instance is not None else ""
    with document:
        page = Page(document, analyses, budgets, figures, normalize, reference)
        page.add_opening(told, f"{count} from {', '.join(map(str, sorted(sources)))}{only}.", notes)
        page.add_csv_files(at)
        if reference is not None:
            page.add_baseline(reference)
        for overview in summaries:
            page.add_overview(overview)
        page.add_overall(overall)
        page.add_compact_tables()
        page.add_problems(jobs, console)
    if len(overall.rows) > 1:
        overall.labelled(labels).print(console)
    for overview in summaries:
        console.say(wrapped(f"At n = {overview.dimension}: {overview.verdict(labels)}"))
    if reference is None and (remark := areas.dependence(analyses, budgets)):
        console.say(wrapped(remark))
    for (sentence, *named), cases in zip(told, verdicts.deciding(analyses).values(), strict=True):
        console.say(wrapped(sentence) if cases[1:] else sentence)  # a single claim is for copying
        for line in named:
            console.say(wrapped(line, "  "))
    console.say(f"Report on {count}: {document.page}")
    return document.page
