"""A variant that sets the paper's r or c, or the variance."""

import math
from functools import partial

import numpy as np
import pytest
from helpers import assert_engines_agree, pbo

import iohnsbm as sbm
from iohnsbm import VarEA

N = 40


class Reheat(VarEA.rule):
    logged = ("c", "variance")

    def update(self, rng, winner):
        super().update(rng, winner)
        if self.c > 200:
            self.c = 0


class Both(Reheat):
    def update(self, rng, winner):
        super().update(rng, winner)
        if self.c == 0:
            self.variance = self.r * (1 - self.r / self.n)


def test_resetting_the_counter_lets_the_variance_grow_again():
    def solved(rule):
        solver = sbm.Solver(rule, seed=1, budget=100_000)
        return sum(solver(sbm.Jump(30, k=2)).stopped == "optimum" for _ in range(10))

    assert solved(Reheat) == solved(Both) == 10


def seen_by_sample(base, steps, start=""):
    """Do the lines of `steps` as updates, in which `learn()` is a generation won by 4 flips.

    Give the mean and the variance that a variant's own `sample` then finds, in each loop.
    """
    seen = []

    class Variant(base.rule):
        def start(self):
            super().start()
            self.left = list(steps)
            exec(start)

        def sample(self, rng, i):
            seen.append((base.rule.moments(self)[0], self.variance))
            return 1

        def update(self, rng, winner):
            learn = partial(super().update, rng, sbm.Winner(strength=4))
            exec(self.left.pop(0) if self.left else "", {"self": self, "learn": learn})

    settings, found = {"lambda_": 1, "budget": len(steps) + 2, "seed": 1}, set()
    sbm.Solver(Variant, **settings)(pbo(2, N))
    found.add(seen[-1])
    sbm.GA(mu=1, mutation=Variant, **settings)(pbo(2, N))
    found.add(seen[-1])
    sbm.SweepingEA(mutation=Variant, budget=settings["budget"])(pbo(2, N))
    found.add(seen[-1])
    search = sbm.Solver(Variant, **settings).ask_tell(N, maximize=True)
    while not search.done:
        search.tell(search.ask().sum(axis=1))
    (state,) = {*found, seen[-1]}
    return state


def formula(r, c=0):
    return r, 0.98**c * r * (1 - r / N)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("learn()", formula(4, 3)),
        ("learn(); self.c = 0", formula(4)),
        ("self.c = 0; learn()", formula(4, 1)),
        ("self.c += 1", formula(4, 3)),
        ("self._last_r = self._counter = self._variance = 0; learn()", formula(4, 3)),
        ("self.c += 50", formula(4, 52)),
        ("learn(); self.r = 10", formula(10, 3)),
        ("self.r, self.c = 10, 0", formula(10)),
        ("self.variance = 7; learn(); self.r = 10", formula(10, 3)),
        ("self.r, self.c = 10, 0; self.variance = 7", (10, 7)),
        ("learn(); self.variance = 7", (4, 7)),
        ("self.variance = 7; learn()", (4, 0.98 * 7)),
        ("self.c = 0; self.variance = 7; learn()", (4, 0.98 * 7)),
        ("old = self.variance; self.r *= 2; self.variance = 2 * old", (8, 2 * formula(4, 2)[1])),
        ("self.r, self.c, self.variance = 10, 0, self.variance", (10, formula(4, 2)[1])),
    ],
)
def test_the_variance_follows_r_and_c_unless_it_is_set_too(step, expected):
    assert seen_by_sample(VarEA, ["learn()"] * 3 + [step]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("base", "start", "steps", "expected"),
    [
        (VarEA, "self.r = 10", [], formula(10)),
        (VarEA, "self.r, self.variance = 4, 7", ["learn()"] * 2 + ["self.r = 10"], formula(10, 2)),
        (VarEA, "self.variance = 7", ["learn()", "self.r = 10"], formula(10)),
        (sbm.NormEA, "", ["learn(); self.r = 10"], formula(10)),
        (sbm.NormEA, "self.variance = 7", ["self.r, self.variance = 10, 7"], (10, 7)),
        (sbm.NormEA, "self.c = 0", ["learn(); self.c = 9"], formula(4)),  # a c of its own
        (sbm.AdaptiveEA, "", ["learn(); self.r = 10"], formula(10)),
        (sbm.AdaptiveEA, "", ["learn(); self.r = 10; self.variance = 7"], (10, 7)),
    ],
)
def test_so_it_does_from_the_start_and_in_other_rules(base, start, steps, expected):
    assert seen_by_sample(base, steps, start) == pytest.approx(expected)


