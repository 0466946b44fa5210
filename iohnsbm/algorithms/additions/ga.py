"""A (μ+λ) or (μ,λ) genetic algorithm whose mutation strengths come from any rule."""

import math
from typing import Any

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, best_first
from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.named_rule import named_rule
from iohnsbm.core.rule import started
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class Genetic(Algorithm):
    """The rule learns from each generation's best offspring, compared with its own parent."""

    title = "({mu}{sign}{lambda_}) GA"
    logged = ("mutation_mean", "mutation_variance", "mutation_strength")
    mu: int = parameter(10, low=1, high=10**6, tune=(1, 50))
    lambda_: int = parameter(10, low=1, high=10**6, tune=(1, 50))
    mutation: Any = parameter("norm", tune=False)
    survival: str = parameter("plus", choices=("plus", "comma"), tune=False)
    selection: str = parameter("uniform", choices=("uniform", "tournament", "proportional"))
    tournament: int = parameter(2, low=1, high=10**6, tune=False)
    crossover: str = parameter("none", choices=("none", "uniform", "one-point"))
    crossover_rate: float = parameter(0.5, low=0, high=1)

    def __post_init__(self) -> None:
        self.mutation = named_rule(self.mutation, self.lambda_)
        self.only_for = self.mutation.rule.only_for
        self.sign = "+" if self.survival == "plus" else ","
        if self.survival == "comma" and self.lambda_ < self.mu:
            raise InputError(f"comma survival needs lambda to be at least mu, {self.mu}")

    def unused(self, lambda_: int) -> dict[str, str]:
        reasons = {}
        if self.selection != "tournament":
            reasons["tournament"] = f"selection is {self.selection}; set selection=tournament"
        if self.crossover == "none":
            reasons["crossover_rate"] = "crossover is none; set crossover=uniform or one-point"
        elif self.crossover_rate == 0:
            reasons["crossover"] = "crossover_rate is 0"
        elif self.mu == 1:
            reasons |= dict.fromkeys(("crossover", "crossover_rate"), "mu is 1")
        if self.mu == 1:
            reasons |= dict.fromkeys(("selection", "tournament"), "mu is 1")
        return reasons

    def start(self) -> None:
        self._freeze(
            "mu", "lambda_", "mutation", "survival", "selection", "tournament", "crossover"
        )
        rule = named_rule(self.mutation, self.lambda_).rule
        self.rule, self.best = started(rule, self.n, self.lambda_), BestOffspring()
        self.mutation_mean, self.mutation_variance = map(float, self.rule.moments())
        self.mutation_strength = 0
        size = self.mu + self.lambda_
        self.points = np.tile(self.x, (size, 1))
        self.values, self.raws = np.zeros(size), np.zeros(size)
        self.order = np.arange(size)  # the rows of the μ parents, and then those of the offspring
        self.contenders = size if self.survival == "plus" else self.lambda_
        self.mask, self.halves = self.x.copy(), np.full(self.n, 0.5)
        self.wheel, self.proportional = np.zeros(self.mu), self.selection == "proportional"
        self.tournament_size = self.tournament if self.selection == "tournament" else 1
        self.crosses, self.one_point = self.crossover != "none", self.crossover == "one-point"

    def step(self, rng: Random, process: Process) -> None:
        points, values = self.points, self.values
        if process.evaluations == 1:
            values[0], self.raws[0] = self.y, process.raw
            for i in range(1, self.mu):
                rng.bits(points[i], self.halves)
                values[i], self.raws[i] = process.evaluate(points[i]), process.raw
        self.prepare_selection()

        for i in range(self.lambda_):
            child = self.order[self.mu + i]
            parent_y = self.recombine(rng, points[child])
            self.mutate(rng, points[child], i)
            y = values[child] = process.evaluate(points[child])
            self.raws[child] = process.raw
            if self.best.takes_lead(rng, self.rule, i, y, parent_y):
                self.best.describe_leader(self.mutation_strength, self.raws[child], process.is_zero)
        self.rule.update(rng, self.best.winner)
        self.rule._before_draw()

        rows = np.roll(self.order, -self.mu)  # offspring first, so that they win ties
        np.copyto(self.order, rows)
        ranking = best_first(values[rows[: self.contenders]])
        np.copyto(self.order[: self.contenders], rows[ranking])

    def prepare_selection(self) -> None:
        """Build the roulette wheel, on which a parent's share is its lead over the worst parent."""
        parents = self.values[self.order[: self.mu]]
        self.rule.parent_value = self.raws[self.order[parents.argmax()]]
        if self.proportional:
            np.copyto(self.wheel, np.cumsum(parents - parents.min()))

    def select(self, rng: Random) -> int:
        if self.mu == 1:
            return self.order[0]
        if self.proportional and 0 < self.wheel[-1] < math.inf:
            place = np.searchsorted(self.wheel, rng.uniform() * self.wheel[-1], side="right")
            return self.order[min(int(place), self.mu - 1)]
        best = self.order[rng.below(self.mu)]
        for _ in range(self.tournament_size - 1):
            rival = self.order[rng.below(self.mu)]
            best = rival if self.values[rival] > self.values[best] else best
        return best

    def recombine(self, rng: Random, child: np.ndarray) -> float:
        """Copy a parent, or cross two. Give the value of the better one."""
        first = self.select(rng)
        np.copyto(child, self.points[first])
        if not (self.crosses and rng.uniform() < self.crossover_rate):
            return self.values[first]
        second = self.select(rng)
        if self.one_point:
            cut = 1 + rng.below(self.n - 1)
            np.copyto(child[cut:], self.points[second][cut:])
        else:
            rng.bits(self.mask, self.halves)
            np.copyto(child, np.where(self.mask, self.points[second], child))
        return max(self.values[first], self.values[second])

    def mutate(self, rng: Random, child: np.ndarray, i: int) -> None:
        strength = self.rule.sample(rng, i)
        if strength != int(strength):
            raise ValueError("the rule's sample() returned a strength that is not a whole number")
        self.mutation_strength = int(strength)
        self.mutation_mean, self.mutation_variance = self.rule.moments()
        rng.mutate(child, self.mutation_strength)


class GA(BuiltIn, key="ga"):
    """A (μ+λ) or (μ,λ) genetic algorithm, with any rule as its mutation.

    Args:
        mu: Parents.
        lambda_: Offspring per generation.
        mutation: The rule that gives the strengths, such as "var:F=0.9".
        survival: "plus" keeps the best of parents and offspring, and "comma" those of the
            offspring.
        selection: How parents are picked: "uniform", "tournament" or "proportional".
        tournament: The size of a tournament.
        crossover: "none", "uniform" or "one-point".
        crossover_rate: The chance that an offspring has two parents.
    """

    rule = Genetic
