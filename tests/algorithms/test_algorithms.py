"""Whole algorithms: the baselines, the GA, and users' own."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    RULED,
    Z,
    assert_engines_agree,
    contents,
    in_process,
    logging,
    pbo,
    wrapped,
    z_score,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.solver import configuration_of, plan_for
from iohnsbm.problems.traits import traits_of
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.support.registry import SOLVERS

WHOLE = [kind for kind in SOLVERS.values() if kind not in RULED]
CASES = [(kind, {}) for kind in WHOLE] + [
    (sbm.SimulatedAnnealing, {"restarts": True, "first_round": 50}),
    (sbm.VanillaGA, {"mu": 7}),
    (sbm.GA, {"crossover": "uniform", "selection": "tournament", "survival": "comma", "mu": 3}),
    (sbm.GA, {"crossover": "one-point", "selection": "proportional", "mutation": "var:F=0.9"}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "parameters"), CASES)
@settings(max_examples=30)
@given(
    st.sampled_from([1, 2, 7, 10, 19, 22, 24, 25]),
    st.integers(2, 70),
    st.sampled_from([1, 2, 51]),
    st.integers(1, 2500),
    st.integers(0, 2**60),
)
def test_both_engines_give_the_same_run(kind, parameters, number, n, instance, budget, seed):
    solver = kind(budget=budget, seed=seed, **parameters)
    assert_engines_agree(solver, partial(pbo, number, n, instance))


@pytest.mark.parametrize("kind", WHOLE)
@pytest.mark.parametrize("n", [1, 2, 9])
def test_the_budget_is_exact_and_minimising_works(kind, n):
    seen = []
    problem = wrapped(lambda x: seen.append(float(sum(x))) or seen[-1], "ones", n, maximise=False)
    seen.clear()
    result = kind(budget=777, seed=1)(problem)
    assert (result.evaluations, len(seen), result.y) == (777, 777, min(seen))


RELEASED_KEYS = """rls RLS ea StandardEA two-rate TwoRateEA half HalfEA norm NormEA var VarEA
meta MetaEA rls-opt OptimalRLS rls-drift DriftRLS oracle OracleEA success SuccessEA
success-lambda SuccessLambdaEA fast FastEA var-fast VarFastEA adaptive AdaptiveEA ga GA
sweeps SweepingEA cga CompactGA thermostat ThermostatAnnealing linc LINC p3 P3 portfolio Portfolio
ghc GreedyHillClimber fga FastGA log-normal LogNormalEA lambda-lambda LambdaLambdaGA umda UMDA
vga VanillaGA random RandomSearch sa SimulatedAnnealing"""


def test_each_released_key_gives_its_public_solver_and_is_listed():
    listed = in_process("list").stdout
    for key, name in re.findall(r"(\S+)\s(\S+)", RELEASED_KEYS):
        (solver,) = solvers_from(key)
        assert name in sbm.__all__
        assert str(solver) == str(getattr(sbm, name)())
        assert f"\n  {key} " in listed
        assert in_process("list", key).stdout.startswith(f"{key}: {name}. ")


@pytest.mark.parametrize("kind", SOLVERS.values())
def test_a_solver_shares_its_rules_file_and_describes_its_parameters(kind):
    assert re.findall(r"(?m)^ {4}(\w+):", kind.__doc__) == list(kind().parameters)
    assert kind.__module__ == kind.rule.__module__


def test_the_hill_climber_takes_the_bits_in_turn():
    assert sbm.GreedyHillClimber()(pbo(1, 9), x0=[1, 0, 1, 1, 0, 1, 1, 1, 1]).evaluations == 6


@pytest.mark.slow
def test_random_search_needs_two_to_the_n_points():
    solver = sbm.RandomSearch(seed=1)
    assert abs(z_score([solver(pbo(1, 5)).evaluations for _ in range(1500)], 32)) < Z


def test_annealing_cools_from_the_first_temperature_to_the_last():
    plan = plan_for(sbm.SimulatedAnnealing(budget=1000), traits_of(pbo(1, 40)))
    annealing = plan.started()
    assert annealing.temperature == pytest.approx(10 / np.log(10))
    assert annealing.temperature * annealing.cooling**999 == pytest.approx(2 / np.log(1000))


@pytest.mark.parametrize("key", ["var", "two-rate", "adaptive", "rls-opt"])
def test_a_ga_with_one_parent_is_the_rules_own_loop(key):
    make = partial(pbo, 2, 60)
    plan = plan_for(SOLVERS[key](lambda_=4, seed=1), traits_of(make()))
    ga = replace(plan, algorithm=configuration_of(sbm.GA(mu=1, lambda_=4, mutation=key)))
    assert IohEngine(make).run(logging(ga)) == IohEngine(make).run(logging(plan))


def test_the_gas_names_and_refusals():
    assert str(sbm.GA(mutation=sbm.VarEA(F=0.9), mu=5)) == "(5+10) GA mutation=var:F=0.9"
    assert str(sbm.GA(survival="comma", lambda_=20)) == "(10,20) GA survival=comma"
    for settings_, cause in (
        ({"survival": "comma", "lambda_": 5}, "lambda to be at least mu"),
        ({"mutation": "umda"}, "unknown rule 'umda'"),
        ({"mutation": sbm.UMDA}, "is not a rule"),
    ):
        with pytest.raises(sbm.InputError, match=cause):
            sbm.GA(**settings_)


RULE = """
import iohnsbm

class Mine(iohnsbm.Rule):
    k: int = 1
    logged = ("last",)

    def start(self):
        self.last = 0.0

    def sample(self, rng, i):
        return 1 + rng.below(self.k)

    def update(self, rng, winner):
        self.last = winner.value
"""


@pytest.mark.slow
def test_a_users_rule_in_the_ga_is_recorded_and_replayed():
    Path("inner.py").write_text(RULE)
    grid = "ga:mu=3,mutation=inner.py:Mine:k=2", 1, 20
    (row,) = sbm.run(*grid, runs=2, engine="compiled", jobs=1).rows
    assert row.algorithm == "(3+10) GA mutation=Mine:k=2"
    assert sbm.replay("results", jobs=1)
    Path("inner.py").write_text(RULE.replace("1 + rng", "2 + rng"))
    with pytest.raises(sbm.InputError, match="was edited"):
        sbm.run(*grid, runs=3, engine="ioh")


@pytest.mark.slow
def test_a_rule_logs_its_own_state_and_sees_the_winners_raw_value():
    Path("logging_rule.py").write_text(RULE)
    for engine in ("ioh", "compiled"):
        more = {"instance": 2, "runs": 1, "seed": 1, "log_parameters": True, "jobs": 1}
        sbm.run("logging_rule.py:Mine", 1, 40, engine=engine, out=engine, **more)
    assert contents("ioh/runs") == contents("compiled/runs")
    table = np.genfromtxt(next(Path("ioh").rglob("*.dat")), names=True)
    assert set((table["raw_y"] - table["last"])[2:]) == {1, 2}


class Idle(sbm.Algorithm):
    def step(self, rng, process):
        pass


def test_an_algorithm_that_never_evaluates_is_stopped():
    with pytest.raises(sbm.InputError, match="without evaluating"):
        sbm.Solver(Idle)(pbo(1, 30))
