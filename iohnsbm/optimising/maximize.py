"""`iohnsbm.maximize` and `iohnsbm.minimize`."""

import math
import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm.core.algorithm import Stop
from iohnsbm.core.engines.ioh_engine import plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.result import Found
from iohnsbm.core.solver import Solver, configuration_of, plan_for
from iohnsbm.experiment.workers.cluster import checked_executor
from iohnsbm.optimising import checkpoint as checkpoints
from iohnsbm.optimising.cache import Cache
from iohnsbm.optimising.calls import Calls, Progress
from iohnsbm.optimising.constraint import SEVERAL, AlongTheLimit, Constraint
from iohnsbm.optimising.parallel import has_generations, search_in_parallel
from iohnsbm.problems.traits import Traits
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.support import checks
from iohnsbm.support.command import command
from iohnsbm.support.console import Console, short_bits
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import OneAlgorithm, PathName
from iohnsbm.support.version import STREAM_VERSION
from iohnsbm.support.warning import warn
from iohnsbm.user_code.program import Program

Function = Callable[[np.ndarray], Any]
_LONG = 2.0  # seconds, after which a call shows its progress
# By whether there is a constraint, and an executor. Most offspring at a limit need no call.
_DEFAULTS: dict[tuple[bool, bool], Any] = {
    (False, False): "portfolio",
    (False, True): "adaptive:lambda=4",
    (True, False): AlongTheLimit,
    (True, True): "adaptive:lambda=32",
}


class Options(TypedDict, total=False):
    budget: float | str | None
    target: float | str | None
    seconds: float | None
    callback: Callable[[Progress], Any] | None
    seed: int | None
    x0: ArrayLike | None
    algorithm: OneAlgorithm | None
    cache: bool | int
    constraint: Function | None
    checkpoint: PathName | None
    same_code: bool
    executor: Executor | None
    quiet: bool


def maximize(f: Function, n: int, **options: Unpack[Options]) -> Found:
    """Search for n bits at which `f`, a function of a NumPy array of zeros and ones, is highest.

    Ctrl-C gives the best point so far. If `f` raises an error, that has it as its `result`.

    Keyword Args:
        budget: Calls of `f`; by default max(10,000, 5n²), or no limit if `seconds` is given.
        target: Stop at this value or a better one.
        seconds: Stop after the evaluation that passes this time.
        callback: Gets `x`, `y`, `evaluations` and `seconds` as one object after each evaluation,
            and stops the search by returning True.
        seed: Makes the search repeatable. The result has the one that was used.
        x0: The first point; by default a random one.
        algorithm: A key as in `run`, a solver or its class. The default is "portfolio", but
            AdaptiveEA if there is a constraint or an executor.
        cache: True, or a number of points. Known points then cost no call, and none of the budget.
            It is on by default only if there is a constraint.
        constraint: A cheap function that is at most 0 on feasible points, and otherwise says by
            how much a point fails. Infeasible points cost no call of `f`, and none of the budget.
        checkpoint: A file that logs the values. The same call then goes on where it stopped.
        same_code: You vouch that an edit of `f` changes none of the checkpoint's values.
        executor: Evaluates the points of a generation in parallel. A given algorithm has the same
            result as without it.
        quiet: Show no progress.
    """
    return _optimise(f, n, True, options)


def minimize(f: Function, n: int, **options: Unpack[Options]) -> Found:
    """As `maximize`, for the lowest value."""
    return _optimise(f, n, False, options)


