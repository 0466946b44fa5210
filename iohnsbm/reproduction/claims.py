"""What the paper claims, computed from our runs."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reproduction import design
from iohnsbm.reproduction.design import LEADINGONES, ONEMAX
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.theory import best_flips

HOLDS, FAILS, OPEN = "holds", "does not hold", "too close to call"
_CLEAR = 2  # standard errors
_CAPTION = (
    f"A claim is decided when the figure is {_CLEAR} standard errors (±) clear of its limit. "
    "We read 'around' as within 1 percentage point, 'comparable' as within 5%, and 'slightly' as "
    "up to 10%. Ratios are of mean times, the first algorithm's over the second's. Claims "
    "that do not hold clearly are coloured."
)
Claim = tuple[str, str, str]  # statement, evidence, verdict


def claims(measured: PaperRuns, strengths: dict[tuple[str, str], Series]) -> Table:
    rows = [*_strength_claims(strengths), *_comparisons(measured)]
    unclear = {i for i, (*_, verdict) in enumerate(rows) if verdict != HOLDS}
    failing = {(i, 2) for i in unclear if rows[i][-1] == FAILS}
    header = "claim", "measured", "verdict"
    return Table("claims", _CAPTION, header, rows, bold=failing, marked=unclear)


def _verdict(value: float, error: float, low: float, high: float) -> str:
    margin = _CLEAR * error
    if low < value - margin and value + margin < high:
        return HOLDS
    return FAILS if value + margin <= low or value - margin >= high else OPEN


def _strength_claims(strengths: dict[tuple[str, str], Series]) -> Iterator[Claim]:
    for problem, algorithm, stated in (
        (ONEMAX, "RLS", 94),
        (ONEMAX, "RLS_drift", 96),
        (LEADINGONES, "RLS", 50),
        (LEADINGONES, "RLS_opt", 64),
    ):
        series = strengths[problem, algorithm]
        n = series.dimension
        targets = [design.single_flips_from(problem, n), n]
        before, total = hitting_times.at_targets(series, targets).T
        early = before.mean() / total.mean()
        residuals = before - early * total
        error = math.sqrt(residuals @ residuals) / total.sum() if len(total) > 1 else math.nan
        share, error = 100 * (1 - early), 100 * error
        yield (
            f"{problem}: {algorithm} spends around {stated}% of its time where strength 1 is best",
            f"{share:.1f}% ± {error:.1f} at n = {n}",
            _verdict(share, error, stated - 1, stated + 1),
        )
    n = design.STRENGTHS_N
    for problem, table, start in (
        (ONEMAX, best_flips.drift_strengths(n), "2n/3"),
        (LEADINGONES, np.array([best_flips.best_strength(n, value) for value in range(n)]), "n/2"),
    ):
        first = int(np.flatnonzero(table > 1)[-1]) + 1
        verdict = HOLDS if first <= design.single_flips_from(problem, n) else FAILS
        claim = f"{problem}: strength 1 is best from {start} on"
        yield claim, f"from {first} on at n = {n}, exactly", verdict


def _comparisons(measured: PaperRuns) -> Iterator[Claim]:
    def ratio(problem: str, n: int, a: str, b: str, target: int) -> tuple[float, float]:
        x, dx = hitting_times.mean_and_error(measured.series(problem, n, a), target)
        y, dy = hitting_times.mean_and_error(measured.series(problem, n, b), target)
        return x / y, x / y * math.hypot(dx / x, dy / y)

    def relation(words: str, low: float, high: float) -> Callable[..., Claim]:
        def claim(problem: str, a: str, b: str, everywhere: bool = False, to: float = 1) -> Claim:
            main = measured.main_dimension(problem)
            dimensions = measured.dimensions(problem) if everywhere else [main]
            found = {n: ratio(problem, n, a, b, int(to * n)) for n in dimensions}
            verdicts = {n: _verdict(*numbers, low, high) for n, numbers in found.items()}
            # The claim stands or falls with the largest dimension that has the worst verdict.
            worst = min(verdicts.values(), key=(FAILS, OPEN, HOLDS).index)
            n = max(n for n in found if verdicts[n] == worst)
            where = " in every dimension" if everywhere else ""
            where += f" up to the target {to}n" if to < 1 else ""
            evidence = f"{found[n][0]:.3f} ± {found[n][1]:.3f} at n = {n}"
            return f"{problem}: {a} {words} {b}{where}", evidence, worst

        return claim

    beats = relation("beats", 0, 1)
    comparable = relation("is comparable to", 0.95, 1.05)
    slightly_slower = relation("is slightly slower than", 1, 1.1)
    keeps_up = relation("is at most 5% slower than", 0, 1.05)
    two_rate, half, norm, var, plain = (
        {size: f"(1+{size}) EA_{name}" for size in (2, 50)}
        for name in ("{r/2,2r}", "half", "norm.", "var.", ">0")
    )
    for problem in (ONEMAX, LEADINGONES):
        yield beats(problem, two_rate[50], plain[50], to=0.6 if problem == ONEMAX else 0.1)
        yield beats(problem, plain[50], two_rate[50])
        yield beats(problem, half[50], two_rate[50])
        yield comparable(problem, norm[50], half[50], everywhere=True)
        yield beats(problem, half[2], norm[2])
    yield beats(ONEMAX, two_rate[2], two_rate[50], everywhere=True)
    for size in (50, 2):
        yield beats(ONEMAX, half[size], plain[size])
        yield beats(ONEMAX, var[size], norm[size])
    yield slightly_slower(ONEMAX, var[2], "RLS")
    for size in (50, 2):
        yield beats(LEADINGONES, half[size], "RLS")
    for family in (two_rate, half, norm):
        yield beats(LEADINGONES, family[50], family[2])
    yield keeps_up(LEADINGONES, var[2], var[50])
    yield comparable(LEADINGONES, var[50], norm[50])
    yield beats(LEADINGONES, var[2], norm[2])
