"""Puts the paper's report together."""

from pathlib import Path
from typing import NamedTuple

from iohnsbm.reporting.pages.document import Document, Picture
from iohnsbm.reporting.pages.table import Table
from iohnsbm.reproduction import design, tables
from iohnsbm.reproduction.claims import claims
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.support.pool import Pool
from iohnsbm.support.warning import grouped


class Contents(NamedTuple):
    """The slow parts of the page. They need no zip, so they are made during the packing."""

    pictures: list[Picture]
    claims: Table
    exact: Table
    oracle: Table | None


def contents_of(measured: PaperRuns, rows: list[tables.Agreement], pool: Pool | None) -> Contents:
    from iohnsbm.reproduction.figures import figures

    has_oracle = measured.runs >= design.RUNS  # with fewer, the ratios would not repay their time
    dimensions = {problem: measured.main_dimension(problem) for problem in design.DIMENSIONS}
    ahead = pool.submit(tables.oracle_means, dimensions) if pool and has_oracle else None
    strengths = measured.strengths()
    pictures = [drawing.picture() for drawing in figures(measured, strengths)]
    exact, oracle = tables.exact_table(rows, measured), None
    if has_oracle:
        means = ahead.result() if ahead else tables.oracle_means(dimensions)
        oracle = tables.oracle_table(measured, means)
    return Contents(pictures, claims(measured, strengths), exact, oracle)


def write_report(
    measured: PaperRuns,
    contents: Contents,
    rows: list[tables.Agreement],
    seed: int,
    folder: Path,
    zips: list[Path],
    command: str,
) -> tuple[Path, str]:
    """Give the page, and a sentence on the paper's claims."""
    checked = contents.claims
    count = len(checked.rows) - len(checked.marked)
    holding = f"{count} of the paper's {len(checked.rows)} claims hold clearly."
    title = "Normalized standard bit mutation, reproduced"
    with Document(folder, "paper.html", title) as document:
        document.made_by(command)
        document.paragraph(f"The experiment of Ye, Doerr and Bäck (2019), run with seed {seed}.")
        document.paragraph(f"Means: {tables.verdict(rows)}")
        rest = " The others are marked in the table of claims." if checked.marked else ""
        document.paragraph(f"Claims: {holding}{rest}")
        document.uploads(zips)
        for summed, others in grouped(measured.notes):
            document.note(summed, others)
        document.heading("Figures")
        for picture in contents.pictures:
            document.figure(picture)
        document.heading("Claims")
        document.table(checked)
        if rows:
            document.heading("Agreement")
            document.table(tables.agreement_table(rows))
            document.table(contents.exact)
        if contents.oracle:
            document.heading("Distance to the oracle")
            document.table(contents.oracle)
        document.heading("Tables")
        for number, problem in enumerate(design.DIMENSIONS, 1):
            document.table(tables.paper_table(measured, problem, number))
        with document.folded("Optimisation times in all dimensions"):
            document.table(tables.mean_times(measured))
    return document.page, holding
