"""What one run has learnt must not reach the next, or the runs pass for independent ones."""

import numpy as np
import pytest

import iohnsbm as sbm

WINS = np.ones(8)


def draw(wins, uniform):
    return 1 + int(np.searchsorted(np.cumsum(wins), uniform * wins.sum()))


class Bandit(sbm.Rule):
    wins = np.ones(8)

    def sample(self, rng, i):
        return draw(self.wins, rng.uniform())

    def update(self, rng, winner):
        self.wins[winner.strength - 1] += winner.improved


class Tiring(sbm.Rule):
    history = []  # noqa: RUF012

    def sample(self, rng, i):
        self.history.append(i)
        return 1 + (len(self.history) > 2000)


class Caching(sbm.Rule):
    tables = {}  # noqa: RUF012

    def start(self):
        Caching.tables.setdefault(self.n, [1] * (self.n + 1))

    def sample(self, rng, i):
        return self.tables[self.n][int(self.parent_value)]


class Shared(Bandit):
    def start(self):
        self.wins = WINS


def shared(problem, rng):
    x = rng.integers(0, 2, problem.meta_data.n_variables)
    y = problem(x)
    while True:
        child, strength = x.copy(), draw(WINS, rng.uniform())
        child[rng.choice(len(x), strength, replace=False)] ^= 1
        value = problem(child)
        WINS[strength - 1] += value > y
        if value >= y:
            x, y = child, value


def test_a_cache_is_no_such_state():
    assert sbm.maximize(sum, 13, algorithm=Caching, budget=9).evaluations == 9
    assert sbm.run(Caching, 1, 50, runs=2, jobs=1).rows[0].successes == 2


@pytest.mark.parametrize("algorithm", [Bandit, Tiring, Shared, shared])
@pytest.mark.parametrize("command", [sbm.run, sbm.score])
def test_state_that_steers_later_runs_is_refused(algorithm, command):
    WINS[:] = Bandit.wins[:] = 1
    Tiring.history.clear()
    with pytest.raises(sbm.InputError, match="one seed gave two different runs"):
        command(algorithm, 1, 50, runs=2, seed=1)
