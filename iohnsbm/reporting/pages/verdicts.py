"""Says how each algorithm stands to the baseline: in a sentence, and in tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from iohnsbm.reporting.data.comparisons import KEY_COLUMNS
from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.baseline import Contrast
from iohnsbm.reporting.statistics.ranking import LEVEL
from iohnsbm.support.checks import plain

_MOST_TOLD = 4  # problems and dimensions; more are counted instead
_MOST_NAMED = 25  # of the wins, and of the losses
_METHOD = (
    "The ratio is the algorithm's ERT over the baseline's, so below 1 is faster. Both are for "
    "the instances and the budget that the two share. The interval "
    "would be ±5% with the runs needed, of each of the two. p is from a Mann–Whitney "
    "test, Holm-corrected over the comparisons with the baseline. A ratio is bold if p is below "
    f"{LEVEL} and the interval agrees."
)


def _contrasts(analyses: list[Analysis]) -> list[Contrast]:
    return [contrast for analysis in analyses for contrast in analysis.contrasts]


def in_full(analyses: list[Analysis]) -> Table:
    rows = []
    for each in _contrasts(analyses):
        case = each.series.algorithm, each.baseline.algorithm, *each.comparison.key, each.target
        numbers = each.ratio, each.low, each.high, each.test.p, each.test.p_holm, each.runs_needed
        rows.append((*case, *numbers))
    columns = "ratio", "low", "high", "p", "p_holm", "runs_needed"
    return Table("baseline", "", ("algorithm", "baseline", *KEY_COLUMNS, "target", *columns), rows)


def for_reading(analyses: list[Analysis], baseline: str) -> Table:
    found = _contrasts(analyses)
    rows = []
    for each in found:
        case = each.series.algorithm, each.comparison.problem, each.comparison.dimension
        ratio = ratio_of(each) or "–"
        interval = _interval(each) if math.isfinite(each.low) else "–"
        solved = [f"{each.successes(s)} of {len(s.runs)}" for s in (each.series, each.baseline)]
        solved = ["–", "–"] if each.test.obstacle else solved
        rows.append((*case, each.target, ratio, interval, _p(each), each.runs_needed, *solved))
    header = "algorithm", "problem", "n", "target", "ratio", "95% interval", "p", "runs needed"
    bold = {(i, 4) for i, each in enumerate(found) if each.verdict != "open"}
    caption = f"{_METHOD} The baseline is {baseline}"
    return Table("baseline", caption, (*header, "solved", "by the baseline"), rows, bold)


def deciding(analyses: list[Analysis]) -> dict[str, list[Contrast]]:
    """Give each algorithm one contrast for each problem and dimension."""
    found = defaultdict(list)
    for analysis in analyses:
        for name in analysis.names:
            if own := [each for each in analysis.contrasts if each.series.algorithm == name]:
                found[name].append(_hardest_reached(own))
    return found


def sentences(analyses: list[Analysis], labels: dict[str, str]) -> Iterator[list[str]]:
    """Give each algorithm's cases, one by one or counted. Of several, also name the clear ones."""
    for name, told in deciding(analyses).items():
        baseline = told[0].baseline.algorithm
        start = f"Against {labels.get(baseline, baseline)}, {labels.get(name, name)}"
        first, *others = map(_clause, told) if len(told) <= _MOST_TOLD else [_counted(told)]
        named = _wins_and_losses(told) if len(told) > 1 else []
        yield [f"{start} {first}.", *(f"It {clause}." for clause in others), *named]


def _wins_and_losses(told: list[Contrast]) -> Iterator[str]:
    """Name the clear cases, each with its ratio and any lesser target."""
    for verdict in ("better", "worse"):
        own, by_problem = [each for each in told if each.verdict == verdict], defaultdict(list)
        for each in own[:_MOST_NAMED]:
            ratio = ratio_of(each)  # without one, the final values may have decided
            facts = ratio and ratio + unless_goal(each, " to reach {}")
            size = str(each.comparison.dimension)
            by_problem[each.comparison.problem].append(f"{size} ({facts})" if facts else size)
        cases = [f"{problem} n = {', '.join(sizes)}" for problem, sizes in by_problem.items()]
        cases += [f"and {len(own) - _MOST_NAMED} more"] if len(own) > _MOST_NAMED else []
        if cases:
            yield f"{verdict.capitalize()}: {'; '.join(cases)}."


