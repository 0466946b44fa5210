"""The table for a paper: algorithms against dimensions or functions, in one column of two."""

import math
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from iohnsbm.reporting.data.comparisons import KEY_COLUMNS, natural_order
from iohnsbm.reporting.pages.table import Table, best_of, latex_cell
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
_VALUES = "; or of the best value, where too few runs reach the target"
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
    for j, each in enumerate(analyses, 1):
        entries = {name: _entry(each, name, baseline) for name in names if name in each.comparison}
        header.append(f"n = {each.key[2]}" if by_dimension else _short_name(each))
        columns.append(_column(each, [entries.get(name) for name in names]))
        if each.is_fair and each.has_the_tested_runs:
            bold |= best_of({(names.index(name), j): _merit(each, name) for name in entries}, 1)
        measure = "evaluations" if each.is_timed else "best value"
        for name, own in entries.items():
            facts = *each.key, each.targets.final, measure
            marks = ("yes" if own.mark == mark else "no" for mark in meanings)
            failed = own.failed if own.runs else math.nan
            digits.append((name, *facts, own.mean, own.deviation, failed, *marks))
    comparison = analyses[0].comparison
    title = comparison.problem if by_dimension else f"n = {comparison.dimension}"
    caption = f"{title}. {_METHOD}"
    if not all(each.is_timed for each in analyses):
        caption += _VALUES
    caption += f".{''.join(each.remark_beside_verdicts for each in analyses)} The best is bold"
    if any(each.is_timed for each in analyses):
        caption += ", by the ERT, which counts failed runs"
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
    times = hitting_times.times_to(series, analysis.targets.final)
    if np.isnan(hitting_times.spent(series, times)).any() or not analysis.has_the_tested_runs:
        return CompactEntry(math.nan, math.nan, 0, mark, 0)
    if not analysis.is_timed:
        values = [run.best for run in series.runs]
        return CompactEntry(*hitting_times.mean_and_deviation(values), 0, mark, len(values))
    reached = times[np.isfinite(times)]
    failed = len(times) - len(reached)
    return CompactEntry(*hitting_times.mean_and_deviation(reached), failed, mark, len(times))


def _merit(analysis: Analysis, name: str) -> float:
    """Higher is better. Without failed runs, the ERT is the mean time."""
    series = analysis.alike[name]
    if analysis.is_timed:
        return -hitting_times.summary(series, analysis.targets.final)["ERT"]
    return series.sign * float(np.mean([run.best for run in series.runs]))


def _rounding(analysis: Analysis, entries: list[CompactEntry]) -> tuple[int, int]:
    """Give the unit's power of ten, and the decimals.

    The smallest mean has three digits or more. Large times are in thousands or millions. Values
    also show two digits of their spread.
    """
    means = [abs(each.mean) for each in entries if 0 < abs(each.mean) < math.inf]
    power = math.floor(math.log10(min(means, default=1)))
    if not analysis.is_timed:
        deviations = [each.deviation for each in entries if each.deviation < math.inf]
        spread = round(max([np.ptp(means or 0), *deviations]), 8)
        decimals = 1 - math.floor(math.log10(spread)) if spread else 0
        return 0, min(max(3 - power, decimals, 0), 10)
    shift = 3 * (power // 3) if power > 3 else 0
    return shift, max(2 + shift - power, 0)


def _column(analysis: Analysis, entries: list[CompactEntry | None]) -> list[str]:
    target = f"{analysis.targets.final:.12g}".replace("-", "−")
    what = target if analysis.is_timed else "best value"
    shift, decimals = _rounding(analysis, [each for each in entries if each])

    def text(each: CompactEntry) -> str:
        mean, deviation = (f"{x / 10**shift:.{decimals}f}" for x in (each.mean, each.deviation))
        cell = mean.replace("-", "−") if math.isfinite(each.mean) else "–"
        cell += f" ± {deviation}" if math.isfinite(each.deviation) else ""
        cell += f" ({each.runs - each.failed}/{each.runs})" if each.failed else ""
        return each.mark + cell

    return [what, f"{10**shift:,}", *(text(each) if each else "" for each in entries)]