def test_an_r_that_is_set_within_sample_counts_for_that_draw():
    class Wide(VarEA.rule):
        def sample(self, rng, i):
            self.r, self.c = 20, 0
            return super().sample(rng, i)

    search = sbm.Solver(Wide, lambda_=2000, variant="pseudocode", seed=1).ask_tell(N, maximize=True)
    parent = search.ask()
    search.tell([1])
    strengths = (search.ask() != parent).sum(axis=1)
    assert abs(np.var(strengths) / (10 + 1 / 12) - 1) < 4 * math.sqrt(2 / 2000)


def test_what_cannot_take_effect_is_refused():
    for step in ("self.r = 41", "self.r = 0", "self.variance = -1"):
        with pytest.raises(sbm.InputError, match=r"r must be set|below 0"):
            seen_by_sample(VarEA, [step])
    floor = "self.variance = max(self.variance, 1e-30)"
    for change in ("self.c = 0", "self.c += 4", "self.r = 10", "self.r = self.r"):
        with pytest.raises(sbm.InputError, match="read after r or c was set"):
            seen_by_sample(VarEA, ["learn()"] * 3 + [f"{change}; {floor}"])
        for steps in ([f"{floor}; {change}"], [floor, change]):
            with pytest.raises(sbm.InputError, match="set after the variance"):
                seen_by_sample(VarEA, ["learn()"] * 3 + steps)
    widening = {"update": lambda self, rng, winner: setattr(self, "variance", 9)}
    with pytest.raises(sbm.InputError, match="binomial"):
        sbm.Solver(type("Wide", (sbm.NormEA.rule,), widening), distribution="binomial")(pbo(1, N))
    for base, message in ((VarEA, "cannot declare 'r'"), (sbm.HalfEA, "overwrites the r")):
        with pytest.raises(sbm.InputError, match=message):
            sbm.Solver(type("Declaring", (base.rule,), {"r": 5}))(pbo(1, N))
    with pytest.raises(sbm.InputError, match="cannot declare 'variance'"):
        type("Hiding", (VarEA.rule,), {"variance": 2.0})


@pytest.mark.parametrize("name", ["r", "c", "variance", "mutation_variance"])
def test_the_state_of_a_solver_or_a_search_cannot_be_set(name):
    for kind in (VarEA, sbm.AdaptiveEA, sbm.GA):
        with pytest.raises(sbm.InputError, match=f"{name} is no setting"):
            setattr(kind(), name, 3)
        with pytest.raises(sbm.InputError, match=f"Mine.{name} has no effect"):
            type("Mine", (kind,), {name: 3})()
    with pytest.raises(AttributeError):
        setattr(VarEA().ask_tell(N, maximize=True), name, 3)


def test_a_variant_with_its_own_draws_does_not_show_its_bases_moments():
    class Floored(VarEA.rule):
        def sample(self, rng, i):
            return rng.truncated_normal(self.r, max(self.variance, 0.3), self.n)

    class Stating(Floored):
        def moments(self):
            return self.r, max(self.variance, 0.3)

    frame = sbm.trace([Floored, Stating], "jump:k=5", N, budget=5000, seed=1).frame
    shown = frame[frame.evaluations > 1].groupby("algorithm", observed=True).mutation_variance.min()
    assert np.isnan(shown["(1+2) Floored"]) and shown["(1+2) Stating"] == 0.3


@pytest.mark.parametrize(
    ("base", "name"), [(VarEA, "F"), (VarEA, "min_variance"), (sbm.NormEA, "min_variance")]
)
def test_the_formulas_parameters_stay_as_they_started(base, name):
    with pytest.raises(sbm.InputError, match=f"changes {name} after"):
        seen_by_sample(base, ["learn()", f"self.{name} = 1.0"])


def test_the_parents_value_cannot_be_read_before_it_is_known():
    with pytest.raises(sbm.InputError, match="reads parent_value"):
        seen_by_sample(VarEA, [], "self.r = N // int(self.parent_value + 1)")


