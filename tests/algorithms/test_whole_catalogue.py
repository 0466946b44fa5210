"""What holds for every built-in solver, so that a new one is held to it too."""

import copy
import operator
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import ioh
import pytest
from helpers import pbo

import iohnsbm as sbm
from iohnsbm.core.engines.ioh_engine import plain_run
from iohnsbm.core.settings import loop_defaults
from iohnsbm.core.solver import configuration_of, plan_for
from iohnsbm.problems.traits import traits_of
from iohnsbm.support.parameters import defaults, range_of
from iohnsbm.support.registry import SOLVERS

# For each parameter, the defaults of the others; and these settings, which switch some on or off.
CONTEXTS = {
    "ga": [{"crossover": "uniform", "selection": "tournament"},
           {"crossover": "uniform", "crossover_rate": 0},
           {"mu": 1, "crossover": "uniform", "selection": "tournament"}],
    "sa": [{"restarts": True, "first_round": 100}],
    "meta": [{"variance": 0}],
    "two-rate": [{"lambda_": 1}],
    "norm": [{"distribution": "binomial"}],
    "thermostat": [{"hot": 0.1, "cold": 0.1}],
    "linc": [{"size": 1}],
    "portfolio": [{"sweeps": 0}, {"cga": 0, "thermostat": 0, "linc": 0, "p3": 0},
                  {"sweeps": 0, "cga": 0, "thermostat": 0, "linc": 0}],
}  # fmt: skip
CASES = [
    pytest.param(key, context, name, id=f"{key} {context or ''} {name}")
    for key, kind in SOLVERS.items()
    for context in [{}, *CONTEXTS.get(key, [])]
    for name in loop_defaults(kind.rule) | defaults(kind.rule)
]


def other_values(solver, name):
    value = getattr(solver, name)
    named = {"survival": ("plus", "comma"), "mutation": ("rls", "var")}
    named["strengths"] = ("3x5+1x35",)
    if choices := named.get(name) or range_of(solver.rule, name).choices:
        return [each for each in choices if each != value]
    if isinstance(value, bool):
        return [not value]
    return [type(value)(value * factor) for factor in (3, 0.5, 0.9)] if value else [3, 0.5]


def course(solver, problem):
    """Give all the points of a run. Its random numbers do not follow the solver's name here."""
    plan = replace(plan_for(solver, traits_of(problem), 1), name="one stream")
    points = []

    class Recording:
        raw, penalty = (lambda _: problem.state.current_internal.y), (lambda _: 0.0)

        def evaluate(self, x):
            points.append(bytes(x))
            return problem(x)

    plain_run(plan).on(Recording())
    return points


def problems_for(kind):
    if only_for := getattr(kind.rule, "only_for", ""):
        return [(only_for.partition(" ")[0], 40)]
    return [("LeadingOnes", 40), ("ConcatenatedTrap", 40), ("IsingRing", 40)]


@pytest.mark.slow
@pytest.mark.parametrize(("key", "context", "name"), CASES)
def test_every_parameter_changes_a_run_or_warns(key, context, name):
    kind, settings = SOLVERS[key], context | {"seed": 1, "budget": 2500}
    with warnings.catch_warnings(action="ignore"):
        usual = kind(**settings)
    acts, warned = [], []
    usual_course = cache(lambda problem: course(usual, pbo(*problem)))
    for value in other_values(usual, name):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                other = kind(**settings | {name: value})
                course(other, pbo(*problems_for(kind)[0]))
            except sbm.InputError as error:
                warned.append(str(error).startswith(f"{name} has no effect"))
                continue
        warns = any(str(each.message).startswith(f"{name} has no effect") for each in caught)
        pairs = ((usual_course(p), course(other, pbo(*p))) for p in problems_for(kind))
        acts.append(any(first != second for first, second in pairs))
        warned.append(warns)
    is_refused = (key, name) == ("norm", "min_variance") and not acts
    assert any(acts) or any(warned) or is_refused
    # A setting without an effect may still use up random numbers, but not with the defaults.
    assert context or not (any(acts) and any(warned))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SOLVERS.values())
