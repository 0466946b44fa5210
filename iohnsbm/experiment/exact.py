"""`iohnsbm exact`: mean times without running, and the best strengths."""

import math
from dataclasses import dataclass, field

import numpy as np

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.solver import Solver, plan_for
from iohnsbm.problems.jump import ConcatenatedJump
from iohnsbm.problems.traits import traits_of
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.specs.problems import sources_from
from iohnsbm.support import arguments, checks, formulas, user_errors
from iohnsbm.support.console import Console, TextTable, aligned
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, IohProblem, Number, Numbers, Problems
from iohnsbm.theory import memoryless
from iohnsbm.theory.best_among import best_among
from iohnsbm.theory.chain import TimesByValue
from iohnsbm.theory.generation import MAX_DIMENSION
from iohnsbm.theory.leadingones import leadingones_times
from iohnsbm.theory.onemax import jump_times, onemax_times
from iohnsbm.theory.oracle import PROBLEMS, oracle_strengths


@dataclass(frozen=True, eq=False)
class ExactTimes:
    """Mean evaluations, counted as in a run. Infinity means that some runs never get there."""

    algorithm: str
    problem: str
    dimension: int
    target: float
    mean: float  # to the target
    times: np.ndarray = field(repr=False)  # to each value from 0 to the target, or a better one
    sd: float = math.nan  # the standard deviation of the time to the target


def exact(
    algorithm: Algorithms,
    problem: Problems,
    dimension: Numbers,
    target: Numbers | None = None,
    *,
    quiet: bool = True,
) -> ExactTimes | list[ExactTimes]:
    """Compute the mean time and its sd for a rule without memory on OneMax, LeadingOnes or Jump.

    Args:
        algorithm: As in `run`, such as "ea:lambda=2". A user's rule needs the method
            `strength_probabilities`.
        dimension: At most 50,000.
        target: A raw value, such as 90 or "0.9n"; by default the optimum.
        quiet: If False, print a table of the means.

    Returns:
        The times; or a list of them, if the arguments name several cases.
    """
    dimensions = arguments.whole_numbers("dimension", dimension, MAX_DIMENSION)
    targets = [None] if target is None else arguments.separated("target", target)
    problems = [source.problem(n, 1) for source in sources_from(problem) for n in dimensions]
    solvers = solvers_from(algorithm)
    cases = [
        (solver, each, _checked_plan(solver, each), [_target(solver, each, t) for t in targets])
        for each in problems
        for solver in solvers
    ]
    found = []
    for solver, each, plan, wanted in cases:
        try:
            times = _times(plan, each)
        except user_errors.FAILURES as error:
            reason = user_errors.explain(error)
            raise InputError(f"{solver} has no exact times: {reason}") from error
        found += [_result(str(solver), plan, times, goal) for goal in wanted]
    _show(found, Console(quiet))
    return found[0] if len(found) == 1 else found


def best_strengths(
    problem: str | int, dimension: int, lambda_: int = 1, among: Numbers | None = None
) -> np.ndarray:
    """Give the oracle's strength for each value of the parent, from 0 to n − 1.

    It is the one that makes the remaining mean time least, on OneMax or LeadingOnes. With
    `among`, give the best table that uses only those strengths.
    """
    n = checks.whole("dimension", dimension, 1, checks.MAX_DIMENSION)
    lambda_ = checks.whole("lambda_", lambda_, 1, checks.MAX_LAMBDA)
    named = [source.make(n, 1)[1] for source in sources_from(problem)]
    if len(named) > 1 or not any(map(named[0].is_plain, PROBLEMS)):
        raise InputError(f"the best strengths are known on OneMax and LeadingOnes, not {problem}")
    if among is not None:
        strengths = arguments.whole_numbers("strength", among, n)
        if strengths[0] != 1:
            raise InputError("among must have the strength 1: no other improves the value n − 1")
        checks.whole("dimension", n, 1, MAX_DIMENSION)
        return best_among(named[0].pbo_class, n, lambda_, strengths)
    return oracle_strengths(named[0].pbo_class, n, lambda_).copy()


def _checked_plan(solver: Solver, problem: IohProblem) -> Plan:
    traits = traits_of(problem)
    if not (any(map(traits.is_plain, PROBLEMS)) or _gap(problem)):
        raise InputError(
            f"exact times are known on OneMax, LeadingOnes and jump, not {traits.name}"
        )
    plan = plan_for(solver, traits, 1)
    try:
        if not plan.algorithm.is_rule:
            raise InputError("it is no rule in the (1+λ) loop; measure it with `run` instead")
        memoryless.check_memoryless(plan.algorithm.method)
        if plan.algorithm.comma:
            raise InputError("they are only known for plus survival")
        if solver.budget is not None:
            raise InputError("they are those of runs without a budget, and it has one")
    except InputError as error:
        raise InputError(f"{solver} has no exact times: {error}") from None
    return plan


def _gap(problem: IohProblem) -> int:
    """Give the k of a Jump function, and 0 for any other problem."""
    is_jump = isinstance(problem, ConcatenatedJump) and problem.blocks == 1
    return problem.k if is_jump and type(problem).evaluate is ConcatenatedJump.evaluate else 0


def _target(solver: Solver, problem: IohProblem, given: Number | None) -> float | None:
    n = problem.meta_data.n_variables
    own, asked = (
        None if each is None else checks.real("target", formulas.scaled("target", each, n))
        for each in (solver.target, given)
    )
    if None not in (own, asked) and own != asked:
        raise InputError(f"{solver} has the target {solver.target}, but {given} is asked for")
    return own if asked is None else asked


def _times(plan: Plan, problem: IohProblem) -> TimesByValue:
    n, k = plan.problem.n, _gap(problem)
    values = range(1, n + 1) if k else range(n)  # that a parent can have
    generations = memoryless.generations_of(plan.started(), values)
    if plan.algorithm.users_code:
        memoryless.check_against_sample(plan.started(), generations)
    if k:
        return jump_times(n, k, generations.__getitem__)
    times = onemax_times if plan.problem.is_plain("OneMax") else leadingones_times
    return times(n, generations.__getitem__)


def _result(name: str, plan: Plan, times: TimesByValue, target: float | None) -> ExactTimes:
    problem, target = plan.problem, len(times.mean) - 1 if target is None else target
    value = max(math.ceil(target - 1e-15 * abs(target)), 0)  # as a run's goal compares them
    mean, sd = (float(each[value]) if value < len(each) else math.inf for each in times)
    return ExactTimes(name, problem.name, problem.n, target, mean, times.mean[: value + 1], sd)


def _show(found: list[ExactTimes], console: Console) -> None:
    rows = []
    for each in found:
        case = each.algorithm, each.problem, str(each.dimension), checks.plain(each.target)
        rows.append([*case, *(f"{x:,.9g}".replace("inf", "∞") for x in (each.mean, each.sd))])
    header = "algorithm", "problem", "n", "target", "mean evaluations", "sd"
    console.say(aligned(TextTable(header, rows, [True, True, False, False, False, False])))
    if any(each.mean == math.inf for each in found):
        console.say("∞ means that some runs never reach the target, or a mean above 1e300.")
