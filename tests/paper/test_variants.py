"""What a variant of a built-in rule or algorithm sets takes effect, or is refused."""

import math
from functools import partial

import numpy as np
import pytest
from helpers import assert_engines_agree, pbo

import iohnsbm as sbm
from iohnsbm.support.parameters import defaults, range_of
from iohnsbm.support.registry import SOLVERS

N = 40
SWITCHES = {
    ("ga", "tournament"): {"selection": "tournament"},
    ("ga", "crossover_rate"): {"crossover": "uniform"},
    ("sa", "first_round"): {"restarts": True},
}
OTHER_VALUES = {"mutation": "rls", "r_init": 9, "strengths": [2] * N, "first_round": 9}


def points_of(kind, **settings):
    points = []

    def leading_ones(x):
        points.append(tuple(x))
        return float(np.cumprod(x).sum())

    solver = sbm.Solver(type("One", (kind,), {"title": "one", **settings}))  # one name, one stream
    sbm.maximize(leading_ones, N, algorithm=solver, budget=1500, seed=1)
    return points


def another_value(kind, name):
    usual, valid = defaults(kind)[name], range_of(kind, name)
    if name in OTHER_VALUES:
        return OTHER_VALUES[name]
    if isinstance(usual, bool):
        return not usual
    if valid.choices:
        return valid.choices[-1]
    if isinstance(usual, int):
        return usual // 2 or 3
    return usual / 4 if valid.high == 1 else 3 * usual + 1


@pytest.mark.parametrize(
    ("key", "name"), [(key, name) for key in SOLVERS for name in defaults(SOLVERS[key].rule)]
)
def test_a_parameter_that_is_set_in_start_counts_or_is_refused(key, name):
    base, switches = SOLVERS[key].rule, SWITCHES.get((key, name), {})
    value = another_value(base, name)

    class Late(base):
        def start(self):
            super().start()
            setattr(self, name, value)

    try:
        points = points_of(Late, **switches)
    except sbm.InputError as error:
        assert f"changes {name} after its base's start()" in str(error)
    else:
        usual = points_of(base, **switches)
        assert points[0] == usual[0] and points != usual


def test_one_that_is_set_before_the_bases_start_is_as_if_typed():
    for base, name, value in (
        (sbm.VarEA, "r_init", 9),
        (sbm.FastEA, "beta", 4.0),
        (sbm.GA, "mutation", "rls"),
        (sbm.SweepingEA, "mutation", "rls:k=2"),
        (sbm.Portfolio, "sweeps", 0.0),
    ):

        class Early(base.rule):
            def start(self, name=name, value=value):
                setattr(self, name, value)
                super().start()

        assert points_of(Early) == points_of(base.rule, **{name: value}) != points_of(base.rule)


class Doubling(sbm.StandardEA.rule):
    def update(self, rng, winner):
        self.rate = 2 * self.rate if self.rate < 8 else 1.0


class Capped(Doubling):
    def sample(self, rng, i):
        return min(super().sample(rng, i), self.n)


class Drawing(Doubling):
    def sample(self, rng, i):
        return rng.positive_binomial(self.n, self.rate / self.n)


def test_a_rate_counts_from_the_next_draw():
    assert points_of(Doubling) == points_of(Capped) == points_of(Drawing)
    frame = sbm.trace(Doubling, 2, N, budget=6, seed=1).frame
    assert list(frame.mutation_mean[1:]) == pytest.approx([1, 2, 4, 8, 1])


@pytest.mark.slow
def test_so_it_does_when_compiled():
    assert_engines_agree(sbm.Solver(Doubling, budget=3000, seed=1), partial(pbo, 2, 60))


class Steepening(sbm.VarFastEA.rule):
    def update(self, rng, winner):
        if self.idle > 10**7:
            self.beta = 9.0


@pytest.mark.slow
def test_compiled_code_may_not_change_a_used_parameter_however_late():
    with pytest.raises(sbm.InputError, match="may change beta after"):
        sbm.run(Steepening, 2, 30, jobs=1, engine="compiled")


