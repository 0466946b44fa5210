from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from helpers import contents, engines_used, in_process, pbo

import iohnsbm as sbm

RULE = """
from iohnsbm import Rule

def step():
    return {step}

class Mine(Rule):
    top: int = 4

    def start(self):
        self.k = 1

    def sample(self, rng, i):
        return self.k

    def update(self, rng, winner):
        self.k = 1 if winner.improved or self.k >= self.top else self.k + step()
"""
RUN = "run", "-p", "onemax", "-d", 30, "-r", 4, "-s", 1, "--log-parameters"


@pytest.mark.slow
def test_a_rule_in_a_file_runs_in_parallel_and_compiled_and_an_edit_is_never_missed():
    def runs(engine, out, jobs, name="rules.py:Mine"):
        done = in_process(*RUN, "-a", f"{name}:top=3", "--engine", engine, "-j", jobs, "-o", out)
        assert done.returncode == 0, done.stderr
        return contents(f"{out}/runs")

    Path("rules.py").write_text(RULE.format(step=1))
    first = runs("compiled", "a", 2)
    assert first == runs("ioh", "b", 1, "rules:Mine")
    assert in_process("replay", "a", "-j", 1).returncode == 0

    Path("rules.py").write_text("# A comment is no edit.\n" + RULE.format(step=1))
    assert runs("ioh", "a", 1) == first

    Path("rules.py").write_text(RULE.format(step=2))
    refused = in_process(*RUN, "-a", "rules.py:Mine:top=3", "-o", "a", "--engine", "ioh")
    assert (refused.returncode, "edited" in refused.stderr) == (2, True)
    assert first != runs("compiled", "c", 1) == runs("ioh", "d", 1)


class Remembers(sbm.Rule):
    def start(self):
        self.seen = {}

    def sample(self, rng, i):
        self.seen[i] = True
        return 1


class Narrows(sbm.Rule):
    def start(self):
        self.r = 1

    def sample(self, rng, i):
        return int(self.r)

    def update(self, rng, winner):
        self.r = 1 + (self.r + 0.4) % 2


class Bandit(sbm.Rule):
    def start(self):
        self.gains = np.ones(3)

    def sample(self, rng, i):
        return 1 + int(np.argmax(self.gains)) if rng.uniform() < 0.8 else 1 + int(3 * rng.uniform())

    def update(self, rng, winner):
        self.gains[winner.strength - 1] = 0.9 * self.gains[winner.strength - 1] + winner.improved


class Fades(Bandit):
    def update(self, rng, winner):
        self.gains *= 0.5
        self.gains[winner.strength - 1] += winner.improved


class Replaces(Bandit):
    def update(self, rng, winner):
        self.gains = self.gains * 0.5


class TooStrong(sbm.Rule):
    offset: int = 1

    def start(self):
        self.calls = 0

    def sample(self, rng, i):
        self.calls += 1
        return 2 if self.calls < 3000 else self.n + self.offset


class Fractional(sbm.Rule):
    def sample(self, rng, i):
        return 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (Remembers, "'seen' is not a number"),
        (Narrows, "self.r starts as int"),
        (Bandit, None),
        (Fades, None),
        (Replaces, "update replaces the array self.gains"),
    ],
)
def test_a_rule_is_compiled_or_the_reason_is_given(rule, message):
    with pytest.raises(sbm.InputError, match=message) if message else nullcontext():
        for engine in ("ioh", "compiled"):
            sbm.run(rule, "leadingones", 20, runs=2, seed=1, jobs=1, engine=engine, out=engine)
        assert engines_used("compiled") == {"compiled"}
        assert contents("compiled/runs") == contents("ioh/runs")


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["ioh", "compiled"])
@pytest.mark.parametrize(("offset", "strength"), [(1, 501), (-501, -1)])
def test_a_strength_out_of_range(engine, offset, strength):
    with pytest.raises(
        sbm.RunError, match=f"run 1 .*sample returned {strength}, but a strength must"
    ):
        sbm.run(sbm.Solver(TooStrong, offset=offset), 2, 500, engine=engine, jobs=1)


def test_what_is_not_a_rule():
    with pytest.raises(sbm.InputError, match="must be an integer"):
        sbm.Solver(Fractional)(pbo(1, 50))
    with pytest.raises(sbm.InputError, match="needs a method sample"):
        sbm.Solver(type("Empty", (sbm.Rule,), {}))
    with pytest.raises(sbm.InputError, match="not a subclass"):
        sbm.Solver(dict)
