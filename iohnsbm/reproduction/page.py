"""Puts the paper's report together."""

from pathlib import Path

from iohnsbm.reporting.pages.document import Document
from iohnsbm.reproduction import design, tables
from iohnsbm.reproduction.claims import claims
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.support.pool import Pool
from iohnsbm.support.warning import grouped


def write_report(
    measured: PaperRuns,
    rows: list[tables.Agreement],
    seed: int,
    folder: Path,
    command: str,
    pool: Pool | None,
) -> tuple[Path, str]:
    """Give the page, and a sentence on the paper's claims."""
    from iohnsbm.reproduction.figures import figures

    has_oracle = measured.runs >= design.RUNS  # with fewer, the ratios would not repay their time
    dimensions = {problem: measured.main_dimension(problem) for problem in design.DIMENSIONS}
    ahead = pool.submit(tables.oracle_means, dimensions) if pool and has_oracle else None
    strengths = measured.strengths()
    checked = claims(measured, strengths)
    count = len(checked.rows) - len(checked.marked)
    holding = f"{count} of the paper's {len(checked.rows)} claims hold clearly."
    title = "Normalized standard bit mutation, reproduced"
    with Document(folder, "paper.html", title) as document:
        document.made_by(command)
        document.paragraph(f"The experiment of Ye, Doerr and Bäck (2019), run with seed {seed}.")
        document.paragraph(f"Means: {tables.verdict(rows)}")
        rest = " The others are marked in the table of claims." if checked.marked else ""
        document.paragraph(f"Claims: {holding}{rest}")
        for summed, others in grouped(measured.notes):
            document.note(summed, others)
        document.heading("Figures")
        for drawing in figures(measured, strengths):
            document.figure(drawing.picture())
        document.heading("Claims")
        document.table(checked)
        if rows:
            document.heading("Agreement")
            document.table(tables.agreement_table(rows))
            document.table(tables.exact_table(rows, measured))
        if has_oracle:
            means = ahead.result() if ahead else tables.oracle_means(dimensions)
            document.heading("Distance to the oracle")
            document.table(tables.oracle_table(measured, means))
        document.heading("Tables")
        for number, problem in enumerate(design.DIMENSIONS, 1):
            document.table(tables.paper_table(measured, problem, number))
        with document.folded("Optimisation times in all dimensions"):
            document.table(tables.mean_times(measured))
    return document.page, holding
