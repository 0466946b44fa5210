"""The table for a paper: algorithms against dimensions or functions, in one column of two."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from iohnsbm.reporting.data.comparisons import KEY_COLUMNS, natural_order
from iohnsbm.reporting.pages.table import Table, latex_cell
from iohnsbm.reporting.pages.typeset import as_latex
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.analysis import Analysis

# In points, at 8 pt. The narrowest column of the field's usual templates is 240 pt wide.
_WIDTH, _LEAST_FOR_NAMES, _CHARACTER, _GAP = 236, 66, 4.3, 6
_WORSE, _BETTER = "†", "‡"
MARKS = {"better": _BETTER, "worse": _WORSE, "open": ""}
_METHOD = (
    "Mean ± standard deviation of the evaluations to reach the target, over the runs that did, "
    "with their number in brackets if some failed"
)
_VALUES = "; or of the best value, where none solves the problem in half of its runs"
_TESTS = f"(Mann–Whitney tests, Holm-corrected, at level {ranking.LEVEL})"


class CompactEntry(NamedTuple):
    mean: float
    deviation: float
    failed: int
    mark: str
    runs: int


@dataclass(frozen=True)
class CompactTable(Table):
    """Its first rows give each column's target and unit. The CSV has all digits."""

    exact: Table | None = None
    top_rows: int = 1

    def csv(self) -> str:
        assert self.exact
        return self.exact.csv()

    def latex(self) -> str:
        """Give a tabular for booktabs. Columns that do not fit go into a further block below."""
        rows = [[(cell, False) for cell in self.header], *self._printed()]
        columns = zip(*rows, strict=True)
        names, *widths = (max(_width(*cell) for cell in column) for column in columns)
        count = len(widths)

        def room_for_names(size: int) -> float:
            return _WIDTH - sum(max(widths[j::size]) + _GAP for j in range(size))

        sizes = (math.ceil(count / blocks) for blocks in range(1, count + 1))
        size = next((s for s in sizes if room_for_names(s) >= min(names, _LEAST_FOR_NAMES)), 1)
        # Longer names take two lines.
        names = min(names + _GAP, max(room_for_names(size), _LEAST_FOR_NAMES))
        lines = [
            f"% {as_latex(self.caption)}",
            r"{\footnotesize\setlength{\tabcolsep}{3pt}%",
            rf"\begin{{tabular}}{{@{{}}p{{{names:.0f}pt}}{'r' * size}@{{}}}}",
        ]
        for start in range(1, count + 1, size):
            block = [_line([row[0], *row[start : start + size]]) for row in rows]
            block.insert(1 + self.top_rows, r"\midrule")
            lines += [r"\toprule" if start == 1 else r"\midrule", *block]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])

    def _is_text(self) -> list[bool]:
        return [True] + [False] * (len(self.header) - 1)


def _width(text: str, is_bold: bool) -> float:
    """Guess it. Digits are as wide as `_CHARACTER`, and capitals and signs are wider."""
    wide = sum(character.isupper() or character in "±+=%&#mw" for character in text)
    narrow = sum(map(text.count, ".,_ilt")) + sum(map(text.count, " ()")) / 2
    return _CHARACTER * (len(text) + 0.55 * wide - 0.4 * narrow) * (1.13 if is_bold else 1)


def _line(cells: list[tuple[str, bool]]) -> str:
    row = " & ".join(starmap(latex_cell, cells)).replace(" $\\pm$ ", r"\,$\pm$\,")
    return rf"\raggedright\hangindent=1em {row} \\"


