"""Lays a report out: the summary of each dimension first, and then each problem, folded."""

from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

from iohnsbm.iohprofiler.names import slug, tag
from iohnsbm.reporting.figures.kinds import pictures
from iohnsbm.reporting.figures.style import Styles, View
from iohnsbm.reporting.pages import result_tables, verdicts
from iohnsbm.reporting.pages.compact import compact_table
from iohnsbm.reporting.pages.document import Document, Picture
from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.statistics import analysis, areas
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.overview import Overview
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console
from iohnsbm.support.inputs import Number
from iohnsbm.support.pool import in_order
from iohnsbm.support.warning import Note, grouped

_MOST_OPEN = 12  # rows against the baseline; more are folded
_MOST_WITHOUT_WORKERS = 8  # sets of figures, since each worker takes seconds to start
_MOST_LINES_TO_SEND = 3_000_000  # copies of more for the workers would double the memory


@dataclass(frozen=True)
class Page:
    document: Document
    analyses: list[Analysis]
    budgets: list[Number]
    which_figures: str
    normalize: str | None
    baseline: str | None

    @cached_property
    def _styles(self) -> Styles:
        names = (name for each in self.analyses for name in each.names)
        return Styles(names, self.document.labels)

    def _view(self, name: str) -> View:
        return View(self._styles, name, self.normalize)

    def add_opening(self, told: list[list[str]], sources: str, notes: list[Note]) -> None:
        """Take the sentences on each algorithm against the baseline."""
        if self.which_figures != "none":
            for picture in pictures("study", self.analyses, self._view("all")):
                self.document.figure(picture)
        for sentences in told:
            self.document.paragraph(" ".join(sentences))
        self.document.paragraph(sources, verbatim=True)
        for summed, others in grouped(notes):
            self.document.note(summed, others)

    def add_csv_files(self, at: list[Number]) -> None:
        for table in (result_tables.summary, result_tables.rankings, result_tables.pairwise):
            self.document.data(table(self.analyses))
        self.document.data(result_tables.runs(self.analyses, at))
        self.document.data(areas.areas(self.analyses, self.budgets))

    def add_overall(self, ranks: Table) -> None:
        has_several = len({each.comparison.dimension for each in self.analyses}) > 1
        if ranks.rows:
            if has_several:
                self.document.heading("All dimensions")
            self.document.table(ranks, shown=has_several)

    def add_baseline(self, name: str) -> None:
        self.document.heading("Against the baseline")
        self.document.data(verdicts.in_full(self.analyses))
        table = verdicts.for_reading(self.analyses, self._styles.label_of(name))
        with self.document.folded("Intervals and tests", is_open=len(table.rows) <= _MOST_OPEN):
            self.document.table(table)

    def add_overview(self, overview: Overview) -> None:
        document, n = self.document, overview.dimension
        has_figures = self.which_figures != "none"
        drawn = pictures("dimension", overview, self._view(f"n{n}")) if has_figures else []
        budgets = analysis.budgets_for(self.budgets, n)
        document.heading(f"Summary, n = {n}")
        document.paragraph(overview.verdict(document.labels))
        if overview.left_out:
            document.note(overview.left_out)
        with document.block("beside"):
            with document.block("stack"):
                remark = areas.dependence(overview.analyses, self.budgets)
                document.table(overview.ranks_table(max(budgets, default=None), remark))
                if drawn:
                    document.figure(drawn[0])
            with document.block("stack"):
                document.table(overview.heat_table(), shown=not drawn)
                if drawn:
                    document.figure(drawn[1])
        for picture in drawn[2:]:
            document.figure(picture)
        if len(overview.names) > 1:
            document.table(overview.pairs_table())
        document.table(
            result_tables.fixed_budget(overview.analyses, overview.names, budgets, f"n{n}")
        )

    def add_compact_tables(self) -> None:
        """The columns are the dimensions, or the functions if there are more of those."""
        groups, by_dimension = self._by_problem(), defaultdict(list)
        for each in sorted(self.analyses, key=lambda each: each.key[2]):
            by_dimension[f"n{each.key[2]}"].append(each)
        self.document.heading("For a paper")
        for stem, alike in (by_dimension if len(groups) > len(by_dimension) else groups).items():
            labels = self.document.labels
            self.document.table(compact_table(alike, f"compact-{stem}", labels, self.baseline))

    def add_problems(self, jobs: int | None, console: Console) -> None:
        problems = self._by_problem()
        work: list[Callable[[], list[Picture]]] = []
        drawn_problems = problems if self.which_figures == "all" else {}
        for stem, alike in drawn_problems.items():
            if len(alike) > 1:
                work.append(partial(pictures, "problem", alike, self._view(stem)))
            work += [partial(pictures, "comparison", a, self._view(_file(stem, a))) for a in alike]
        lines = sum(len(run.times) for each in self.analyses for run in each.comparison.runs)
        if lines > _MOST_LINES_TO_SEND:
            jobs = 1
        self.document.heading("Each problem")
        with closing(_drawn(work, jobs, console)) as drawn:
            for stem, alike in problems.items():
                is_open = len(problems) == 1
                for picture in next(drawn, []) if len(alike) > 1 else []:
                    title = f"{alike[0].comparison.label}, scaling"
                    with self.document.folded(title, is_open=is_open):
                        self.document.figure(picture)
                for each in alike:
                    with self.document.folded(self._headline(each), is_open=is_open):
                        self._add_details(each, _file(stem, each), next(drawn, []))

    def _headline(self, each: Analysis) -> str:
        text = f"{each.comparison.label}, n = {each.comparison.dimension}"
        if len(each.ranks) > 1:
            first, *tied = map(self._styles.label_of, each.firsts)
            text += f": {first} and {len(tied)} more are" if tied else f": {first} is"
            text += f" first, at the target {plain(each.targets.final)}"
        if unranked := len(each.names) - len(each.ranks):
            text += f" ({unranked} cannot be ranked)"
        return text

    def _add_details(self, each: Analysis, file: str, drawn: list[Picture]) -> None:
        document, comparison = self.document, each.comparison
        document.table(result_tables.ranking_of(each, f"ranking-{file}"))
        for picture in drawn:
            document.figure(picture)
        if each.oracles and each.alike.reaches(each.targets.final):
            document.table(result_tables.oracle_ratios(each, each.oracles, f"oracle-{file}"))
        document.show(areas.areas_of(each, self.budgets))
        if budgets := analysis.budgets_for(self.budgets, comparison.dimension):
            document.table(result_tables.fixed_budget([each], each.names, budgets, file))
        with document.folded("Times to each target"):
            document.table(result_tables.summary_of(each.with_own_budgets, f"summary-{file}"))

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
    drawings: list[Callable[[], list[Picture]]], jobs: int | None, console: Console
) -> Generator[list[Picture], None, None]:
    if not drawings:
        return
    work = in_order(drawings, jobs or (None if len(drawings) > _MOST_WITHOUT_WORKERS else 1))
    with console.progress(len(drawings)) as bar, closing(work):
        bar.set_description_str("figures")
        for drawn in work:
            bar.update()
            yield drawn


def _file(stem: str, each: Analysis) -> str:
    return f"{stem}_n{each.comparison.dimension}"