def test_the_defaults_give_no_warning(kind):
    assert kind().parameters.keys() == defaults(kind.rule).keys()


@pytest.mark.parametrize("budget", [37, 3000])  # the last line of a failed run is written late
@pytest.mark.parametrize("key", SOLVERS)
def test_every_solver_logs_the_same_in_an_ioh_experiment(key, budget):
    number = 2 if key == "rls-opt" else 1
    assert_logs_the_same(SOLVERS[key](seed=1, budget=budget), number)


def assert_logs_the_same(solver, number):
    ioh.Experiment(
        solver, [number], [1], [24], reps=3, problem_class=ioh.ProblemClass.PBO,
        logged_attributes=list(configuration_of(solver).logged), output_directory=".",
        zip_output=False,
    )()  # fmt: skip
    sbm.run(solver, number, 24, runs=3, log_parameters=True, jobs=1, engine="ioh", quiet=True)
    theirs, ours = (next(Path(folder).rglob("*.dat")) for folder in ("ioh_data", "results/runs"))
    assert theirs.read_text() == ours.read_text()


class Cooling(sbm.Rule):
    heat: float = 4.0
    logged = ("heat", "steps")

    def start(self):
        self.steps = 0

    def sample(self, rng, i):
        return 1 + int(self.heat)

    def update(self, rng, winner):
        self.heat, self.steps = self.heat * 0.9, self.steps + 1


class Wide(sbm.SuccessLambdaEA):
    lambda_ = 5


@pytest.mark.parametrize(
    "solver", [sbm.Solver(Cooling, seed=1, budget=40), Wide(seed=1, budget=40)]
)
def test_so_does_a_setting_that_changes_in_a_run(solver):
    assert_logs_the_same(solver, 1)


def test_a_logged_name_that_a_logger_would_take_for_a_setting_is_refused():
    with pytest.raises(sbm.InputError, match="logs 'target'"):
        sbm.Solver(type("Aiming", (Cooling,), {"logged": ("target",)}))(pbo(1, 9))


def test_so_does_a_logger_beside_ask_and_tell():
    for folder in ("called", "asked"):
        solver, problem = sbm.SuccessLambdaEA(seed=1, budget=300), pbo(2, 50)
        logger = ioh.logger.Analyzer(root=".", folder_name=folder)
        logger.watch(solver, ["lambda_"])
        problem.attach_logger(logger)
        search = solver.ask_tell(problem) if folder == "asked" else solver(problem)
        while not getattr(search, "done", True):
            search.tell([problem(x) for x in search.ask()])
        problem.reset()
        logger.close()
        assert solver.lambda_ == 1
    called, asked = (next(Path(each).rglob("*.dat")).read_text() for each in ("called", "asked"))
    assert asked == called


def test_outside_a_logged_run_it_is_the_setting():
    solver, problem = sbm.SuccessLambdaEA(lambda_=3, seed=1, budget=300), pbo(2, 50)
    name, first = str(solver), solver(problem)
    assert solver.lambda_ == 3
    problem.reset()
    logger = ioh.logger.Analyzer(root=".")
    logger.watch(solver, ["lambda_"])
    problem.attach_logger(logger)
    for _ in range(2):
        assert (solver(problem, run=1), str(solver)) == (first, name)
        assert solver.lambda_ == 3
        problem.reset()
        assert solver.lambda_ == operator.attrgetter("lambda_")(solver) == 3
    assert copy.copy(solver).lambda_ == copy.deepcopy(solver).lambda_ == 3
    solver.lambda_, solver.budget = 4, 10**6
    assert solver.lambda_ == float(solver.lambda_) == 4
    assert (solver(problem).stopped, solver.lambda_) == ("optimum", 4)
    problem.reset()
    logger.close()


