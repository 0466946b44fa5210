"""`Mutation`: a rule as an operator in anyone's loop."""

import copy
import importlib
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, Z, z_score
from scipy import stats

import iohnsbm as sbm

N = 60
ZEROS = np.zeros(N, int)


def mutation(rule="var", maximize=True):
    return sbm.Mutation(rule, N, maximize=maximize, rng=1)


def time_of(rule, lambda_, f, n, rng):
    mutate, x = sbm.Mutation(rule, n, maximize=True, rng=rng), rng.integers(0, 2, n)
    fx = f(x)
    for evaluations in range(1, 10 * n * n, lambda_):
        children = [mutate(x) for _ in range(lambda_)]
        values = [f(child) for child in children]
        if max(values) == n:
            return evaluations + values.index(n) + 1
        mutate.update(values, fx)
        if max(values) >= fx:
            x, fx = children[values.index(max(values))], max(values)
    return math.nan


def leading_ones(x):
    first = int(x.argmin())
    return len(x) if x[first] else first


# Mean and sd of 10,000 runs on LeadingOnes 100 in the simulation of test_mean_times.py. RLS's and
# the EA's means are exact.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "lambda_", "mean", "sd"),
    [
        ("rls", 1, 5001, 0),
        *(("ea", k, sbm.exact(f"ea:lambda={k}", 2, 100).mean, 0) for k in (2, 50)),
        ("two-rate", 2, 10616, 2223),
        ("half", 2, 5744, 1049),
        ("norm", 2, 6554, 1306),
        ("var", 2, 5364, 1149),
        ("two-rate", 50, 10321, 1944),
        ("half", 50, 6262, 959),
        ("norm", 50, 6132, 932),
        ("var", 50, 6022, 906),
    ],
)
def test_a_short_loop_gives_the_papers_mean_times(key, lambda_, mean, sd):
    rng = np.random.default_rng(1)
    times = np.array(
        [time_of(f"{key}:lambda={lambda_}", lambda_, leading_ones, 100, rng) for _ in range(40)]
    )
    assert np.isnan(times).sum() <= 2  # EA_var locks in about 2 of 1,000 runs
    assert abs(z_score(times[~np.isnan(times)], mean, sd / 100)) < Z


@pytest.mark.parametrize("maximize", [True, False])
def test_it_learns_from_the_first_best_of_any_number_of_children(maximize):
    rng, mutate, r, c = np.random.default_rng(1), mutation("var:r_init=9", maximize), 9, 0
    for _ in range(300):
        parents = rng.integers(0, 2, (rng.integers(1, 6), N))
        strengths = [(mutate(x) != x).sum() for x in parents]
        values = rng.integers(-2, 2, len(parents))
        mutate.update(values, rng.integers(-2, 2, len(parents)))
        best = values.argmax() if maximize else values.argmin()
        new = r if maximize and values[best] == 0 else strengths[best]
        r, c = new, c + 1 if new == r else 0
        assert (mutate.r, mutate.c, mutate.mean) == (r, c, r)
        assert mutate.variance == pytest.approx(0.98**c * r * (1 - r / N))


class Listening(sbm.Rule):
    def sample(self, rng, i):
        return 2

    def update(self, rng, winner):
        self.heard = winner.successes, winner.improved, winner.value, self.parent_value
        self.size = self.lambda_


def test_each_child_is_compared_with_its_own_parent():
    mutate = mutation(Listening, maximize=False)
    for parents, heard in (([9, 1, 5], (2, False, 2, 1)), (3, (1, True, 2, 3))):
        for _ in range(3):
            mutate(ZEROS)
        mutate.update([(7,), (2,), (5,)], parents)  # as DEAP has its values
        assert (mutate.heard, mutate.size) == (heard, 3)


@pytest.mark.parametrize("k", [1, 5, 45])
@pytest.mark.parametrize("kind", [bool, np.uint8, np.int32, int, float])
def test_it_flips_distinct_uniform_bits_of_a_copy(k, kind):
    mutate, x = mutation(sbm.RLS(k=k)), (np.arange(N) % 2).astype(kind)
    children = np.array([mutate(x) for _ in range(1000)])
    assert x.sum() == N / 2 and children.dtype == (int if kind is float else kind)
    assert set((children != x).sum(axis=1)) == {k} and set(children.flat) == {0, 1}
    p = k / N
    statistic = (((children != x).sum(axis=0) - 1000 * p) ** 2).sum() / (1000 * p * (1 - p))
    assert stats.chi2.sf(statistic * (N - 1) / N, N - 1) > 2 * stats.norm.sf(Z)


