"""Says how each algorithm stands to the baseline: in a sentence, and in tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.pages.typeset import after
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.baseline import Contrast
from iohnsbm.reporting.statistics.ranking import LEVEL
from iohnsbm.support.checks import plain

COLUMNS = (
    "algorithm", "baseline", "function_id", "function_name", "dimension", "target",
    "ratio", "low", "high", "p", "p_holm", "runs_needed",
)  # fmt: skip
_MOST_IN_A_SENTENCE = 4  # problems and dimensions; more are counted instead
_METHOD = (
    "The ratio is the algorithm's ERT over the baseline's, so below 1 is faster. Its interval "
    "would be ±5% with the runs needed, of each of the two. p is from a Mann–Whitney "
    "test, Holm-corrected over the comparisons with the baseline. A ratio is bold if p is below "
    f"{LEVEL} and the interval agrees."
)
Sentence = list[str]  # each algorithm's name is a text of its own, so that it can be typeset


def in_full(analyses: list[Analysis]) -> Table:
    rows = []
    for each in (contrast for analysis in analyses for contrast in analysis.contrasts):
        comparison, names = each.comparison, (each.series.algorithm, each.baseline.algorithm)
        case = comparison.function_id, comparison.function_name, comparison.dimension, each.target
        figures = each.ratio, each.low, each.high, each.test.p, each.test.p_holm, each.runs_needed
        rows.append((*names, *case, *figures))
    return Table("baseline", "", COLUMNS, rows)


def for_reading(analyses: list[Analysis], baseline: str) -> Table:
    found = [contrast for analysis in analyses for contrast in analysis.contrasts]
    rows = []
    for each in found:
        case = each.series.algorithm, each.comparison.problem, each.comparison.dimension
        ratio = _shown(each.ratio) if math.isfinite(each.ratio) else "–"
        interval = _interval(each) if math.isfinite(each.low) else "–"
        solved = (f"{each.successes(s)} of {len(s.runs)}" for s in (each.series, each.baseline))
        rows.append((*case, each.target, ratio, interval, _p(each), each.runs_needed, *solved))
    header = "algorithm", "problem", "n", "target", "ratio", "95% interval", "p", "runs needed"
    bold = {(i, 4) for i, each in enumerate(found) if each.is_clear}
    caption = after(f"{_METHOD} The baseline is ", baseline)
    return Table("baseline", caption, (*header, "solved", "by the baseline"), rows, bold)


def sentences(analyses: list[Analysis]) -> list[Sentence]:
    """Give one for each algorithm, at the target at which each problem's algorithms are ranked."""
    by_algorithm = defaultdict(list)
    for analysis in analyses:
        for each in analysis.final_contrasts.values():
            by_algorithm[each.series.algorithm].append(each)
    found = []
    for name, own in by_algorithm.items():
        listed = "; ".join(map(_clause, own)) if len(own) <= _MOST_IN_A_SENTENCE else _counted(own)
        found.append(["Against ", own[0].baseline.algorithm, ", ", name, f" {listed}."])
    return found


def _clause(each: Contrast) -> str:
    comparison, pair = each.comparison, (each.series, each.baseline)
    case = f"{plain(each.target)} on {comparison.problem} with n = {comparison.dimension}"
    ours, theirs = (f"{each.successes(series)} of {len(series.runs)}" for series in pair)
    facts = list(_facts(each))
    if math.isnan(each.ratio):
        first, second = (f"{np.mean([run.best for run in series.runs]):.6g}" for series in pair)
        if any(map(each.successes, pair)):
            result = f"reaches {case} in {ours} runs, and the baseline in {theirs}"
        else:
            result = f"never reaches {case}, nor does the baseline"
        result += f", so there is no ratio, but its mean final value is {first} against {second}"
    else:
        result = f"needs {_amount(each.ratio)} evaluations to reach {case}"
        if any(each.successes(series) < len(series.runs) for series in pair):
            facts.append(f"{ours} runs succeed, against {theirs}")
    return f"{result} ({', '.join(facts)}){_doubt(each)}"


def _doubt(each: Contrast) -> str:
    """The test goes by the order of the runs, and the ERT by their lengths, so they can differ."""
    is_tested, excludes_one = each.is_better or each.is_worse, each.low > 1 or each.high < 1
    if each.is_clear:
        return ""
    if is_tested and excludes_one:
        return ", but the test favours the other"
    if is_tested or excludes_one:
        return f", but only the {'test' if is_tested else 'interval'} shows a difference"
    return ", which may be chance"


def _amount(ratio: float) -> str:
    if ratio >= 2 or ratio <= 0.05:
        return f"{_rounded(ratio, 3):,g} times as many"
    percent = round(100 * abs(ratio - 1))
    return f"{percent}% {'fewer' if ratio < 1 else 'more'}" if percent else "about as many"


def _facts(each: Contrast) -> Iterator[str]:
    if math.isfinite(each.low):
        yield f"ratio {_shown(each.ratio)}, 95% interval {_interval(each)}"
    elif math.isfinite(each.ratio):
        yield "a single run gives no interval"
    yield f"p {_p(each)}" if _p(each).startswith("<") else f"p = {_p(each)}"


def _counted(own: list[Contrast]) -> str:
    better = sum(each.is_clear and each.is_better for each in own)
    worse = sum(each.is_clear and each.is_worse for each in own)
    text = f"is clearly better in {better} of {len(own)} cases, and clearly worse in {worse}"
    if known := [each.ratio for each in own if math.isfinite(each.ratio)]:
        text += f", with ratios of ERTs from {_shown(min(known))} to {_shown(max(known))}"
    if missing := len(own) - len(known):
        text += f"; in {missing}, one of the two never reaches the target, so there is no ratio"
    return text


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _shown(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else f"{_rounded(ratio, 3):,g}"


def _interval(each: Contrast) -> str:
    return f"{_shown(each.low)} to {_shown(each.high)}"


def _p(each: Contrast) -> str:
    return "< 0.001" if each.test.p_holm < 0.001 else f"{each.test.p_holm:.3f}"
