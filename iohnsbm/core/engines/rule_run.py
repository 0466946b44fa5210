"""The (1+λ) loop of paper/one_plus_lambda.py, tuned for plain Python."""

import math
from typing import Any

from iohnsbm.core.engines.plain_run import PlainRun
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.rule import Rule, Winner, checked_lambda, checked_strength
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.support.registry import KEYS


class RuleState(PlainRun):
    _is_lambda_watched = False

    def __init__(self, plan: Plan, deadline: float = math.inf) -> None:
        super().__init__(plan, deadline)
        self.x, self.strength = plan.first_parent(), 0

    @property
    def is_going_on(self) -> bool:
        return hasattr(self.process, "objective")

    def lambda_for_logger(self, setting: int) -> int:
        """Give what the solver shows as `lambda_`: the run's, and afterwards its own setting."""
        if setting != self.plan.algorithm.lambda_:  # which was set since
            return setting
        if self.is_going_on:
            self._is_lambda_watched = True
            return self.method.lambda_
        if self._is_lambda_watched:
            setting = _SettingOfLambda(setting)
            setting.last = float(self.method.lambda_)
        return setting

    def state(self, name: str) -> float:
        if name not in WATCHED:
            return super().state(name)
        return (*self.method.moments(), self.strength)[WATCHED.index(name)]

    def choose(self, strength: object) -> set[int]:
        if type(strength) is not int or not 0 <= strength <= self.method.n:
            strength = checked_strength(self.method, strength)
        return self.rng.flips(strength)


class _SettingOfLambda(int):
    """ioh logs a run's last line after the run, and by `float`. That gives the run's last λ."""

    last: float

    def __float__(self) -> float:
        return self.last

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return int, (int(self),)


class RuleRun(RuleState):
    """Each offspring is made by flipping the parent's bits, which are flipped back afterwards."""

    def __init__(self, plan: Plan, deadline: float = math.inf) -> None:
        super().__init__(plan, deadline)
        # Raw values are slow to read, but rise with y. So reading them only between these two
        # bounds soon tells which y is a raw 0.
        self._negative, self._zero, self._positive = -math.inf, math.nan, math.inf
        if plan.problem.inverted or not plan.problem.maximise:
            self._positive = -math.inf

    def search(self) -> None:
        rule, rng, process = self.method, self.rng, self.process
        parent_y = best_y = process.evaluate(self.x)
        rule.parent_value = process.best_raw
        self._notice(parent_y)

        x, parent = self.x.data, self.x.tolist()  # the list is quicker to read
        evaluate, read_raw = process.objective.evaluate, process.objective.raw
        signed = evaluate if process.sign > 0 else lambda point: -evaluate(point)
        sample, position, choose = rule.sample, rng.position, self.choose
        update = rule.update if type(rule).update is not Rule.update else None
        offspring, winner = range(checked_lambda(rule)), Winner()
        comma, is_users = self.plan.algorithm.comma, type(rule) not in KEYS
        wants_raw = comma or (update and is_users)  # no built-in rule reads winner.value
        lambda_may_change = self.plan.algorithm.may_change_lambda
        evaluations, last, positive, winner_y = 1, process.next_check, self._positive, 0.0
        flips: Any
        while True:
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
                    process.evaluations = evaluations
                    self._notice(y)
                    positive, best_y = self._positive, process.best_y
                    if process.stopped:
                        return
                if evaluations == last:
                    process.evaluations = evaluations
                    if process.is_over():
                        return
                    last = process.next_check
                if strength == 1:
                    x[p] = parent[p]
                else:
                    for p in flips:
                        x[p] = parent[p]
                if y >= parent_y:
                    successes += 1
                if y > winner_y or i == 0:
                    winner_y, index, winner_flips, winner_strength, ties = y, i, flips, strength, 1
                    if wants_raw:
                        winner.value = read_raw()
                elif y == winner_y and rule.random_ties:
                    ties += 1
                    if rng.tie() * ties < 1:
                        index, winner_flips, winner_strength = i, flips, strength
            if update:
                winner.index, winner.successes = index, successes
                winner.strength = int(winner_strength)
                winner.improved, winner.accepted = winner_y > parent_y, successes > 0
                winner.is_zero = winner_y == self._zero
                update(rng, winner)
                if is_users:
                    rule._before_draw()
            if lambda_may_change and rule.lambda_ != offspring.stop:
                offspring = range(checked_lambda(rule))
            if successes or comma:
                if winner_strength == 1:
                    x[winner_flips] = parent[winner_flips] = 1 - parent[winner_flips]
                else:
                    for p in winner_flips:
                        x[p] = parent[p] = 1 - parent[p]
                if comma:
                    parent_y, rule.parent_value = winner_y, winner.value
                elif winner_y > parent_y:
                    parent_y, rule.parent_value = winner_y, process.best_raw

    def _notice(self, y: float) -> None:
        """Handle the rare values: a new best, NaN, or one that may stand for the raw value 0."""
        process = self.process
        improved = not y <= process.best_y
        unplaced = self._negative < y < self._positive and y != self._zero
        if not (improved or unplaced):
            return
        raw = process.raw
        if unplaced and raw == 0:
            self._zero = y
        elif unplaced and raw > 0:
            self._positive = y
        elif unplaced:
            self._negative = y
        if improved:
            process.improve(self.x, y, raw, process.objective.penalty())