class Variant(sbm.VarEA.rule):
    pass


@pytest.mark.parametrize("rule", ["var", "two-rate", "adaptive", Variant(F=0.9, r_init=45)])
def test_copies_and_pickles_go_on_alike_and_apart(rule):
    def go_on(mutate):
        found = []
        for _ in range(20):
            found.append(int(mutate(ZEROS) @ np.arange(N)))
            mutate.update([found[-1] % 3, 1], 1)
            mutate(ZEROS)
        return found

    mutate = mutation(rule)
    mutate(ZEROS)
    others = [copy.copy(mutate), copy.deepcopy(mutate), pickle.loads(pickle.dumps(mutate))]
    assert [go_on(mutate)] * 3 == list(map(go_on, others))


@pytest.mark.parametrize("key", ["half", "norm", "var", "two-rate:factor=1.01"])
def test_r_takes_effect_at_the_next_draw(key):
    mutate = mutation(key)
    mutate.r = 12
    assert abs(np.mean([mutate(ZEROS).sum() for _ in range(400)]) - 12) < Z * 6 / 20
    if key in ("norm", "var"):
        assert mutate.variance == pytest.approx(12 * (1 - 12 / N))


@pytest.mark.parametrize("key", ["adaptive", "var-fast"])
def test_an_r_that_only_some_draws_go_by_cannot_be_set(key):
    with pytest.raises(sbm.InputError, match="r cannot be set"):
        mutation(key).r = 12


class Holding:
    def __init__(self):
        self.operators = [sbm.Mutation("rls", N, maximize=True, rng=1)]

    def __call__(self, problem):
        x = ZEROS
        while True:
            child = self.operators[0](x)
            x = child if problem(child) > x.sum() else x


def test_each_run_seeds_a_mutation_that_an_algorithm_holds():
    for out in "ab":
        sbm.run(Holding(), 1, N, runs=5, seed=1, jobs=1, out=out)
    first, second = (list(sbm.load(out).runs.evaluations) for out in "ab")
    assert first == second and len(set(first)) == 5


def test_so_do_c_and_the_variance():
    mutate = mutation("var:r_init=30")
    mutate.variance = 0
    assert {mutate(ZEROS).sum() for _ in range(50)} == {30}
    mutate.update([1] * 50, 1)
    mutate.c = 0
    assert mutate.variance == 15 and len({mutate(ZEROS).sum() for _ in range(50)}) > 5
    mutate.c = 10
    assert mutate.variance == pytest.approx(15 * 0.98**10)
    mutate.c += 1
    mutate.variance = 100
    assert mutate.variance == 100


class RandomStart(sbm.VarEA.rule):
    def start(self):
        super().start()
        self.r = int(np.random.randint(1, N))


def test_its_seed_holds_for_a_rules_start():
    def first(seed):
        return sbm.Mutation(RandomStart, N, maximize=True, rng=seed).r

    firsts = list(map(first, range(8)))
    assert firsts == list(map(first, range(8))) and len(set(firsts)) > 1


def test_a_named_rule_that_could_not_be_pickled_is_refused(monkeypatch):
    source = "import iohnsbm\nclass Keep(iohnsbm.VarEA.rule): pass\n"
    for name in ("only_named", "also_imported"):
        Path(f"{name}.py").write_text(source)
    assert pickle.loads(pickle.dumps(mutation("only_named.py:Keep"))).r == 1
    monkeypatch.syspath_prepend(Path.cwd())
    kind = importlib.import_module("also_imported").Keep
    with pytest.raises(sbm.InputError, match="pass the class"):
        mutation("also_imported.py:Keep")
    assert pickle.loads(pickle.dumps(mutation(kind))).r == 1


class ByValue(sbm.Rule):
    def sample(self, rng, i):
        return 1 + (self.parent_value < 9)


def after(count, rule="var"):
    mutate = mutation(rule)
    for _ in range(count):
        mutate(ZEROS)
    return mutate


