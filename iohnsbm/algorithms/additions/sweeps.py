"""A (1+1) EA that draws the positions of its flips without replacement."""

from typing import Any

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, draw_unused
from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.named_rule import named_rule
from iohnsbm.core.rule import started
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Sweeping(Algorithm):
    """A rule gives the strength. The bits to flip are the next ones of a shuffled sweep."""

    title = "(1+1) sweeps"
    mutation: Any = parameter("adaptive", tune=False)

    def __post_init__(self) -> None:
        self.mutation = named_rule(self.mutation, lambda_=1)
        self.only_for = self.mutation.rule.only_for

    def start(self) -> None:
        self._freeze("mutation")
        rule = named_rule(self.mutation, lambda_=1).rule
        self.rule, self.selection = started(rule, self.n, 1), BestOffspring()
        self.order, self.place, self.child = np.arange(self.n), 0, self.x.copy()

    def step(self, rng: Random, process: Process) -> None:
        rule, winner = self.rule, self.selection.winner
        if process.evaluations == 1:
            rule.parent_value = process.raw
        strength = rule.sample(rng, 0)
        if not 0 <= strength <= self.n or strength != int(strength):
            raise ValueError("the rule's sample() returned no whole number from 0 to n")
        flips = int(strength)
        if self.place + flips > self.n:
            self.place = 0
        np.copyto(self.child, self.x)
        for _ in range(flips):
            self.child[draw_unused(rng, self.order, self.place)] ^= 1
            self.place += 1

        y = process.evaluate(self.child)
        self.selection.takes_lead(rng, rule, 0, y, self.y)
        self.selection.describe_leader(flips, process.raw, process.is_zero)
        rule.update(rng, winner)
        rule._before_draw()
        if winner.accepted:
            np.copyto(self.x, self.child)
            self.y, rule.parent_value = y, winner.value


class SweepingEA(BuiltIn, key="sweeps"):
    """A (1+1) EA that flips bits in a shuffled order, so that each gets its turn.

    Args:
        mutation: The rule that gives the strengths, such as "var:F=0.9".
    """

    rule = Sweeping
