"""Mean times against exact values, and against an independent simulation of the paper's rules."""

import math

import numpy as np
import pytest
from helpers import Z, compiled_times, pbo, z_score

import iohnsbm as sbm

# Mean and standard deviation over 20,000 runs on OneMax 500 and 10,000 on LeadingOnes 100, each
# for the published and the pseudocode variant. None stands for many unfinished runs.
SIMULATED = {
    (sbm.TwoRateEA, 2): [(10081, 2512), (10359, 2573), (10616, 2223), (10786, 2261)],
    (sbm.HalfEA, 2): [(3890, 805), (3897, 811), (5744, 1049), (5676, 1032)],
    (sbm.NormEA, 2): [(4253, 883), (6459, 1478), (6554, 1306), None],
    (sbm.VarEA, 2): [(3378, 646), (6272, 1429), (5364, 1149), None],
    (sbm.TwoRateEA, 50): [(14677, 2595), (15080, 2713), (10321, 1944), (10598, 2000)],
    (sbm.HalfEA, 50): [(9111, 896), (9070, 896), (6262, 959), (6181, 955)],
    (sbm.NormEA, 50): [(9152, 919), (10142, 1274), (6132, 932), (6763, 1081)],
    (sbm.VarEA, 50): [(8938, 860), (9996, 1208), (6022, 906), (6635, 1060)],
}
COLUMNS = [
    (*problem, variant)
    for problem in (("OneMax", 500, 20_000), ("LeadingOnes", 100, 10_000))
    for variant in ("published", "pseudocode")
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "lambda_"), SIMULATED)
def test_both_variants_match_the_simulation(kind, lambda_):
    runs = 2500 if kind is sbm.TwoRateEA else 1000  # its variants differ by 3%, and others by 10%
    for (name, n, count, variant), expected in zip(COLUMNS, SIMULATED[kind, lambda_], strict=True):
        solver = kind(lambda_=lambda_, variant=variant, seed=1)
        times, failed = compiled_times(solver, pbo(name, n), runs if expected else 300)
        if expected:
            assert abs(z_score(times, expected[0], expected[1] / math.sqrt(count))) < Z, (
                name,
                variant,
            )
            assert failed < runs / 100
        else:
            assert abs(failed / 300 - 0.3) < Z * math.sqrt(0.3 * 0.7 / 300)


def leadingones_time(n, improves):
    """Give the exact mean time of a (1+1) algorithm from its chance to improve at each value."""
    return 1 + sum(0.5 / improves(value) for value in range(n))


def with_k_flips(n, k, value):
    return math.comb(n - value - 1, k - 1) / math.comb(n, k)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "improves"),
    [
        (sbm.RLS(seed=1), lambda i: 1 / 60),
        (sbm.MetaEA(variance=0, seed=1), lambda i: 1 / 60),
        (sbm.OptimalRLS(seed=1), lambda i: with_k_flips(60, 60 // (i + 1), i)),
        (sbm.StandardEA(seed=1), lambda i: (59 / 60) ** i / 60 / (1 - (59 / 60) ** 60)),
        (sbm.StandardEA(rate=2, seed=1), lambda i: (58 / 60) ** i / 30 / (1 - (58 / 60) ** 60)),
        (
            sbm.FastEA(seed=1),
            lambda i: np.average(
                [(1 - a / 60) ** i * a / 60 / (1 - (1 - a / 60) ** 60) for a in range(1, 31)],
                weights=np.arange(1, 31) ** -1.5,
            ),
        ),
    ],
)
def test_exact_times_on_leadingones(solver, improves):
    times, failed = compiled_times(solver, pbo("LeadingOnes", 60), 3000)
    assert not failed
    assert abs(z_score(times, leadingones_time(60, improves))) < Z


def test_rls_on_onemax_from_a_given_start_through_ioh():
    solver, problem, times = sbm.RLS(seed=1), pbo("OneMax", 20), []
    for _ in range(2000):
        times.append(solver(problem, x0=[0] * 3 + [1] * 17).evaluations)
        problem.reset()
    assert abs(z_score(times, 1 + 20 * (1 + 1 / 2 + 1 / 3))) < Z


@pytest.mark.slow
def test_the_drift_maximiser_reaches_two_thirds_sooner_than_rls():
    drift, rls = (
        compiled_times(kind(seed=1, target=200), pbo("OneMax", 300), 300)[0]
        for kind in (sbm.DriftRLS, sbm.RLS)
    )
    assert z_score(drift, rls.mean(), rls.std() / math.sqrt(300)) < -Z


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "runs", "limit"),
    [
        (pbo("OneMax", 2000), 1500, 1.05 * 2000 * (math.log(1000) + 0.5772)),
        (pbo("LeadingOnes", 700), 150, 0.41 * 700**2),
        (sbm.Jump(36, 3), 500, 5 * math.comb(36, 3)),
        (sbm.Jump(24, 4), 2000, 5 * math.comb(24, 4)),
    ],
)
def test_adaptive_is_near_the_best_on_each_kind_of_problem(problem, runs, limit):
    times, failed = compiled_times(sbm.AdaptiveEA(seed=1), problem, runs)
    assert not failed
    assert z_score(times, limit) < -Z


@pytest.mark.slow
@pytest.mark.parametrize("lambda_", [1, 2, 7])
def test_adaptive_does_not_lock_up_where_var_does(lambda_):
    assert compiled_times(sbm.VarEA(seed=1), pbo("OneMax", 5), 300)[1] > 0
    for problem in (pbo("OneMax", 2), pbo("OneMax", 5), pbo("LeadingOnes", 6), sbm.Jump(6, 5)):
        assert compiled_times(sbm.AdaptiveEA(seed=1, lambda_=lambda_), problem, 500)[1] == 0
