"""Which kernel a run needs, and how long that takes to compile."""

import sys

from iohnsbm.core.engines.compiled import cache_folder
from iohnsbm.core.engines.plan import Plan
from iohnsbm.problems.landscapes.lookup import is_users_landscape
from iohnsbm.support.introspection import is_library
from iohnsbm.user_code.fingerprint import fingerprint

OWN_KERNEL_FROM = 500  # the dimension from which the paper's problems repay their own kernels

# CPU seconds, on the machine of docs/benchmark.md.
_START_NUMBA, _FIRST_KERNEL = 0.7, 1.5
_USUAL, _LANDSCAPE = 2.5, 3.0
_BY_TITLE = {
    "({mu}{sign}{lambda_}) GA": 14.0,
    "(1+(λ,λ)) GA": 3.0,
    "LINC": 5.0,
    "P3": 15.0,
    "Portfolio": 25.0,
    "vGA": 4.0,
}
SHORT_AUDIT = 0.05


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


def is_cached(plan: Plan) -> bool:
    return cache_folder.may_have(kernel_name(plan))


def seconds_to_compile(plan: Plan) -> float:
    """Guess the time for the algorithm's kernel alone."""
    titles = (getattr(kind, "title", "") for kind in type(plan.algorithm.method).__mro__)
    return next((_BY_TITLE[title] for title in titles if title in _BY_TITLE), _USUAL)


def seconds_to_prepare(plan: Plan, landscape: str) -> float:
    """Guess the time for compiling a kernel, unless it is in the cache, and for its audit."""
    return (0 if is_cached(plan) else seconds_to_compile(plan)) + seconds_to_audit(plan, landscape)


def seconds_to_start(landscapes: set[str]) -> float:
    """Guess the time for what all kernels share: numba itself, and the landscapes."""
    missing = sum(not cache_folder.may_have(name) for name in landscapes)
    compiling = _FIRST_KERNEL + missing * _LANDSCAPE if missing else 0
    return compiling + (0 if "numba" in sys.modules else _START_NUMBA)


def seconds_to_audit(plan: Plan, landscape: str) -> float:
    """Users' code is audited for as long as it takes to compile. Ours is tested, and needs less."""
    if plan.algorithm.users_code:
        return seconds_to_compile(plan)
    return _LANDSCAPE if is_users_landscape(landscape) else SHORT_AUDIT