class Coin(VarEA.rule):
    def start(self):
        super().start()
        self.r = int(np.random.randint(1, N))

    def update(self, rng, winner):
        super().update(rng, winner)
        if np.random.random() < 0.05:
            self.c = 0


def test_a_variant_that_draws_from_numpy_has_its_trace_as_its_run():
    before, frame = np.random.get_state()[1].copy(), sbm.trace(Coin, 2, N, seed=1).frame
    assert {sbm.Solver(Coin, seed=1)(pbo(2, N)).evaluations for _ in range(3)} == {len(frame)}
    assert np.array_equal(np.random.get_state()[1], before)


def test_a_variant_must_start_its_base():
    class Own(VarEA.rule):
        def start(self):
            self.r, self.c = 1, 0

    with pytest.raises(sbm.InputError, match=r"must call super\(\)\.start"):
        sbm.Solver(Own)(pbo(1, N))


def test_a_mutation_sets_the_state_of_a_users_rule():
    class Own(sbm.Rule):
        def start(self):
            self.r, self.variance = 2.0, 1.0

        def sample(self, rng, i):
            return round(self.r * self.variance)

    mutate = sbm.Mutation(Own, N, maximize=True)
    mutate.r, mutate.variance = 0.5, 14
    assert mutate([0] * N).sum() == 7


def test_an_adaptive_variant_explores_whatever_r_it_sets():
    class Fixed(sbm.AdaptiveEA.rule):
        def update(self, rng, winner):
            super().update(rng, winner)
            self.r = 9.0

    frame = sbm.trace(Fixed, "jump:k=8", N, budget=3000, seed=1).frame
    assert {2, 9} <= set(frame.mutation_mean)


@pytest.mark.parametrize("step", ["self.r = 10; self.variance = 7", "self.r = 10; self.c = 5"])
def test_a_mutation_takes_them_as_a_variant_does(step):
    mutate = sbm.Mutation("var", N, maximize=True)
    exec(step, {"self": mutate})
    assert (mutate.mean, mutate.variance) == seen_by_sample(VarEA, [step])


@pytest.mark.parametrize("c", [0, 5])
def test_on_a_mutation_no_c_is_hidden_by_an_earlier_variance(c):
    mutate = sbm.Mutation("var", N, maximize=True)
    mutate.variance = 7
    with pytest.raises(sbm.InputError, match="would undo the variance"):
        mutate.c = c
    assert mutate.variance == 7
    mutate([0] * N)
    mutate.c = c
    assert mutate.variance == pytest.approx(0.98**c * (1 - 1 / N))
    mutate.variance = 0
    assert (mutate.c, mutate([0] * N).sum()) == (c, 1)


def test_a_variants_own_sample_gets_the_variance_of_an_r_that_was_set_on_a_mutation():
    class Rounded(VarEA.rule):
        def sample(self, rng, i):
            return round(self.variance)

    mutate = sbm.Mutation(Rounded, N, maximize=True)
    mutate.r = 20
    assert mutate([0] * N).sum() == 10


@pytest.mark.parametrize("base", [VarEA, sbm.NormEA, sbm.AdaptiveEA])
def test_moments_give_no_variance_of_an_earlier_r(base):
    class Doubles(base.rule):
        def start(self):
            super().start()
            self.r = 10
            self.variance = 2 * self.moments()[1]

    with pytest.raises(sbm.Error, match="read after r or c was set"):
        sbm.Solver(Doubles, budget=9)(pbo(1, N))


def test_norm_takes_its_formula_again_at_the_value_0():
    class Wide(sbm.NormEA.rule):
        def update(self, rng, winner):
            super().update(rng, winner)
            self.variance *= 2

    mutate = sbm.Mutation(Wide, N, maximize=True, rng=1)
    for _ in range(3):
        mutate([0] * N)
        mutate.update([0], 0)
    assert mutate.variance == pytest.approx(2 * (1 - 1 / N))


@pytest.mark.parametrize("key", ["var", "norm"])
def test_no_variance_is_below_min_variance(key):
    mutate = sbm.Mutation(f"{key}:min_variance=4", N, maximize=True, rng=1)
    with pytest.raises(sbm.InputError, match="min_variance"):
        mutate.variance = 0


def test_a_variance_may_be_bounded_after_it_was_lowered():
    step = "self.variance -= 99; self.variance = max(self.variance, 0.1)"
    assert seen_by_sample(VarEA, [step])[1] == 0.1


