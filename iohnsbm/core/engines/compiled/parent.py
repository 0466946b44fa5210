"""The parent of the compiled (1+λ) loop, and the raw values of its offspring.

An offspring is not stored, but named by (strength, last, number): Floyd's algorithm makes its
flips from the position `last` and the strength − 1 fractions from `number` on.

`evaluate` gives an offspring's value; or, if its signed fitness is below `needed`, any such value.
"""

import math

import numpy as np
from numpy import uint64 as index  # unsigned, so that numba need not look for negative indices

from iohnsbm.core.engines.compiled.evaluator import Evaluator
from iohnsbm.core.engines.compiled.layout import Struct
from iohnsbm.core.engines.compiled.streams import CompiledRandom
from iohnsbm.problems.landscapes.instance import LOOK, MOVE

Offspring = tuple[int, int, int]


class Parent(Struct):
    value: float
    lowest: float  # a value whose signed fitness is below all others
    flips: np.ndarray

    def __init__(self, x: np.ndarray) -> None:
        self.n, self.x = len(x), np.append(x, 0).astype(np.int8)  # the 0 ends all leading ones
        # The best point so far differs from the parent where `differs` equals `epoch`. So a new
        # best point costs its flips, not a copy of n bits.
        self.differs, self.epoch = np.zeros(self.n, np.int32), 1

    def mark_best(self, rng: CompiledRandom, offspring: Offspring) -> None:
        strength, last, number = offspring
        rng.unfold(self.flips, strength, last, number)
        self.epoch += 1
        for j in range(strength):
            self.differs[self.flips[j]] = self.epoch

    def flip(self, p: int, really: bool) -> None:
        self.x[index(p)] ^= really
        self.differs[index(p)] = self.epoch * ((self.differs[index(p)] == self.epoch) ^ really)


class LandscapeParent(Parent):
    """Evaluates through a landscape. It caches single flips, which stuck runs try often."""

    def __init__(self, x: np.ndarray, evaluator: Evaluator) -> None:
        super().__init__(x)
        self.evaluator, self.flips = evaluator, evaluator.flips
        self.value, self.lowest = evaluator.start_at(x), -math.inf * evaluator.a
        self.known, self.known_at, self.moves = np.zeros(self.n), np.full(self.n, -1), 0

    def signed_fitness(self, value: float) -> float:
        return self.evaluator.signed_fitness(value)

    def evaluate_flip(self, rng: CompiledRandom, p: int, needed: float) -> float:
        if self.known_at[index(p)] == self.moves:
            return self.known[index(p)]
        self.flips[0] = p
        value = self.evaluator.do(LOOK, 1, needed)
        if self.evaluator.exact or self.signed_fitness(value) >= needed:
            self.known[index(p)], self.known_at[index(p)] = value, self.moves
        return value

    def evaluate(self, rng: CompiledRandom, offspring: Offspring, needed: float) -> float:
        strength, last, number = offspring
        rng.unfold(self.flips, strength, last, number)
        return self.evaluator.do(LOOK, strength, needed)

    def select(
        self, rng: CompiledRandom, offspring: Offspring, value: float, accepted: bool
    ) -> None:
        strength, last, number = offspring
        if accepted and strength:
            rng.unfold(self.flips, strength, last, number)
            self.evaluator.do(MOVE, strength, math.inf)
            for j in range(strength):
                self.flip(self.flips[j], True)
            self.value, self.moves = value, self.moves + 1


class InlinedParent(Parent):
    """Evaluates OneMax or LeadingOnes on instance 1 within the kernel, which saves a call."""

    value: int

    def __init__(self, x: np.ndarray, value: int) -> None:
        super().__init__(x)
        self.flips, self.value, self.lowest = np.zeros(self.n, np.uint32), value, -1

    def signed_fitness(self, value: int) -> int:
        return value

    def select(self, rng: CompiledRandom, offspring: Offspring, value: int, accepted: bool) -> None:
        strength, last, number = offspring
        self.value = max(self.value, value)
        if accepted & (strength != 1):
            rng.unfold(self.flips, strength, last, number)
            for j in range(strength):
                self.flip(self.flips[j], True)
        else:  # without a branch on `accepted`, which the processor could not predict
            self.flip(last, accepted)


class OneMaxParent(InlinedParent):
    def evaluate_flip(self, rng: CompiledRandom, p: int, needed: int) -> int:
        return self.value + 1 - 2 * self.x[index(p)]

    def evaluate(self, rng: CompiledRandom, offspring: Offspring, needed: int) -> int:
        strength, last, number = offspring
        rng.unfold(self.flips, strength, last, number)
        value = self.value + strength
        for j in range(strength):
            value -= 2 * self.x[self.flips[j]]
        return value


class LeadingOnesParent(InlinedParent):
    def evaluate_flip(self, rng: CompiledRandom, p: int, needed: int) -> int:
        return self.improved(rng, (1, p, 0)) if p == self.value else min(p, self.value)

    def evaluate(self, rng: CompiledRandom, offspring: Offspring, needed: int) -> int:
        # Floyd's algorithm keeps the lowest draw, so there is no need to look for repeats.
        strength, lowest, number = offspring
        limit = self.n - strength + 1
        while (limit < self.n) & (lowest >= needed):
            lowest = min(lowest, rng.position_below(limit, number))
            limit, number = limit + 1, number + 1
        return self.improved(rng, offspring) if lowest == self.value else min(lowest, self.value)

    def improved(self, rng: CompiledRandom, offspring: Offspring) -> int:
        strength, last, number = offspring
        rng.unfold(self.flips, strength, last, number)
        for j in range(strength):
            self.x[self.flips[j]] ^= 1
        value = self.value
        while self.x[index(value)]:
            value += 1
        for j in range(strength):
            self.x[self.flips[j]] ^= 1
        return value


INLINED_PARENTS: dict[str, type[InlinedParent]] = {
    "OneMax": OneMaxParent,
    "LeadingOnes": LeadingOnesParent,
}