def compact_table(
    analyses: list[Analysis], file: str, labels: dict[str, str], baseline: str | None = None
) -> CompactTable:
    """Take one problem in several dimensions, or several problems in one."""
    everyone = {name for each in analyses for name in each.names}
    names = sorted(everyone, key=lambda name: natural_order(labels.get(name) or name))
    by_dimension = len({each.key[:2] for each in analyses}) == 1
    meanings = {_WORSE: "significantly_worse"}
    if baseline is not None:
        meanings[_BETTER] = "significantly_better"
    header, columns, bold, digits = [""], [["target", "in units of", *names]], set(), []
    has_failures = False
    for j, each in enumerate(analyses, 1):
        entries = {name: _entry(each, name, baseline) for name in names if name in each.comparison}
        header.append(f"n = {each.key[2]}" if by_dimension else _short_name(each))
        columns.append(_column(each, [entries.get(name) for name in names]))
        bold |= {(names.index(name), j) for name in _best(each, entries)}
        has_failures |= any(own.failed for own in entries.values())
        measure = "evaluations" if each.is_timed else "best value"
        for name, own in entries.items():
            facts = *each.key, each.targets.final, measure
            marks = ("yes" if own.mark == mark else "no" for mark in meanings)
            digits.append((name, *facts, own.mean, own.deviation, own.failed, *marks))
    comparison = analyses[0].comparison
    title = comparison.problem if by_dimension else f"n = {comparison.dimension}"
    caption = f"{title}. {_METHOD}"
    if not all(each.is_timed for each in analyses):
        caption += _VALUES
    caption += f".{''.join(each.remark_beside_verdicts for each in analyses)} The best mean is bold"
    if has_failures:
        caption += ", unless its failed runs make an algorithm worse"
    caption += f". {_WORSE} marks those that are significantly worse than "
    if baseline is None:
        caption += f"the first in rank {_TESTS}."
    else:
        caption += f"the baseline, and {_BETTER} those that are significantly better {_TESTS}, "
        caption += "if any interval of the ratio agrees. "
        caption += f"The baseline is {labels.get(baseline, baseline)}"
    fields = "algorithm", *KEY_COLUMNS, "target", "measure"
    exact = Table(file, "", (*fields, "mean", "sd", "failed", *meanings.values()), digits)
    targets, units, *body = zip(*columns, strict=True)
    top = [targets] if set(units[1:]) == {"1"} else [targets, units]
    bold = {(len(top) + i, j) for i, j in bold}
    return CompactTable(file, caption, header, [*top, *body], bold, exact=exact, top_rows=len(top))


def _short_name(analysis: Analysis) -> str:
    comparison = analysis.comparison
    is_long = len(comparison.problem) > 12 and comparison.label != comparison.problem
    return f"f{comparison.function_id}" if is_long else comparison.problem


def _mark(analysis: Analysis, name: str, baseline: str | None) -> str:
    if baseline is None:
        return "" if set(analysis.firsts).isdisjoint(analysis.beaten_by(name)) else _WORSE
    for each in analysis.contrasts:
        if (each.series.algorithm, each.target) == (name, analysis.targets.final):
            return MARKS[each.verdict]
    return ""


def _entry(analysis: Analysis, name: str, baseline: str | None) -> CompactEntry:
    series, mark = analysis.alike[name], _mark(analysis, name, baseline)
    if not analysis.has_the_tested_runs:
        return CompactEntry(math.nan, math.nan, 0, mark, 0)
    if not analysis.is_timed:
        values = [run.best for run in series.runs]
        return CompactEntry(*hitting_times.mean_and_deviation(values), 0, mark, len(values))
    times = hitting_times.times_to(series, analysis.targets.final)
    reached = times[np.isfinite(times)]
    failed = len(times) - len(reached)
    return CompactEntry(*hitting_times.mean_and_deviation(reached), failed, mark, len(times))


def _best(analysis: Analysis, entries: dict[str, CompactEntry]) -> list[str]:
    """Give the algorithms with the best mean, in the digits that are shown.

    A mean leaves out the failed runs, so it does not count if those lose against the first in rank.
    """
    if not analysis.is_fair:
        return []
    shift, decimals = _rounding(analysis, entries.values())
    sign = -1 if analysis.is_timed else analysis.comparison.sign
    shown = {
        name: round(each.mean / 10**shift, decimals)
        for name, each in entries.items()
        if not ((each.failed or analysis.remark) and _mark(analysis, name, None))
    }
    top = max((sign * mean for mean in shown.values() if math.isfinite(mean)), default=math.nan)
    return [name for name, mean in shown.items() if sign * mean == top and len(entries) > 1]


def _rounding(analysis: Analysis, entries: Iterable[CompactEntry | None]) -> tuple[int, int]:
    """Give the unit's power of ten, and the decimals.

    The smallest mean has three digits or more. Large times are in thousands or millions.
    """
    means = [abs(each.mean) for each in entries if each and 0 < abs(each.mean) < math.inf]
    power = math.floor(math.log10(min(means, default=1)))
    if not analysis.is_timed:
        return 0, min(max(3 - power, 0), 10)
    shift = 3 * (power // 3) if power > 3 else 0
    return shift, max(2 + shift - power, 0)


def _column(analysis: Analysis, entries: list[CompactEntry | None]) -> list[str]:
    what = f"{analysis.targets.final:.7g}" if analysis.is_timed else "best value"
    shift, decimals = _rounding(analysis, entries)

    def text(each: CompactEntry) -> str:
        mean, deviation = (f"{x / 10**shift:.{decimals}f}" for x in (each.mean, each.deviation))
        cell = mean.replace("-", "−") if math.isfinite(each.mean) else "–"
        cell += f" ± {deviation}" if math.isfinite(each.deviation) else ""
        cell += f" ({each.runs - each.failed}/{each.runs})" if each.failed else ""
        return each.mark + cell

    return [what, f"{10**shift:,}", *(text(each) if each else "" for each in entries)]
