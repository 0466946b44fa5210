"""The (1+λ) loop in plain Python. The ioh engine and ask/tell both run it."""

import math
from collections.abc import Callable, Collection
from math import floor
from typing import Any

import numpy as np

from iohnsbm.engines.plan import Plan, Result, Stopped
from iohnsbm.errors import InputError
from iohnsbm.rules.base import Rule, Winner, checked_strength, started
from iohnsbm.sampling.streams import Random


class Search:
    """The state of a run. Values named `y` are signed so that larger is better."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rule = started(plan.rule, plan.problem.n, plan.lambda_)
        self.rng = Random(plan.key, plan.problem.n)
        self.x = plan.first_parent()
        self._parent: list[int] = self.x.tolist()  # the same bits, where reading them is quicker
        self.strength = 0
        self.evaluations = 0
        self.stopped: Stopped | None = None
        self.penalty: Callable[[], float] = float  # of the last point, under a soft constraint
        self.best_penalty = 0.0
        self._sign = 1.0 if plan.problem.maximise else -1.0
        self._best_x, self._best_y, self._best_raw = self.x, math.nan, math.nan
        # Raw values are slow to read, but rise with y. So reading them only between these two
        # bounds soon tells which y is a raw 0.
        self._negative, self._zero, self._positive = -math.inf, math.nan, math.inf
        if plan.problem.inverted or not plan.problem.maximise:
            self._positive = -math.inf

    @property
    def mutation_mean(self) -> float:
        return self._held(self.rule.moments()[0])

    @property
    def mutation_variance(self) -> float:
        return self._held(self.rule.moments()[1])

    @property
    def mutation_strength(self) -> float:
        return self._held(self.strength)

    def _held(self, value: float) -> float:
        """Keep a watched value alive: ioh 0.3.22 drops its own reference before it reads it."""
        self._watched = float(value)
        return self._watched

    def begin(self, evaluate: Callable[[Any], float], read_raw: Callable[[], float]) -> None:
        """Evaluate the first parent."""
        self._notice(self._sign * evaluate(self.x.data), read_raw, 1)
        self.evaluations = 1
        self.rule.parent_value = self._best_raw
        if self.plan.budget == 1:
            self.stopped = self.stopped or "budget"

    def advance(
        self,
        evaluate: Callable[[Any], float],
        read_raw: Callable[[], float],
        sample: Callable[[Random, int], int],
        position: Callable[[], int],
        choose: Callable[[int], Collection[int]],
        generations: int,
    ) -> None:
        """Run generations until the run stops. Offspring are made in place and then undone."""
        rule, rng, x, parent = self.rule, self.rng, self.x.data, self._parent
        signed = evaluate if self._sign > 0 else lambda point: -evaluate(point)
        update = rule.update if type(rule).update is not Rule.update else None
        offspring, random_ties, winner = range(self.plan.lambda_), rule.random_ties, Winner()
        evaluations, last = self.evaluations, self.plan.budget
        parent_y = best_y = self._best_y
        positive, winner_y = self._positive, 0.0
        flips: Any
        for _ in range(generations):
            successes = 0
            for i in offspring:
                self.strength = strength = sample(rng, i)
                evaluations += 1
                if strength == 1:  # by far the most common, and worth a path without loops
                    flips = p = position()
                    x[p] = 1 - parent[p]
                else:
                    for p in (flips := choose(strength)):
                        x[p] = 1 - parent[p]
                y = signed(x)
                if not positive <= y <= best_y:
                    self._notice(y, read_raw, evaluations)
                    positive, best_y = self._positive, self._best_y
                    if self.stopped:
                        last = evaluations
                if evaluations == last:
                    self.evaluations, self.stopped = evaluations, self.stopped or "budget"
                    return
                if strength == 1:
                    x[p] = parent[p]
                else:
                    for p in flips:
                        x[p] = parent[p]
                if y >= parent_y:
                    successes += 1
                if y > winner_y or i == 0:
                    winner_y, index, winner_flips, winner_strength, ties = y, i, flips, strength, 1
                elif random_ties and y == winner_y:
                    ties += 1
                    if rng.tie() * ties < 1:
                        index, winner_flips, winner_strength = i, flips, strength
            if update:
                winner.index, winner.successes = index, successes
                winner.strength = int(winner_strength)
                winner.improved, winner.accepted = winner_y > parent_y, successes > 0
                winner.is_zero = winner_y == self._zero
                update(rng, winner)
            if successes:
                if winner_strength == 1:
                    x[winner_flips] = parent[winner_flips] = 1 - parent[winner_flips]
                else:
                    for p in winner_flips:
                        x[p] = parent[p] = 1 - parent[p]
                if winner_y > parent_y:
                    parent_y, rule.parent_value = winner_y, self._best_raw
        self.evaluations = evaluations

    def choose(self, strength: int) -> set[int]:
        """Pick `strength` distinct positions by Floyd's algorithm, with one draw for each."""
        n, rng = self.rule.n, self.rng
        if type(strength) is not int or not 0 <= strength <= n:
            strength = checked_strength(self.rule, strength)
        if not strength:
            return set()
        flips: set[int] = set()
        limit, fraction = n - strength + 1, rng.fraction
        while limit < n:
            p = floor(fraction() * limit)
            flips.add(limit - 1 if p in flips else p)
            limit += 1
        p = rng.position()
        flips.add(n - 1 if p in flips else p)
        return flips

    def _notice(self, y: float, read_raw: Callable[[], float], evaluation: int) -> None:
        """Look at a value that may be a new best, a raw 0, or NaN."""
        if y != y:
            raise nan_error(evaluation)
        improved = not y <= self._best_y
        unplaced = self._negative < y < self._positive and y != self._zero
        if not (improved or unplaced):
            return
        raw = read_raw()
        if unplaced and raw == 0:
            self._zero = y
        elif unplaced and raw > 0:
            self._positive = y
        elif unplaced:
            self._negative = y
        if improved:
            self._best_x, self._best_y, self._best_raw = self.x.copy(), y, raw
            self.best_penalty = self.penalty()
            if not self.best_penalty:
                self.stopped = self.plan.reached(self._sign * y, raw)

    def best(self) -> tuple[np.ndarray, float]:
        if not self.evaluations:
            raise InputError("no point has been evaluated yet")
        return self._best_x.copy(), self._sign * self._best_y

    def result(self) -> Result:
        if self.stopped is None:
            raise InputError("the run has not stopped yet")
        seed, run = self.plan.seed, self.plan.run
        return Result(*self.best(), self._best_raw, self.evaluations, seed, run, self.stopped)


def nan_error(evaluation: int) -> InputError:
    return InputError(f"the objective returned NaN at evaluation {evaluation}")


def run_on_ioh(search: Search, problem: Any) -> Result:
    """Run a search to its end, calling the ioh problem for every evaluation."""

    def read_raw() -> float:
        return problem.state.current_internal.y

    if search.plan.problem.penalised:
        search.penalty = problem.constraints.penalty
    try:
        search.begin(problem.__call__, read_raw)
        if not search.stopped:
            draws = search.rule.sample, search.rng.position, search.choose
            search.advance(problem.__call__, read_raw, *draws, search.plan.budget)
    finally:
        search.penalty = float  # an ioh problem cannot be pickled
    return search.result()
