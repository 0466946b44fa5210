"""Which kernel a run needs, and how long that takes to compile."""

import sys
import time
from functools import cache

from iohnsbm.core.engines.compiled import cache_folder
from iohnsbm.core.engines.plan import Plan
from iohnsbm.problems.landscapes.lookup import is_users_landscape
from iohnsbm.support.introspection import is_library
from iohnsbm.user_code.fingerprint import fingerprint

OWN_KERNEL_FROM = 500  # the dimension from which the paper's problems repay their own kernels

# CPU seconds, on the machine of docs/benchmark.md.
_START_NUMBA, _FIRST_KERNEL, _LOAD = 0.5, 1.0, 0.05
_USUAL, _LANDSCAPE = 1.5, 1.8
_BY_TITLE = {
    "({mu}{sign}{lambda_}) GA": 14.0,
    "(1+(λ,λ)) GA": 3.0,
    "LINC": 5.0,
    "P3": 15.0,
    "Portfolio": 25.0,
    "vGA": 4.0,
}
_SHORT_AUDIT = 0.05
_CALIBRATION = 2.2e-3  # what the loop in `slowness` takes there


def own_kernel(plan: Plan) -> str:
    """Give "OneMax" or "LeadingOnes" if a rule's kernel evaluates that itself, and else ""."""
    problem = plan.problem
    is_plain = problem.is_plain("OneMax") or problem.is_plain("LeadingOnes")
    is_large = problem.instance == 1 and problem.n >= OWN_KERNEL_FROM
    return problem.pbo_class if plan.algorithm.is_rule and is_plain and is_large else ""


def algorithm_code(plan: Plan) -> str:
    """Name an algorithm's code, whatever its parameters."""
    return " ".join(
        kind.__qualname__ if is_library(kind) else f"{kind.__qualname__} {fingerprint(kind).digest}"
        for kind in plan.algorithm.classes
    )


def kernel_name(plan: Plan) -> str:
    return f"{algorithm_code(plan)} {own_kernel(plan)}{' comma' * plan.algorithm.comma}"


def seconds_to_compile(plan: Plan) -> float:
    """Guess the time for the algorithm's kernel alone."""
    titles = (getattr(kind, "title", "") for kind in type(plan.algorithm.method).__mro__)
    return next((_BY_TITLE[title] for title in titles if title in _BY_TITLE), _USUAL) * slowness()


def seconds_to_prepare(plan: Plan, landscapes: set[str], is_first: bool) -> tuple[float, bool]:
    """Guess the time until compiled runs can start, and tell whether anything must be compiled.

    `is_first` says that the workers have not used numba yet.
    """
    missing = [name for name in landscapes if not cache_folder.may_have(name)]
    seconds = (_LOAD + _LANDSCAPE * len(missing)) * slowness()
    is_cached = cache_folder.may_have(kernel_name(plan))
    if not is_cached:
        seconds += seconds_to_compile(plan)
    compiles = bool(missing) or not is_cached
    if is_first:
        seconds += (_START_NUMBA + _FIRST_KERNEL * compiles) * slowness()
    return seconds, compiles


def seconds_to_audit(plan: Plan, landscape: str) -> float:
    """Users' code is audited for as long as it takes to compile. Ours is tested, and needs less."""
    if plan.algorithm.users_code:
        return seconds_to_compile(plan) + _FIRST_KERNEL * slowness()
    if is_users_landscape(landscape):
        return (_USUAL + _LANDSCAPE) * slowness()
    return _SHORT_AUDIT


def has_started_numba() -> bool:
    return "iohnsbm.core.engines.compiled.jit" in sys.modules


@cache
def slowness() -> float:
    """Measure how many times slower this machine is than the one that the guesses come from."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        sum(len(str(number)) for number in range(20_000))
        times.append(time.perf_counter() - start)
    return min(max(min(times) / _CALIBRATION, 0.5), 3)