class Halving(sbm.Rule):
    @property
    def half(self):
        return self.lambda_ // 2

    def sample(self, rng, i):
        return 1 if i < self.half else 5


class Planning(Listening):
    def start(self):
        self.goal = self.lambda_ / 5


def test_sample_is_told_each_childs_place():
    class Last(sbm.Rule):
        def sample(self, rng, i):
            return 1 if i < 3 else 30

    mutate = mutation(Last)
    for _ in range(2):
        values = [mutate(ZEROS).sum() for _ in range(4)]
        assert values == [1, 1, 1, 30]
        mutate.update(values, 0)


def test_it_takes_the_fractions_that_a_variant_takes():
    mutate = mutation("var:variant=pseudocode")
    mutate.r, mutate.c = 2.5, -0.5
    assert mutate.variance == pytest.approx(0.98**-0.5 * 2.5 * (1 - 2.5 / N))
    mutate = mutation()
    mutate.r = 2.5
    with pytest.raises(sbm.InputError, match="whole number"):
        mutate(ZEROS)


def rule_with_state():
    rule = sbm.VarEA.rule(F=0.5)
    rule.r = 20
    return rule


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: after(2).update([1], 0), "1 values for 2 children"),
        (lambda: after(3).update([1, 2, 3], [1, 2]), "2 parents' values for 3"),
        (lambda: after(1).update([math.nan], 0), "NaN"),
        (lambda: after(1).update([(1, 2)], 0), "one number"),
        (lambda: after(3, "two-rate").update([1, 2, 3], 0), "give it lambda=3"),
        (lambda: after(1, "half").update([1], 0), "give it lambda=1"),
        (lambda: after(1, ByValue), "by the parent's value"),
        (lambda: mutation("rls-opt"), "by the parent's value"),
        (lambda: mutation("success-lambda"), "decides on λ"),
        (lambda: mutation("ga"), "takes one rule"),
        (lambda: mutation("var:F=0.9/0.8"), "takes one rule"),
        (lambda: mutation(sbm.VarEA(seed=1)), "pass a seed as rng"),
        (lambda: mutation()(ZEROS[1:]), "59 bits"),
        (lambda: mutation()(ZEROS - 1), "zeros and ones"),
        (lambda: mutation()(ZEROS + 0.5), "zeros and ones"),
        (lambda: mutation(rule_with_state()), "set r on the Mutation"),
        (lambda: sbm.GA(mutation=mutation()), "is not a rule, such as 'var'"),
        (lambda: after(3, Planning).update([1, 2, 3], 0), "give it lambda=3"),
        (lambda: after(3, Halving).update([1, 2, 3], 0), "give it lambda=3"),
        (lambda: setattr(mutation(), "r", 61), "at most 60"),
        (lambda: setattr(mutation(), "F", 0.5), "F is a parameter"),
        (lambda: setattr(mutation("norm"), "c", 0), "c cannot be set"),
        (lambda: setattr(mutation("fga"), "variance", 1), "cannot be set"),
        (lambda: setattr(mutation("norm:distribution=binomial"), "variance", 1), "cannot be set"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(sbm.InputError, match=message):
        mistake()


def test_the_gsemo_script_finds_the_front_and_scores_by_hypervolume():
    script, rng = runpy.run_path(ROOT / "experiments" / "gsemo.py"), np.random.default_rng(1)

    def volume(front):
        return len({(a, b) for ones in front for a in range(ones + 1) for b in range(9 - ones)})

    for _ in range(50):
        ones, *front = rng.integers(0, 9, 4).tolist()
        gain = script["hypervolume_gain"](ones, dict.fromkeys(front), 8)
        assert gain == volume([ones, *front]) - volume(front)
    assert 9 <= script["gsemo"]("var", 20, 8, 3, rng) < math.inf


def test_values_need_an_order_and_a_refused_generation_is_dropped():
    mutate, x = sbm.Mutation("half", 9, maximize=True, rng=1), np.zeros(9, int)
    children = [mutate(x) for _ in range(3)]
    with pytest.raises(sbm.InputError, match="order"):
        mutate.update(dict(enumerate(map(sum, children))), 0)
    with pytest.raises(sbm.InputError, match="cannot learn from 3"):
        mutate.update(map(sum, children), 0)
    mutate.update([mutate(x).sum(), mutate(x).sum()], 0)
