"""What a run needs to know about a problem, corrected where ioh's own statements are wrong."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import ioh
import numpy as np

from iohnsbm.problems.jump import ConcatenatedJump
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.warning import warn

_HARD = {ioh.ConstraintEnforcement.HARD, ioh.ConstraintEnforcement.OVERRIDE}


@dataclass(frozen=True)
class Traits:
    name: str
    instance: int
    n: int
    maximise: bool
    pbo_class: str = ""  # neither id nor name identifies a problem
    inverted: bool = False  # ioh's invert(): the returned value falls as the raw value rises
    raw_optimum: float | None = None
    optimum: float | None = None  # as the problem returns it
    fitting_budget: int = 0
    penalised: bool = False  # a soft constraint changes the returned value, but not the raw one
    constrained: bool = False  # by a hard constraint, which replaces the value by a penalty
    call_seconds: float = field(default=0.0, compare=False)  # a guess at what an evaluation takes

    @property
    def default_budget(self) -> int:
        return max(10_000, 5 * self.n * self.n, self.fitting_budget)

    def is_plain(self, name: str) -> bool:
        """Tell whether this is some instance of the PBO function of that name."""
        return self.pbo_class == name and not self.inverted


def traits_of(problem: IohProblem) -> Traits:
    """Describe an ioh problem. Refuse it unless its search space is bit strings."""
    if isinstance(problem, ioh.problem.RealSingleObjective):
        raise InputError(
            f"{problem.meta_data.name} is not a binary problem: its variables are real "
            "(wrap a function with problem_class=ioh.ProblemClass.INTEGER, lb=0, ub=1)"
        )
    if not isinstance(problem, ioh.problem.IntegerSingleObjective):
        raise InputError(f"expected an ioh problem, not {problem!r:.80}; see ioh.wrap_problem")
    meta = problem.meta_data
    if meta.n_variables < 1:
        raise InputError(f"{meta.name} has no variables")
    maximise = meta.optimization_type == ioh.OptimizationType.MAX
    benchmark = isinstance(problem, ioh.problem.PBO | ioh.problem.AbstractWModel)
    if not benchmark:
        _check_bounds(problem)
    if isinstance(problem, ioh.problem.AbstractWModel) and maximise and _is_reversed(meta.instance):
        others = [str(i) for i in range(1, 31) if not _is_reversed(i)][:15]
        raise InputError(
            f"on instance {meta.instance}, ioh multiplies the W-model's values by a negative "
            f"number, so that runs would go backwards; take others, such as {' '.join(others)}"
        )
    enforcements = {problem.constraints[i].enforced for i in range(problem.constraints.n())}
    return Traits(
        meta.name,
        meta.instance,
        meta.n_variables,
        maximise,
        pbo_class=type(problem).__name__ if isinstance(problem, ioh.problem.PBO) else "",
        inverted=benchmark and not maximise,
        raw_optimum=_raw_optimum(problem) if benchmark else None,
        optimum=None if benchmark else _finite(problem.optimum.y),
        fitting_budget=problem.fitting_budget if isinstance(problem, ConcatenatedJump) else 0,
        penalised=ioh.ConstraintEnforcement.SOFT in enforcements,
        constrained=bool(enforcements & _HARD) and not isinstance(problem, ioh.problem.MaxCut),
        call_seconds=_call_seconds(problem),
    )


def _call_seconds(problem: IohProblem) -> float:
    n, transformed = problem.meta_data.n_variables, problem.meta_data.instance > 1
    if isinstance(problem, ioh.problem.GraphProblem):
        return 25e-6
    pairs = n * n if isinstance(problem, ioh.problem.LABS) else 0
    return 1e-6 + n * (24e-9 if transformed else 4e-9) + pairs * 0.15e-9


@lru_cache(maxsize=256)
def _is_reversed(instance: int) -> bool:
    """Tell whether ioh multiplies the W-model's values by a negative number on this instance."""
    probe = ioh.problem.WModelOneMax(instance, 3)
    points = [0, 0, 0], [1, 1, 1]  # which differ in their raw values, since 3 is odd
    first, second = ((probe(x), probe.state.current_internal.y) for x in points)
    return (first[0] - second[0]) * (first[1] - second[1]) < 0


def is_infeasible(problem: IohProblem, x: list[int]) -> bool:
    constraints = (problem.constraints[i] for i in range(problem.constraints.n()))
    return any(each.enforced in _HARD and not each.is_feasible(x) for each in constraints)


def _check_bounds(problem: IohProblem) -> None:
    name, low, high = problem.meta_data.name, problem.bounds.lb, problem.bounds.ub
    if np.all(low == -(2**31)) and np.all(high == 2**31 - 1):
        warn(f"{name} declares no bounds, and is taken to be binary")
    elif np.any(low != 0) or np.any(high != 1):
        raise InputError(
            f"{name} is not a binary problem: its variables range from {min(low)} to {max(high)}"
        )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _raw_optimum(problem: IohProblem) -> float | None:
    if isinstance(problem, ioh.problem.AbstractWModel):
        # ioh gives this one untransformed, and not rounded down: 0.57 · 100 is 56.99..., and so 56.
        return float(math.floor(abs(problem.optimum.y)))
    return _pbo_optimum(problem.__class__, problem.meta_data.n_variables)


def pbo_optimum(name: str, n: int) -> float | None:
    """Give the raw optimum of the PBO function of that name, if there is one and it is known."""
    if name not in ioh.problem.PBO.problems.values() or not 1 <= n <= 100_000:
        return None
    if name in ("IsingTriangular", "NQueens") and math.isqrt(n) ** 2 != n:
        return None
    return _pbo_optimum(getattr(ioh.problem, name, ioh.problem.PBO), n)


@lru_cache(maxsize=256)
def _pbo_optimum(kind: type, n: int) -> float | None:
    """Give the optimum of instance 1, whose values are raw. On others, MIS reports a wrong one."""
    if kind in (ioh.problem.LABS, ioh.problem.PBO):  # unknown; NKLandscapes has no class
        return None
    if kind is ioh.problem.ConcatenatedTrap and n % 5:  # wrong with an incomplete last block
        return None
    if kind not in vars(ioh.problem).values():  # a user's subclass
        return None
    return _finite(kind(1, n).optimum.y)
