"""The habits of real course scripts, and odd values of real objectives."""

import math
import multiprocessing.pool
import warnings
from pathlib import Path

import course_scripts
import ioh
import numpy as np
import pytest
from helpers import command, pbo

import iohnsbm as sbm

SMALL = {"runs": 2, "budget": 1000, "seed": 1, "jobs": 1}


def test_repetitions_within_a_run_are_warned_of():
    with pytest.warns(UserWarning, match="repeats resets the problem.*stored as one run"):
        sbm.run(course_scripts.repeats, 25, 30, **SMALL)


def test_returning_early_is_warned_of():
    with pytest.warns(UserWarning, match="returned early in 2 runs, after at most 300 of 1,000"):
        sbm.run(course_scripts.own_budget, 25, 30, **SMALL)


@pytest.mark.filterwarnings("error")
def test_a_reset_at_the_very_end_and_a_dimension_are_no_trouble():
    def sized(problem, n, dimension, dim=7):
        assert (n, dimension, dim) == (30, 30, 30)
        course_scripts.Sized(1000, n)(problem)
        problem.reset()

    sbm.run([course_scripts.Sized, sized], 25, 30, **SMALL)
    assert set(sbm.load("results").runs.evaluations) == {1000}


def test_a_class_with_a_run_method_is_shown_its_wrapper():
    with pytest.raises(sbm.Error, match=r"def solve\(problem\): WithRun\(problem\).run\(\)"):
        sbm.run(course_scripts.WithRun, 19, 30, **SMALL)


def test_a_file_that_starts_an_experiment_when_it_is_imported_is_refused():
    script = Path(course_scripts.__file__).read_text() + "import iohnsbm\n"
    work = "iohnsbm.run('unguarded.py:Sized', 19, 30, out='inner')\n"
    Path("unguarded.py").write_text(script + work)
    Path("guarded.py").write_text(script + 'if __name__ == "__main__":\n    ' + work)
    with pytest.raises(sbm.InputError, match=r"importing unguarded\.py starts an exp.*__main__"):
        sbm.run("unguarded.py:Sized", 19, 30, dry_run=True, **SMALL)
    assert sbm.run("guarded.py:Sized", 19, 30, dry_run=True, **SMALL).missing
    assert not Path("inner").exists()


@pytest.mark.slow
def test_files_of_one_name_keep_their_own_code_and_helpers():
    for k, name in enumerate("AB", 1):
        Path(f"v{k}").mkdir()
        Path(f"v{k}/strength.py").write_text(f"K = {k}")
        Path(f"v{k}/rules.py").write_text(
            f"import iohnsbm\nfrom strength import K\nclass {name}(iohnsbm.Rule):\n"
            "    def sample(self, rng, i): return K\n"
        )
    flags = "-p", 1, "-d", 20, "-r", 2, "-b", 50, "-j", 2, "--log-parameters"
    done = command("run", "-a", "v1/rules.py:A", "v2/rules.py:B", *flags)
    assert done.returncode == 0, done.stderr
    strengths = sbm.load("results").improvements.groupby("algorithm", observed=True)
    assert strengths.mutation_strength.max().tolist() == [1, 2]
    assert command("replay", "results", "-j", 2).returncode == 0


def test_a_subclass_sets_a_default_without_an_annotation():
    class Mine(sbm.VarEA.rule):
        F = 0.5
        lambda_ = 8

    class Cooler(sbm.SimulatedAnnealing.rule):
        chill = 2

    class Mixin:
        F = 0.6

    class Mixed(Mixin, sbm.VarEA.rule):
        pass

    class Preset(sbm.VarEA):
        F, budget = 0.7, 40

    assert (sbm.Solver(Mine).F, sbm.Solver(Mine).lambda_, sbm.Solver(Mixed).F) == (0.5, 8, 0.6)
    assert sbm.Solver(Cooler).parameters["chill"] == 2.0
    assert (Preset().parameters["F"], Preset()(pbo(1, 99)).evaluations) == (0.7, 40)
    changed = Preset(F=0.8)
    changed.F = 0.9
    assert changed.F == changed.parameters["F"] == 0.9
    with pytest.raises(sbm.InputError, match="at most 1"):
        sbm.Solver(Mine, F=2)


