"""Users' code that numba, left to itself, would run differently from plain Python."""

import numpy as np

from iohnsbm import Algorithm, Landscape, Rule

PATIENCE = 10**9


def strength(stuck):
    return 3 if stuck > PATIENCE else 1


class Widening(Rule):
    def start(self):
        self.stuck = 0

    def sample(self, rng, i):
        return strength(self.stuck)

    def update(self, rng, winner):
        self.stuck = 0 if winner.improved else self.stuck + 1


def widen(rule):
    rule.p = 0.5


class Assigning(Rule):
    def start(self):
        self.p, self.time = 0, 0

    def sample(self, rng, i):
        return 3 if rng.uniform() < self.p else 1

    def update(self, rng, winner):
        self.time += 1
        if self.time > 3000:
            widen(self)


class Rotating(Rule):
    def start(self):
        self.schedule, self.time = np.array([1, 1, 3, 1]), 0

    def sample(self, rng, i):
        return self.schedule[0]

    def update(self, rng, winner):
        self.time += 1
        if self.time % 2500 == 0:
            last = self.schedule[-1]
            np.copyto(self.schedule[1:], self.schedule[:-1])
            self.schedule[0] = last


class Hidden(Landscape):
    def setup(self):
        self.hidden, self.matches = np.random.default_rng(1).integers(0, 2, self.n), 0


class Cliff(Hidden):
    def value(self, x):
        matches = (x == self.hidden).sum()
        return matches if matches <= self.n - 3 else matches - 3

    def track(self, x):
        self.matches = (x == self.hidden).sum()
        return self.value(x)

    def flip(self, x, i):
        self.matches += 1 if x[i] == self.hidden[i] else -1
        return self.matches if self.matches < self.n - 3 else self.matches - 3  # < for <=


class Power(Hidden):
    def value(self, x):
        k = 0
        while k < self.n and x[k] == self.hidden[k]:
            k += 1
        return 2**k


class Writing(Hidden):
    def value(self, x):
        matches = (x == self.hidden).sum()
        if matches == self.n - 4:
            x[0] = 1 - self.hidden[0]
        return matches


def clear(landscape):
    landscape.load = np.zeros(len(landscape.load))


class Replacing(Landscape):
    def setup(self):
        self.load = np.zeros(5_000_000)

    def value(self, x):
        clear(self)
        for i in range(self.n):
            self.load[i] = x[i]
        return self.load[: self.n].sum()


class Catching(Algorithm):
    def step(self, rng, process):
        rng.mutate(self.x, 1)
        try:
            self.y = process.evaluate(self.x)
        except Exception:
            self.y = -np.inf


class Shifting(Rotating):
    def update(self, rng, winner):
        self.time += 1
        if self.time % 2500 == 0:
            self.schedule[1:] += self.schedule[:-1]
            self.schedule[0] = 1 + self.schedule[3] % 3


class Unseeded(Rule):
    def sample(self, rng, i):
        return np.random.randint(1, 3)


class Wraps(Rule):
    """NumPy's 8-bit sum wraps around where numba's does not, which only an audit can see."""

    after: int = 3000

    def start(self):
        self.small, self.time = np.array([100, 100], np.int8), 0

    def sample(self, rng, i):
        self.time += 1
        return 2 if self.time > self.after and self.small[0] + self.small[1] > 0 else 1


class Narrow(Hidden):
    """As `Wraps`, on points that are late in a run and never the best."""

    def setup(self):
        super().setup()
        self.small = np.array([100, 100], np.int8)

    def value(self, x):
        matches = (x == self.hidden).sum()
        if matches == self.n - 3 and self.small[0] + self.small[1] > 0:
            return 0
        return matches


class Counting(Landscape):
    """Integer arithmetic right up to the limits of 64 bits."""

    def value(self, x):
        k = int(x.sum())
        return (2**62 - 1 + 2**62) % (k + 2) + (-2) ** 63 % (k + 3) + (k << 50 >> 70) + 3**k % 7


class Endless(Algorithm):
    evaluates: bool = True

    def step(self, rng, process):
        while True:
            if self.evaluates or process.evaluations < 10**6:
                rng.mutate(self.x, 1)
                process.evaluate(self.x)


class Stubborn(Algorithm):
    def step(self, rng, process):
        while True:
            try:
                rng.mutate(self.x, 1)
                process.evaluate(self.x)
            except:  # noqa: E722
                self.y = 0.0
