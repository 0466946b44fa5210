"""The table for a paper: algorithms against dimensions or functions, in one column of two."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from iohnsbm.reporting import ranking, statistics
from iohnsbm.reporting.analysis import Analysis
from iohnsbm.reporting.comparisons import natural_order
from iohnsbm.reporting.table import Table
from iohnsbm.reporting.typeset import as_latex

# In points, at 8 pt. The narrowest column of the field's usual templates is 240 pt wide.
_WIDTH, _MOST_FOR_NAMES, _CHARACTER, _GAP = 238, 92, 4.3, 7
_WORSE = "†"
_METHOD = (
    "Mean ± standard deviation of the evaluations to reach the target, over the runs that did, "
    "with the number of failed runs in brackets"
)
_VALUES = "; or of the best value, where most runs reach no common target"
_MARKS = (
    f". The first in rank is bold, and {_WORSE} marks those that are significantly worse than it "
    f"(Mann–Whitney tests, Holm-corrected, at level {ranking.LEVEL})."
)


class Figures(NamedTuple):
    mean: float
    deviation: float
    failed: int
    is_worse: bool


@dataclass(frozen=True)
class CompactTable(Table):
    """Its first row says what each column holds. The CSV has the figures with all digits."""

    figures: Table | None = None

    def csv(self) -> str:
        assert self.figures
        return self.figures.csv()

    def latex(self) -> str:
        """Give a tabular for booktabs. Columns that do not fit go into a further block below."""
        rows = [[(cell, False) for cell in self.header], *self._printed()]
        names = min(_CHARACTER * max(len(row[0][0]) for row in rows), _MOST_FOR_NAMES)
        widest = max(_width(text) for row in rows for text, _ in row[1:])
        count = len(self.header) - 1
        blocks = math.ceil(count / max((_WIDTH - names) // (widest + _GAP), 1))
        size = math.ceil(count / blocks)
        lines = [
            f"% {as_latex(self.caption)}",
            r"{\footnotesize\setlength{\tabcolsep}{3pt}%",
            rf"\begin{{tabular}}{{@{{}}p{{{names:.0f}pt}}{'r' * size}@{{}}}}",
        ]
        for start in range(1, count + 1, size):
            header, what, *body = (_line([row[0], *row[start : start + size]]) for row in rows)
            lines += [r"\toprule" if start == 1 else r"\midrule", header, what, r"\midrule", *body]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])

    def _is_text(self) -> list[bool]:
        return [True] + [False] * (len(self.header) - 1)


def _width(text: str) -> float:
    return _CHARACTER * (len(text) - 0.4 * sum(map(text.count, " .,()")) + text.count("±"))


def _line(cells: list[tuple[str, bool]]) -> str:
    texts = (
        rf"\textbf{{\boldmath {as_latex(text)}}}" if is_bold else as_latex(text)
        for text, is_bold in cells
    )
    return r"\raggedright " + " & ".join(texts).replace(" $\\pm$ ", r"\,$\pm$\,") + r" \\"


def compact_table(analyses: list[Analysis], file: str) -> CompactTable:
    """Take one problem in several dimensions, or several problems in one."""
    names = sorted({name for each in analyses for name in each.ranks}, key=natural_order)
    by_dimension = len({each.key[:2] for each in analyses}) == 1
    header, columns, bold, digits = [""], [["", *names]], set(), []
    for j, each in enumerate(analyses, 1):
        figures = {name: _figures(each, name) for name in names if name in each.ranks}
        header.append(f"n = {each.key[2]}" if by_dimension else _short_name(each))
        columns.append(_column(each, [figures.get(name) for name in names]))
        bold |= {(1 + names.index(name), j) for name in each.firsts if len(figures) > 1}
        measure = "evaluations" if each.is_timed else "best value"
        for name, own in figures.items():
            facts = *each.key, each.targets.final, measure
            digits.append((name, *facts, *own[:3], "yes" if own.is_worse else "no"))
    comparison = analyses[0].comparison
    caption = f"{comparison.problem if by_dimension else f'n = {comparison.dimension}'}. {_METHOD}"
    caption += ("" if all(each.is_timed for each in analyses) else _VALUES) + _MARKS
    fields = "algorithm", "function_id", "function_name", "dimension", "target", "measure"
    exact = Table(file, "", (*fields, "mean", "sd", "failed", "significantly_worse"), digits)
    return CompactTable(file, caption, header, list(zip(*columns, strict=True)), bold, None, exact)


def _short_name(analysis: Analysis) -> str:
    comparison = analysis.comparison
    is_long = len(comparison.problem) > 12 and comparison.label != comparison.problem
    return f"f{comparison.function_id}" if is_long else comparison.problem


def _figures(analysis: Analysis, name: str) -> Figures:
    series = analysis.comparison[name]
    is_worse = not set(analysis.firsts).isdisjoint(analysis.record_of(name)[1])
    if not analysis.is_timed:
        return Figures(*statistics.mean_and_deviation([r.best for r in series.runs]), 0, is_worse)
    times = statistics.times_to(series, analysis.targets.final)
    reached = times[np.isfinite(times)]
    return Figures(*statistics.mean_and_deviation(reached), len(times) - len(reached), is_worse)


def _column(analysis: Analysis, figures: list[Figures | None]) -> list[str]:
    """Give the smallest mean three digits or more. Large times are in thousands or millions."""
    means = [abs(each.mean) for each in figures if each and 0 < abs(each.mean) < math.inf]
    power = math.floor(math.log10(min(means, default=1)))
    if analysis.is_timed:
        what, shift = f"to {analysis.targets.final:g}", 3 * (power // 3) if power > 3 else 0
        decimals = max(2 + shift - power, 0)
    else:
        what, shift, decimals = "best value", 0, min(max(3 - power, 0), 10)
    if shift:
        what += {3: " (×1,000)"}.get(shift, f" (×1e{shift})")

    def text(each: Figures) -> str:
        mean, deviation = (f"{number / 10**shift:.{decimals}f}" for number in each[:2])
        cell = mean.replace("-", "−") if math.isfinite(each.mean) else "–"
        cell += f" ± {deviation}" if math.isfinite(each.deviation) else ""
        return f"{_WORSE * each.is_worse}{cell}{f' ({each.failed})' * bool(each.failed)}"

    return [what, *(text(each) if each else "" for each in figures)]