@command()
def _optimise(f: Function, n: int, maximise: bool, options: Options) -> Found:
    for name in options.keys() - Options.__annotations__.keys():
        raise checks.unknown("argument", name, Options.__annotations__)
    callback, constraint = options.get("callback"), options.get("constraint")
    if isinstance(constraint, list | tuple):
        raise InputError(f"the constraint must be one function; {SEVERAL}")
    optional = [each for each in (callback, constraint) if each is not None]
    if not all(map(callable, [f, *optional])):
        raise InputError("the objective, a callback and a constraint must be functions")
    executor = checked_executor(options.get("executor"))
    seconds = options.get("seconds")
    limit = math.inf if seconds is None else checks.real("seconds", seconds, 0) or 1e-9
    traits = Traits("a plain function", 1, checks.whole("n", n, 1, checks.MAX_DIMENSION), maximise)
    solver = _solver(options)
    plan = plan_for(solver, traits, 1, options.get("x0"))
    if executor is not None:
        _check_for_executor(plan)
    size = options.get("cache", constraint is not None)
    cache = Cache(size, plan.problem.n) if size else None
    feasibility = None if constraint is None else Constraint(constraint)

    with ExitStack() as stack:
        log = None
        if (path := options.get("checkpoint")) is not None:
            log = stack.enter_context(checkpoints.opened(_checked_path(path)))
            if solver.seed is None:
                plan = replace(plan, seed=log.settings.get("seed", plan.seed))
            objective = Program([f], are_plain=True)
            objective.activate()
            settings = _identity(plan, size, constraint is not None)
            log.start(settings, objective, bool(options.get("same_code")))
        elif options.get("same_code"):
            raise InputError("same_code=True is for a checkpoint, and none was given")
        bar = stack.enter_context(Console(options.get("quiet", False)).progress(1, delay=_LONG))
        calls = Calls(f, plan, limit, callback, cache, feasibility, log, bar)
        found = _search(calls, executor)
    if feasibility and found.stopped == "infeasible":
        warn(
            f"none of the {feasibility.tries:,} points tried was feasible, so f was never called; "
            f"the result's x has the least violation, {feasibility.least_violation:g}"
        )
    elif found.y == (-math.inf if maximise else math.inf):
        warn(
            f"all {found.evaluations:,} points had the value {found.y}, so the result is no better "
            "than any other point; constraint=, or a penalty that grows with the violation, would "
            "guide the search"
        )
    return found


def _search(calls: Calls, executor: Executor | None) -> Found:
    unlimited = replace(calls.plan, cutoff=10 * checks.MAX_BUDGET)  # `calls` keeps the budget
    try:
        with suppress(Stop):
            if executor is None:
                plain_run(unlimited).on(calls)
            else:
                search_in_parallel(unlimited, calls, executor)
    except checkpoints.AnotherSearch:  # whose values are no result
        raise
    except BaseException as error:
        is_interrupt = isinstance(error, KeyboardInterrupt)
        found = vars(error)["result"] = calls.result("interrupt" if is_interrupt else "error")
        if found and is_interrupt:
            return found
        if found:
            error.add_note(f"The best so far is this error's `result`: {found}")
        raise
    found = calls.result(calls.stopped or "returned")
    assert found
    return found


def _solver(options: Options) -> Solver:
    kind = options.get("constraint") is not None, options.get("executor") is not None
    algorithm = options.get("algorithm")
    solver, *others = solvers_from(_DEFAULTS[kind] if algorithm is None else algorithm)
    if others or configuration_of(solver).is_callable:
        raise InputError(
            "algorithm must be one key, solver, or subclass of iohnsbm.Rule or iohnsbm.Algorithm"
        )
    for name in ("budget", "target", "seed"):
        if options.get(name) is not None:
            setattr(solver, name, options.get(name))
    if solver.budget is None and options.get("seconds") is not None:
        if configuration_of(solver).plans_with_budget:
            raise InputError(f"{solver} cools over its budget; give one beside seconds")
        solver.budget = checks.MAX_BUDGET
    return solver


def _check_for_executor(plan: Plan) -> None:
    advice = 'choose one with enough offspring, such as algorithm="adaptive:lambda=8" or "ga"'
    if not has_generations(plan):
        raise InputError(f"{plan.name} evaluates one point at a time; for an executor, {advice}")
    if plan.algorithm.is_rule and plan.algorithm.lambda_ == 1 and not plan.algorithm.changes_lambda:
        warn(f"with λ = 1 an executor gains nothing; {advice}")


def _checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise InputError(f"checkpoint must be the path of a file, not {path!r:.80}")
    return Path(path).expanduser()


def _identity(plan: Plan, cache: bool | int, has_constraint: bool) -> dict[str, Any]:
    """Give all that decides which points a search asks for, besides their values."""
    first = "random" if plan.x0 is None else short_bits("".join(map(str, plan.x0)))
    return {
        "n": plan.problem.n,
        "direction": "maximize" if plan.problem.maximise else "minimize",
        "constraint": "given" if has_constraint else "none",
        "algorithm": plan.name,
        "seed": plan.seed,
        "x0": first,
        "cache": cache or False,
        # If a user's algorithm reads its budget, the points that it asks for show that.
        **({"planned budget": plan.budget} if plan.algorithm.plans_with_budget else {}),
        "stream version": STREAM_VERSION,
    }
