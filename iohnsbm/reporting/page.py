"""Lays a report out: the summary of each dimension first, and then each problem, folded."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

from iohnsbm.checks import plain
from iohnsbm.console import Console
from iohnsbm.inputs import Number
from iohnsbm.iohprofiler.names import slug, tag
from iohnsbm.reporting import analysis, figures, overview_figures
from iohnsbm.reporting.analysis import Analysis
from iohnsbm.reporting.document import Document, Picture
from iohnsbm.reporting.drawing import pictures_of
from iohnsbm.reporting.overview import Overview
from iohnsbm.reporting.style import Styles
from iohnsbm.workers.executors import in_order

_MOST_LINES_TO_SEND = 3_000_000  # copies of more for the workers would double the memory


@dataclass(frozen=True)
class Page:
    document: Document
    analyses: list[Analysis]
    budgets: list[Number]
    which_figures: str

    @property
    def _styles(self) -> Styles:
        return Styles(s.algorithm for each in self.analyses for s in each.comparison.series)

    def add_overview(self, overview: Overview) -> None:
        document, n, styles = self.document, overview.dimension, self._styles
        drawn, several = self.which_figures != "none", len(overview.names) > 1
        document.heading(f"Summary, n = {n}")
        document.paragraph(*overview.verdict())
        if overview.left_out:
            document.note(overview.left_out)
        with document.block("beside"):
            with document.block("stack"):
                document.table(overview.ranks_table())
                if drawn:
                    document.figure(overview_figures.ecdf(overview, styles).picture())
            with document.block("stack"):
                document.table(overview.heat_table(), shown=not drawn)
                if drawn:
                    document.figure(overview_figures.heat_map(overview).picture())
        if several and drawn:
            document.figure(overview_figures.critical_differences(overview).picture())
        if several:
            document.table(overview.pairs_table())
        budgets = analysis.budgets_for(self.budgets, n) or [overview.budget]
        name = f"fixed-budget-n{n}"
        document.table(analysis.fixed_budget(overview.analyses, overview.names, budgets, name))

    def add_problems(self, jobs: int | None, console: Console) -> None:
        problems, styles, drawings = self._by_problem(), self._styles, []
        drawn_problems = problems if self.which_figures == "all" else {}
        for stem, alike in drawn_problems.items():
            if len(alike) > 1:
                drawings.append(
                    partial(pictures_of, figures.scaling, alike, styles, f"scaling-{stem}")
                )
            drawings += [
                partial(pictures_of, figures.figures_of, a, styles, _file(stem, a)) for a in alike
            ]
        lines = sum(len(run.times) for each in self.analyses for run in each.comparison.runs)
        if lines > _MOST_LINES_TO_SEND:
            jobs = 1
        self.document.heading("Each problem")
        with closing(_drawn(drawings, jobs, console)) as drawn:
            for stem, alike in problems.items():
                is_open = len(problems) == 1
                scaling = next(drawn, []) if len(alike) > 1 else []
                for picture in scaling:
                    with self.document.folded(
                        f"{alike[0].comparison.label}, scaling", is_open=is_open
                    ):
                        self.document.figure(picture)
                for each in alike:
                    with self.document.folded(*_headline(each), is_open=is_open):
                        self._add_details(each, _file(stem, each), next(drawn, []))

    def _add_details(self, each: Analysis, file: str, pictures: list[Picture]) -> None:
        document = self.document
        document.table(analysis.ranking_of(each, f"ranking-{file}"))
        for picture in pictures:
            document.figure(picture)
        if budgets := analysis.budgets_for(self.budgets, each.comparison.dimension):
            name = f"fixed-budget-{file}"
            document.table(analysis.fixed_budget([each], list(each.ranks), budgets, name))
        with document.folded("Times to each target"):
            document.table(analysis.summary_of(each, f"summary-{file}"))

    def _by_problem(self) -> dict[str, list[Analysis]]:
        """Give each problem a stem for its files."""
        problems: dict[str, list[Analysis]] = {}
        for (number, name), group in groupby(self.analyses, lambda each: each.key[:2]):
            stem = f"f{number}_{slug(name)}" if name else f"f{number}"
            if stem.lower() in map(str.lower, problems):
                stem += f"-{tag(name)}"
            problems[stem] = list(group)
        return problems


def _drawn(
    drawings: list[Any], jobs: int | None, console: Console
) -> Generator[list[Picture], None, None]:
    if not drawings:
        return
    work = in_order(drawings, jobs if len(drawings) > 2 else 1)  # starting workers takes a while
    with console.progress(len(drawings)) as bar, closing(work):
        bar.set_description_str("figures")
        for pictures in work:
            bar.update()
            yield pictures


def _file(stem: str, each: Analysis) -> str:
    return f"{stem}_n{each.comparison.dimension}"


def _headline(each: Analysis) -> Iterator[str]:
    comparison, (first, *tied) = each.comparison, each.firsts
    yield f"{comparison.label}, n = {comparison.dimension}"
    if len(each.ranks) > 1:
        yield from (": ", first, f" and {len(tied)} more are" if tied else " is")
        yield f" first, at the target {plain(each.targets.final)}"
