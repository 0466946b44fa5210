"""`iohnsbm report`: tables, figures and one page for any IOHprofiler data."""

from collections import defaultdict
from itertools import groupby
from pathlib import Path
from typing import Any

from iohnsbm import extras, parsing
from iohnsbm.console import Console, counted
from iohnsbm.iohprofiler.names import slug, tag
from iohnsbm.reporting import analysis
from iohnsbm.reporting.document import Document
from iohnsbm.reporting.loading import comparisons_in
from iohnsbm.reporting.targets import asked_for, caveats
from iohnsbm.store.publishing import was_results_folder


def report(paths: Any, *more: Any, at: Any = None, out: Any = None, quiet: bool = False) -> Path:
    """Compare all algorithms in some folders or zips of IOHprofiler data.

    Args:
        paths: One folder or zip, or several.
        at: The targets of the tables, as raw values or as text such as "0.5n". Algorithms are
            ranked at the hardest that any run has reached.
        out: The folder to write. By default `report/` in a single results folder, else `report`.
        quiet: Print nothing. Warnings about the data are still on the page.

    Returns:
        The path of the HTML page.
    """
    extras.require("report", "matplotlib", "scipy")
    sources = parsing.paths("path", paths, *more)
    at = [] if at is None else parsing.listed("at", at)
    asked_for(at, 1)
    own = len(sources) == 1 and was_results_folder(sources[0])
    folder = parsing.destination(out, sources[0] / "report" if own else "report")
    document, console = Document(folder, "index.html", "Benchmark report"), Console(quiet)

    notes: list[str] = []
    analyses = [analysis.analyse(comparison, at) for comparison in comparisons_in(sources, notes)]
    notes += [note for each in analyses for note in caveats(each.comparison, each.targets)]
    overall = analysis.overall(analyses)
    with document:
        count = sum(len(each.comparison.runs) for each in analyses)
        document.paragraph(f"{counted(count)} from {', '.join(map(str, sources))}.")
        for first, *others in grouped(notes):
            summed = f"{first} (And {len(others):,} more like this.)" if others else first
            document.note(summed, others)
            console.note(f"warning: {summed}")
        for table in (
            analysis.summary(analyses),
            analysis.runs(analyses, at),
            analysis.rankings(analyses),
            analysis.pairwise(analyses),
        ):
            document.data(table)
        if overall.rows:
            document.heading("Overall")
            document.table(overall)
        _add_problems(document, analyses, console)
    if len(overall.rows) > 1:
        overall.print(console)
    console.say(f"Report on {counted(count)}: {document.page}")
    return document.page


def grouped(notes: list[str]) -> list[list[str]]:
    """Gather the notes that differ only in their subject, which stands before a colon."""
    kinds = defaultdict(list)
    for note in dict.fromkeys(notes):
        kinds[note.rpartition(": ")[2]].append(note)
    return list(kinds.values())


def _add_problems(document: Document, analyses: list[analysis.Analysis], console: Console) -> None:
    from iohnsbm.reporting import figures
    from iohnsbm.reporting.style import Styles

    styles = Styles(series.algorithm for each in analyses for series in each.comparison.series)
    stems: set[str] = set()
    with console.progress(len(analyses)) as bar:
        bar.set_description_str("figures")
        for (number, name), group in groupby(analyses, lambda each: each.key[:2]):
            alike, stem = list(group), f"f{number}" + f"_{slug(name)}" * bool(name)
            stem += f"-{tag(name)}" * (stem.lower() in stems)
            stems.add(stem.lower())
            if len(alike) > 1 and any(each.solved for each in alike):
                document.heading(f"{alike[0].comparison.problem}, scaling")
                document.figure(figures.scaling(alike, styles, f"scaling-{stem}"))
            for each in alike:
                file = f"{stem}_n{each.comparison.dimension}"
                document.heading(str(each.comparison))
                document.table(analysis.ranking_of(each, f"ranking-{file}"))
                for picture in figures.figures_of(each, styles, file):
                    document.figure(picture)
                document.table(analysis.summary_of(each, f"summary-{file}"), "Times to each target")
                bar.update()
