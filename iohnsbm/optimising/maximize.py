"""`iohnsbm.maximize` and `iohnsbm.minimize`."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm import checks
from iohnsbm.algorithms.algorithm import Stop
from iohnsbm.algorithms.description import describe
from iohnsbm.console import Console
from iohnsbm.engines.ask_tell_run import AskTellRun
from iohnsbm.engines.ioh_engine import plain_run
from iohnsbm.engines.plan import Plan
from iohnsbm.engines.result import Found
from iohnsbm.errors import InputError
from iohnsbm.grid.algorithms import solvers_from
from iohnsbm.inputs import OneAlgorithm
from iohnsbm.optimising.cache import Cache
from iohnsbm.optimising.calls import Calls, Progress
from iohnsbm.optimising.parallel import search_in_parallel
from iohnsbm.problems.traits import Traits
from iohnsbm.solvers.solver import method_of, plan_for

Function = Callable[[np.ndarray], Any]
_LONG = 2.0  # seconds, after which a call shows its progress


class Options(TypedDict, total=False):
    budget: float | str | None
    target: float | str | None
    seconds: float | None
    callback: Callable[[Progress], Any] | None
    seed: int | None
    x0: ArrayLike | None
    algorithm: OneAlgorithm | None
    cache: bool | int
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
        algorithm: A key as in `run`, a solver or its class; by default "portfolio".
        cache: True, or a number of points. Known points then cost no call, and none of the budget.
        executor: Evaluates the offspring of a (1+λ) algorithm in parallel, with the same result.
        quiet: Show no progress.
    """
    return _optimise(f, n, True, options)


def minimize(f: Function, n: int, **options: Unpack[Options]) -> Found:
    """As `maximize`, for the lowest value."""
    return _optimise(f, n, False, options)


def _optimise(f: Function, n: int, maximise: bool, options: Options) -> Found:
    for name in options.keys() - Options.__annotations__.keys():
        raise checks.unknown("argument", name, Options.__annotations__)
    callback, executor = options.get("callback"), options.get("executor")
    seconds = options.get("seconds")
    if not callable(f) or not (callback is None or callable(callback)):
        raise InputError("the objective, and a callback, must be functions")
    checks.executor(executor)
    limit = math.inf if seconds is None else checks.real("seconds", seconds, 0) or 1e-9
    plan = _plan(checks.whole("n", n, 1, checks.MAX_DIMENSION), maximise, options)
    cache = Cache(options["cache"], plan.problem.n) if options.get("cache") else None
    unlimited = replace(plan, cutoff=10 * checks.MAX_BUDGET)  # cached points cost no budget
    run = plain_run(unlimited) if executor is None else _generations(unlimited)

    with Console(options.get("quiet", False)).progress(1, delay=_LONG) as bar:
        calls = Calls(f, plan, limit, callback, cache, bar)
        try:
            with suppress(Stop):
                if executor is not None and isinstance(run, AskTellRun):
                    search_in_parallel(run, calls, executor)
                else:
                    run.on(calls)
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
    if found.y == (-math.inf if maximise else math.inf):
        warnings.warn(
            f"all {found.evaluations:,} points had the value {found.y}, so the result is no better "
            "than any other point; a penalty that grows with the violation would guide the search",
            stacklevel=3,
        )
    return found


def _plan(n: int, maximise: bool, options: Options) -> Plan:
    algorithm = options.get("algorithm")
    solver, *others = solvers_from("portfolio" if algorithm is None else algorithm)
    if others or describe(method_of(solver)).is_callable:
        raise InputError(
            "algorithm must be one key, solver, or subclass of iohnsbm.Rule or iohnsbm.Algorithm"
        )
    for name in ("budget", "target", "seed"):
        if options.get(name) is not None:
            setattr(solver, name, options.get(name))
    if solver.budget is None and options.get("seconds") is not None:
        solver.budget = checks.MAX_BUDGET
    return plan_for(solver, Traits("a plain function", 1, n, maximise), 1, options.get("x0"))


def _generations(plan: Plan) -> AskTellRun:
    advice = 'choose a (1+λ) algorithm with enough offspring, such as algorithm="adaptive:lambda=8"'
    if not plan.description.is_rule:
        raise InputError(
            f"{plan.algorithm} evaluates one point at a time; for an executor, {advice}"
        )
    if plan.lambda_ == 1:
        warnings.warn(f"with λ = 1 an executor gains nothing; {advice}", stacklevel=4)
    return AskTellRun(plan)
