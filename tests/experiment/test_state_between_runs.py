"""What one run has learnt must not reach the next, or the runs pass for independent ones."""

import numpy as np
import pytest

import iohnsbm as sbm

WINS = np.ones(8)


def draw(wins, uniform):
    return 1 + int(np.searchsorted(np.cumsum(wins), uniform * wins.sum()))


class Bandit(sbm.Rule):
    title = "Bandit"
    wins = np.ones(8)

    def sample(self, rng, i):
        return draw(self.wins, rng.uniform())

    def update(self, rng, winner):
        self.wins[winner.strength - 1] += winner.improved


class Fresh(Bandit):
    title = "Bandit"

    def start(self):
        self.wins = np.ones(8)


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


@pytest.mark.parametrize("engine", ["ioh", "compiled"])
def test_each_run_has_its_own_copy_of_a_class_attribute(engine):
    settings = {"runs": 5, "seed": 1, "jobs": 1}
    (row,) = sbm.run(Bandit, 1, 50, **settings, engine=engine, out="class").rows
    (fresh,) = sbm.run(Fresh, 1, 50, **settings, out="start").rows
    assert row.mean_time == fresh.mean_time and (Bandit.wins == 1).all()


@pytest.mark.parametrize("algorithm", [Shared, shared])
@pytest.mark.parametrize("command", [sbm.run, sbm.score])
def test_a_global_that_steers_later_runs_is_refused(algorithm, command):
    WINS[:] = 1
    with pytest.raises(sbm.InputError, match="one seed gave two different runs"):
        command(algorithm, 1, 50, runs=2, seed=1)