def test_as_a_run_attribute_it_is_the_setting():
    ioh.Experiment(
        sbm.SuccessLambdaEA(lambda_=3, seed=1, budget=300), [2], [1], [50], reps=2,
        problem_class=ioh.ProblemClass.PBO, run_attributes=["lambda_"], output_directory=".",
        zip_output=False,
    )()  # fmt: skip
    assert next(Path().rglob("*.json")).read_text().count('"lambda_": 3') == 2


def warnings_of(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return {str(each.message).partition(",")[0] for each in caught}


def test_each_way_to_set_an_idle_parameter_is_refused_or_warns():
    class Crossing(sbm.GA):
        crossover_rate = 0.9

    here = {"runs": 1, "budget": 30, "jobs": 1, "engine": "ioh", "quiet": True}
    late = sbm.GA()
    late.crossover_rate = 0.9
    for call in (
        lambda: sbm.maximize(sum, 5, algorithm=Crossing, budget=5),
        lambda: sbm.maximize(sum, 5, algorithm=late, budget=5),
        lambda: sbm.maximize(sum, 5, algorithm="ga:crossover_rate=0.5", budget=5),
        lambda: sbm.run("ga:crossover_rate=0/0.5/1", 1, 10, **here),
        lambda: sbm.tune("ga:crossover_rate=0..1,mu=1/2", 1, 10, trials=2, **here),
    ):
        with pytest.raises(sbm.InputError, match="crossover_rate has no effect"):
            call()
    late.crossover = "uniform"
    assert sbm.maximize(sum, 5, algorithm=late, budget=5).evaluations == 5
    sweep = "ga:crossover=none/uniform,crossover_rate=0.9"
    assert warnings_of(lambda: sbm.run(sweep, 1, 10, **here)) == {"crossover_rate has no effect"}
    inner = "meta:variance=0:conditional=False"
    assert warnings_of(lambda: sbm.GA(mutation=inner)) == {"conditional has no effect"}
    with pytest.raises(sbm.InputError, match="lambda_ has no effect"):
        sbm.GA(mutation=sbm.VarEA(lambda_=9))


def test_a_mutation_is_judged_with_the_lambda_of_its_algorithm():
    ties = "two-rate:variant=pseudocode"
    assert warnings_of(lambda: sbm.GA(mutation=ties, lambda_=1)) == {"variant has no effect"}
    assert warnings_of(lambda: SOLVERS["sweeps"](mutation=ties)) == {"variant has no effect"}
    assert not warnings_of(lambda: sbm.GA(mutation=ties, lambda_=2))


def test_what_the_user_has_not_set_does_not_warn():
    here = {"budget": 30, "jobs": 1, "engine": "ioh", "quiet": True}
    for call in (
        lambda: sbm.run(["ga", "sa", "portfolio:sweeps=0"], 1, 10, runs=1, **here),
        lambda: sbm.run(runs=2, **here),
        lambda: sbm.replay("results", jobs=1, quiet=True),
        lambda: sbm.tune("ga", 1, 10, trials=6, runs=1, **here),
        lambda: sbm.GA(mutation=sbm.VarEA(F=0.9)),
    ):
        assert not warnings_of(call)


@pytest.mark.parametrize(
    "kind", [kind for kind in SOLVERS.values() if issubclass(kind.rule, sbm.Algorithm)]
)
def test_a_built_in_that_reads_its_budget_is_known_to(kind):
    """Or `--replace` would keep its runs under another budget, and reports would cut them."""

    def start_under(budget):
        plan = plan_for(kind(seed=1, budget=budget), traits_of(problem := pbo(18, 40)), 1)
        return plain_run(replace(plan, cutoff=3000)).on_ioh(problem)

    assert (start_under(3000) != start_under(10**6)) == configuration_of(kind()).plans_with_budget