def binary_value(x):
    return sum(bit << i for i, bit in enumerate(x))


def test_points_have_64_bits():
    result = sbm.maximize(binary_value, 40, budget=2000, seed=1)
    assert result.y == binary_value(result.x) == 2**40 - 1
    assert sbm.RLS().ask_tell(40, maximize=True).ask().dtype == np.int64


def test_values_that_a_float_cannot_tell_apart_are_refused():
    with pytest.raises(sbm.InputError, match="compared as floats"):
        sbm.maximize(lambda x: 10**18 + int(x.sum()), 40, budget=50)
    search = sbm.RLS().ask_tell(4, maximize=True)
    search.ask()
    with pytest.raises(sbm.InputError, match="compared as floats"):
        search.tell(np.array([10**18 + 1]))


def test_values_near_the_smallest_float():
    assert sbm.minimize(lambda x: 0.5 ** x.sum(), 1100, budget=30_000, seed=1).y == 0
    tiny = sbm.maximize(lambda x: 5e-324 * x.sum(), 20, algorithm="thermostat", budget=900, seed=1)
    assert tiny.y > 0


def test_a_masked_value_is_refused():
    with pytest.raises(sbm.InputError, match="masked"):
        sbm.maximize(lambda x: np.ma.masked, 5)
    search = sbm.RLS().ask_tell(4, maximize=True)
    search.ask()
    with pytest.raises(sbm.InputError, match="masked"):
        search.tell(np.ma.array([1.0], mask=[True]))


def test_only_infinite_values_are_warned_of():
    with pytest.warns(UserWarning, match="all 30 points had the value -inf"):
        sbm.maximize(lambda x: -math.inf, 20, budget=30)


def test_a_pool_is_no_executor():
    with multiprocessing.pool.ThreadPool(1) as pool:
        with pytest.raises(sbm.InputError, match=r"concurrent\.futures"):
            sbm.maximize(sum, 5, algorithm="var", executor=pool)
        with pytest.raises(sbm.InputError, match=r"concurrent\.futures"):
            sbm.run("rls", 1, 5, executor=pool)


def test_umda_with_one_point():
    assert sbm.maximize(sum, 20, algorithm="umda:lambda=1,mu=1", budget=50).evaluations == 50


class Unseeded(sbm.Landscape):
    def setup(self):
        self.weights = np.random.default_rng().normal(size=self.n)

    def value(self, x):
        return self.weights @ x


@pytest.mark.parametrize("problem", [Unseeded, lambda dimension: Unseeded(dimension)])
def test_a_problem_that_is_drawn_anew_is_refused(problem):
    with pytest.raises(sbm.InputError, match="another problem each time"):
        sbm.run("rls", problem, 20, **SMALL, engine="ioh")


def test_a_reversed_w_model_is_named_as_the_cause():
    def make(dimension, instance):
        return ioh.problem.WModelOneMax(instance, dimension)

    with pytest.raises(sbm.InputError, match=r"instance 11, .*negative number"):
        sbm.run("rls", make, 40, instance=11, **SMALL)
    problem, logger = make(40, 11), ioh.logger.Analyzer(root=".", folder_name="results")
    problem.attach_logger(logger)
    for ones in (30, 20, 10):
        problem([1] * ones + [0] * (40 - ones))
    problem.reset()
    logger.close()
    with pytest.warns(UserWarning, match="negative number") as caught:
        sbm.load("results")
    assert not any("soft constraint" in str(each.message) for each in caught)
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "WModelOneMax cannot be made again")
        assert sbm.run("rls", make, 40, instance=3, **SMALL, out="fine").rows[0].successes == 2
