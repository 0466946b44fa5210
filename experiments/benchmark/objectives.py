"""`maximize` under a constraint, beside simple climbers; and its gain from a second core."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import iohnsbm

Function = Callable[[np.ndarray], float]
FEATURES, CHOSEN, ITEMS = 80, 8, 200


def best_subset(seed: int) -> Function:
    """Give the unexplained share of the variance. Neighbouring features correlate by 0.8."""
    rng, places = np.random.default_rng(seed), np.arange(FEATURES)
    correlations = 0.8 ** np.abs(places[:, None] - places)
    features = rng.normal(size=(200, FEATURES)) @ np.linalg.cholesky(correlations).T
    weights = rng.choice([-1, 1], CHOSEN) * rng.uniform(0.5, 1.5, CHOSEN)
    signal = features[:, rng.choice(FEATURES, CHOSEN, replace=False)] @ weights
    response = signal + 0.25 * signal.std() * rng.normal(size=200)

    def unexplained(x: np.ndarray) -> float:
        chosen = features[:, x == 1]
        residual = response - chosen @ np.linalg.lstsq(chosen, response, rcond=None)[0]
        return float(residual @ residual / (response @ response))

    return unexplained


def swapping_climber(loss: Function, budget: int, seed: int) -> float:
    rng = np.random.default_rng(seed)
    x = rng.permutation(np.arange(FEATURES) < CHOSEN).astype(int)
    best = loss(x)
    for _ in range(budget - 1):
        y = x.copy()
        y[[rng.choice(np.flatnonzero(x)), rng.choice(np.flatnonzero(1 - x))]] ^= 1
        if (value := loss(y)) <= best:
            x, best = y, value
    return best


def subsets(seeds: range, budget: int, **options: Any) -> list[np.ndarray]:
    found = []
    for seed in seeds:
        loss = best_subset(seed)
        settings: dict[str, Any] = {"budget": budget, "seed": seed, "quiet": True}
        ours = iohnsbm.minimize(loss, FEATURES, constraint=_too_many, **settings, **options)
        found.append((swapping_climber(loss, budget, seed), ours.y))
    return list(np.transpose(found))


def _too_many(x: np.ndarray) -> int:
    return x.sum() - CHOSEN


def knapsack(seed: int, budget: int, **options: Any) -> tuple[float, float]:
    """Give the gaps to the optimum, in percent, on a strongly correlated knapsack."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1001, ITEMS)
    profits, capacity = weights + 100, int(weights.sum()) // 2
    table = np.zeros(capacity + 1, int)
    for weight, profit in zip(weights, profits, strict=True):
        table[weight:] = np.maximum(table[weight:], table[:-weight] + profit)

    def penalised(x: np.ndarray) -> int:
        return x @ profits if x @ weights <= capacity else capacity - x @ weights

    settings: dict[str, Any] = {"budget": budget, "seed": seed, "quiet": True}
    plain = iohnsbm.maximize(penalised, ITEMS, algorithm="ea", **settings)
    settings["constraint"] = lambda x: x @ weights - capacity
    ours = iohnsbm.maximize(lambda x: x @ profits, ITEMS, **settings, **options)
    return 100 * (1 - plain.y / table[-1]), 100 * (1 - ours.y / table[-1])


def leading_ones(x: np.ndarray) -> int:
    return int(np.append(x, 0).argmin())


def ising_ring(x: np.ndarray) -> int:
    return int((x == np.roll(x, 1)).sum())


def after_10_ms(objective: Function, x: np.ndarray) -> float:
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return objective(x)


def second_core(budget: int) -> None:
    """Time the default with and without an executor. Its mean values need no slow objective."""
    with ProcessPoolExecutor(2) as pool:
        seconds = []
        executor: Executor | None
        for executor in (None, pool):
            start, slow = time.perf_counter(), partial(after_10_ms, ising_ring)
            iohnsbm.maximize(slow, 100, budget=2 * budget, executor=executor, quiet=True, seed=1)
            seconds.append((time.perf_counter() - start) / 2)
    print(f"{budget} calls take {seconds[0]:.1f} s on one core, and {seconds[1]:.1f} s on two")
    in_equal_time = round(budget * seconds[0] / seconds[1])
    with ThreadPoolExecutor(1) as threads:
        for objective in (leading_ones, ising_ring):
            for executor, calls in ((None, budget), (threads, budget), (threads, in_equal_time)):
                settings: dict[str, Any] = {"budget": calls, "executor": executor, "quiet": True}
                values = [iohnsbm.maximize(objective, 100, seed=s, **settings).y for s in range(30)]
                cores = "two cores" if executor else "one core"
                print(f"{objective.__name__}, {cores}, {calls} calls: {np.mean(values):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, nargs=2, default=(2000, 2200), metavar=("FIRST", "END")
    )
    seeds = range(*parser.parse_args().seeds)
    for budget in (300, 1500):
        climber, ours = subsets(seeds, budget)
        ratio = ours.mean() / climber.mean()
        error = np.std(ours - ratio * climber, ddof=1) / len(seeds) ** 0.5 / climber.mean()
        print(
            f"Best subset, {budget} calls: climber {climber.mean():.4f}, ours {ours.mean():.4f}, "
            f"ratio {ratio:.3f} ± {error:.3f}"
        )
    for budget in (2000, 20_000):
        plain, ours = np.mean([knapsack(seed, budget) for seed in seeds[:20]], axis=0)
        print(f"Knapsack, {budget} calls: (1+1) EA {plain:.2f}% short, ours {ours:.2f}%")
    second_core(600)