def test_two_rate_halves_a_changed_lambda():
    class Larger(sbm.TwoRateEA.rule):
        def start(self):
            super().start()
            self.lambda_ = 10

    frame = sbm.trace(Larger, "jump:k=20", 2000, budget=401, seed=1).frame[1:]
    ratios = (frame.mutation_strength / frame.mutation_mean).to_numpy().reshape(-1, 10).mean(0)
    assert ratios[:5].max() < 1.25 < ratios[5:].min()  # about 1/2 and 2


def set_variance(self, rng, winner):
    self.variance = 3


def set_r(self, rng, winner):
    self.r = 3


def set_c(self, rng, winner):
    self.c = 0


def set_logged(self, rng, winner):
    self.mutation_variance = 3


@pytest.mark.parametrize(
    ("base", "members", "name"),
    [
        *((base, {"update": set_variance}, "variance") for base in (sbm.VarFastEA, sbm.FastGA)),
        *((base, {"update": set_r}, "r") for base in (sbm.MetaEA, sbm.StandardEA, sbm.RLS)),
        *((base, {"update": set_c}, "c") for base in (sbm.NormEA, sbm.AdaptiveEA)),
        (sbm.VarEA, {"update": set_logged}, "mutation_variance"),
        (sbm.StandardEA, {"p": 0.1}, "p"),
        (sbm.HalfEA, {"variance": 2.0}, "variance"),
    ],
)
def test_another_rules_state_that_nothing_reads_is_refused(base, members, name):
    with pytest.raises(sbm.InputError, match=f"Mine sets {name}, which neither it nor its base"):
        sbm.Solver(type("Mine", (base.rule,), members))(pbo(1, N))


def test_the_standard_eas_p_cannot_be_set_beside_its_rate():
    class Adapting(sbm.StandardEA.rule):
        def update(self, rng, winner):
            self.p *= 2

    with pytest.raises(sbm.InputError, match="p follows from rate"):
        sbm.Solver(Adapting)(pbo(1, N))


def test_a_variant_may_keep_its_own_state_under_those_names():
    class Shrinking(sbm.StandardEA.rule):
        p: float = 0.99

        def start(self):
            super().start()
            self.variance, self.cap = 9.0, 3

        def update(self, rng, winner):
            self.variance *= self.p
            self.cap = 1 + int(math.sqrt(self.variance))

        def sample(self, rng, i):
            return min(super().sample(rng, i), self.cap)

    class Counting(sbm.NormEA.rule):  # Algorithm 4, made from Algorithm 3
        def start(self):
            super().start()
            self.c = 0

        def update(self, rng, winner):
            self.c = self.c + 1 if winner.strength == self.r else 0
            super().update(rng, winner)
            self.variance *= 0.5**self.c

    frame = sbm.trace(Shrinking, 2, N, budget=900, seed=1).frame
    assert frame.mutation_strength.max() > 1 == frame.mutation_strength[300:].max()
    settings = {"variant": "pseudocode"}
    assert points_of(Counting, **settings) == points_of(sbm.VarEA.rule, F=0.5, **settings)


@pytest.mark.parametrize(
    ("base", "name"),
    [(sbm.AdaptiveEA, "patience"), (sbm.SuccessEA, "p"), (sbm.SimulatedAnnealing, "temperature")],
)
def test_a_parameter_that_the_bases_start_overwrites_is_refused(base, name):
    kind = type("Mine", (base.rule,), {name: 0.25, "__annotations__": {name: float}})
    with pytest.raises(sbm.InputError, match=f"overwrites the {name} that Mine sets"):
        sbm.Solver(kind, budget=9)(pbo(1, N))


@pytest.mark.parametrize("base", [sbm.Rule, sbm.Algorithm, sbm.Landscape])
def test_a_title_is_no_property(base):
    with pytest.raises(sbm.InputError, match="title must be a plain text"):
        type(base)("Mine", (base,), {"title": property(lambda _: "Mine")})