def ratio_of(each: Contrast) -> str:
    return shown(each.ratio) if math.isfinite(each.ratio) else ""


def unless_goal(each: Contrast, form: str) -> str:
    """Name a target that is not the optimum, or a reader would take it for that."""
    return "" if each.comparison.is_goal(each.target) else form.format(f"{each.target:.10g}")


def _hardest_reached(by_target: list[Contrast]) -> Contrast:
    """Take the targets from easy to hard. Only the two algorithms themselves decide."""
    fair = [each for each in by_target if not each.test.obstacle] or by_target
    reached = [
        each for each in fair if each.successes(each.series) or each.successes(each.baseline)
    ]
    return reached[-1] if reached else fair[0]


def _clause(each: Contrast) -> str:
    comparison, pair = each.comparison, (each.series, each.baseline)
    case = f"{plain(each.target)} on {comparison.problem} with n = {comparison.dimension}"
    if each.test.obstacle:
        return f"cannot be compared at {case}, since {each.test.obstacle}"
    if each.test.limits:
        case += f", {each.test.limits}"
    ours, theirs = (f"{each.successes(series)} of {len(series.runs)}" for series in pair)
    facts = list(_facts(each))
    if math.isnan(each.ratio):
        result = f"reaches {case} in {ours} runs, and the baseline in {theirs}"
        result += ", so there is no ratio"
        if not comparison.has_stops(pair):
            first, second = (f"{np.mean([run.best for run in s.runs]):.10g}" for s in pair)
            result += f", but its mean final value is {first} against {second}"
    else:
        result = f"needs {_amount(each.ratio)} evaluations to reach {case}"
        if any(each.successes(series) < len(series.runs) for series in pair):
            facts.append(f"{ours} runs succeed, against {theirs}")
    return result + (f" ({', '.join(facts)})" if facts else "") + _caveat(each)


def _caveat(each: Contrast) -> str:
    """The test goes by the order of the runs, and the ERT by their lengths, so they can differ."""
    if each.verdict != "open":
        return ""
    if each.test.winner or each.low > 1 or each.high < 1:
        return ", but the test and the interval do not agree"
    return ", which may be chance"


def _amount(ratio: float) -> str:
    if ratio >= 2 or ratio <= 0.05:
        return f"{_rounded(ratio, 3):,g} times as many"
    percent = round(100 * abs(ratio - 1))
    return f"{percent}% {'fewer' if ratio < 1 else 'more'}" if percent else "about as many"


def _facts(each: Contrast) -> Iterator[str]:
    if math.isfinite(each.low):
        yield f"ratio {shown(each.ratio)}, 95% interval {_interval(each)}"
    elif math.isfinite(each.ratio):
        yield "a single run gives no interval"
    yield f"p {_p(each)}" if _p(each).startswith("<") else f"p = {_p(each)}"


def _counted(own: list[Contrast]) -> str:
    better, worse = (sum(each.verdict == side for each in own) for side in ("better", "worse"))
    text = f"is clearly better in {better} of {len(own)} cases, and clearly worse in {worse}"
    if known := [each.ratio for each in own if math.isfinite(each.ratio)]:
        text += f", with ratios of ERTs from {shown(min(known))} to {shown(max(known))}"
    unfair = [each.test.obstacle for each in own if each.test.obstacle]
    if missing := len(own) - len(known) - len(unfair):
        text += f"; in {missing}, at least one never reaches the target, so there is no ratio"
    if limited := [each.test.limits for each in own if each.test.limits]:
        text += f"; in {len(limited)}, only what the two share counts, as {limited[0]}"
    if unfair:
        text += f"; in {len(unfair)}, they cannot be compared, as where {unfair[0]}"
    return text


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def shown(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else f"{_rounded(ratio, 3):,g}"


def _interval(each: Contrast) -> str:
    return f"{shown(each.low)} to {shown(each.high)}"


def _p(each: Contrast) -> str:
    if each.test.obstacle:
        return "–"
    return "< 0.001" if each.test.p_holm < 0.001 else f"{each.test.p_holm:.3f}"