@pytest.mark.parametrize("base", [sbm.HalfEA, sbm.VarFastEA, sbm.StandardEA])
def test_a_variance_that_only_shrinks_itself_is_refused(base):
    class Shrinks(base.rule):
        def start(self):
            super().start()
            self.variance = 1.0

        def update(self, rng, winner):
            self.variance *= 0.5

    with pytest.raises(sbm.InputError, match="its base draws by none"):
        sbm.Solver(Shrinks, budget=9)(pbo(1, N))


@pytest.mark.parametrize("fails_at", [0, 3, 50])
def test_an_error_in_what_is_logged_stops_the_run(fails_at):
    class Late(sbm.Rule):
        def start(self):
            self.draws = 0

        def sample(self, rng, i):
            self.draws += 1
            return 1

        def moments(self):
            return (1, 0) if self.draws < fails_at else 1 / 0

    with pytest.raises(sbm.Error, match="division by zero"):
        sbm.run(Late, "LeadingOnes", 200, budget=51, runs=1, log_parameters=True, seed=1, jobs=1)


@pytest.mark.parametrize(
    ("base", "name"),
    [
        *((VarEA, name) for name in ("r", "c", "variance")),
        *((base, "r") for base in (sbm.HalfEA, sbm.TwoRateEA, sbm.AdaptiveEA, sbm.VarFastEA)),
        (sbm.VarFastEA, "c"),
    ],
)
def test_state_that_is_set_before_the_bases_start_is_refused(base, name):
    class Early(base.rule):
        def start(self):
            setattr(self, name, 3)
            super().start()

    class Restarting(base.rule):
        def update(self, rng, winner):
            self.start()

    with pytest.raises(sbm.InputError, match=f"overwrites the {name}"):
        sbm.Solver(Early)(pbo(1, N))
    assert sbm.Solver(Restarting, budget=50)(pbo(2, N)).evaluations == 50


def test_a_rule_cannot_switch_the_survival():
    with pytest.raises(sbm.InputError, match="default_survival"):

        class Switching(VarEA.rule):
            def update(self, rng, winner):
                self.survival = "comma"

    with pytest.raises(sbm.InputError, match="assigns to default_lambda"):

        class Late(sbm.Rule):
            def start(self):
                self.default_lambda = 4


class Negative(sbm.TwoRateEA.rule):
    def update(self, rng, winner):
        self.r -= 3


class Narrowing(sbm.MetaEA.rule):
    def update(self, rng, winner):
        self.variance -= 0.3


@pytest.mark.parametrize("kind", [Negative, Narrowing])
@pytest.mark.parametrize("engine", ["ioh", pytest.param("compiled", marks=pytest.mark.slow)])
def test_a_negative_rate_or_variance_is_refused(engine, kind):
    with pytest.raises(sbm.Error, match="NaN or below 0"):
        sbm.run(kind, 1, N, jobs=1, engine=engine)


class Restless(VarEA.rule):
    logged = ("r", "c", "variance")

    def update(self, rng, winner):
        if rng.uniform() < 0.2:
            self.variance += 1
        elif rng.uniform() < 0.2:
            self.c = rng.below(30)
        super().update(rng, winner)
        if rng.uniform() < 0.3:
            self.r = 1 + rng.below(3)


class Pinned(sbm.AdaptiveEA.rule):
    def update(self, rng, winner):
        super().update(rng, winner)
        self.r = 1.0 + rng.below(3)


class Cooled(sbm.VarFastEA.rule):
    logged = ("c",)

    def update(self, rng, winner):
        super().update(rng, winner)
        self.c += 1


@pytest.mark.lowest_numba
@pytest.mark.parametrize(
    "kind", [Restless, *(pytest.param(each, marks=pytest.mark.slow) for each in (Pinned, Cooled))]
)
def test_compiled_variants_give_the_same_bytes(kind):
    assert_engines_agree(sbm.Solver(kind, budget=3000, seed=1), partial(pbo, 2, 60))


@pytest.mark.slow
def test_a_fraction_in_a_counter_is_not_cut_when_compiled():
    class Halved(sbm.VarFastEA.rule):
        def update(self, rng, winner):
            self.c = self.c / 2 + 1

    with pytest.raises(sbm.InputError, match=r"self\.c starts as int64 but is given a float"):
        sbm.run(Halved, 2, 30, jobs=1, engine="compiled")
