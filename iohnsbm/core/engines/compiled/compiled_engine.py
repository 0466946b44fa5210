"""The compiled engine. It holds each landscape, and each run's best point, against ioh."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from iohnsbm.core.engines.engine import AtFault, LoggedRun, Mismatch, Unsupported
from iohnsbm.core.engines.plan import Plan
from iohnsbm.problems.landscapes.instance import Disagrees
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.problems.landscapes.lookup import instance_of, landscape_class
from iohnsbm.problems.traits import traits_of
from iohnsbm.support import extras, user_errors
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem

if TYPE_CHECKING:
    from iohnsbm.core.engines.compiled.compiled_run import CompiledRun
    from iohnsbm.core.engines.compiled.evaluator import Evaluator

WRONG_FLIP = "has a flip() or track() that disagrees with its value()"
WITHOUT_NUMBA = "which makes large runs some 50 to 500 times slower"


def obstacle(plan: Plan, landscape: str) -> str | None:
    """Say why a plan cannot run compiled, as far as that is clear without importing numba."""
    if plan.algorithm.is_callable:
        return "it only runs subclasses of Rule and Algorithm"
    if not landscape:
        return "it only evaluates the PBO, MaxCut and jump functions, and subclasses of Landscape"
    if no_numba := extras.missing("numba"):
        return f"{no_numba}, {WITHOUT_NUMBA}"
    return None


class CompiledEngine:
    name = "compiled"

    def __init__(self, make_problem: Callable[[], IohProblem]) -> None:
        self.problem = make_problem()
        self.traits = traits_of(self.problem)
        self._current: CompiledRun | None = None

    @property
    def evaluations(self) -> int:
        return int(self._current.packed.now["run_log"]["evaluations"]) if self._current else 0

    @staticmethod
    def seconds(plan: Plan, evaluations: float) -> float:
        n, nanoseconds = plan.problem.n, 25.0
        if not plan.algorithm.is_rule:
            nanoseconds += 50 + n
        if plan.problem.is_plain("LABS"):
            nanoseconds += 0.3 * n
        return 1e-3 + 1e-9 * (600 * n + evaluations * nanoseconds)

    def prepare(self, plan: Plan, lines: int = 4096) -> "CompiledRun":
        """Set a run up, and compile what it needs. Raise Unsupported if that cannot be done."""
        if no_numba := extras.unusable("numba"):
            raise Unsupported(f"{no_numba}, {WITHOUT_NUMBA}", "algorithm")
        from iohnsbm.core.engines.compiled.compiled_run import compiled_run

        evaluator = self.evaluator
        with self._errors_explained(plan, "algorithm"):
            return compiled_run(plan, evaluator, lines)

    def run(self, plan: Plan) -> LoggedRun:
        done, lines = None, 4096
        while not done:
            self._current = self.prepare(plan, lines)
            with self._errors_explained(plan, "run"):
                done = self._current.finish()
            lines *= 8
        from iohnsbm.core.engines.compiled.landscape_check import confirm

        logged, best = done
        with self._errors_explained(plan, "problem"):
            confirm(self.problem, best.x, best.value, self.evaluator)
        return logged

    @cached_property
    def evaluator(self) -> "Evaluator":
        from iohnsbm.core.engines.compiled.evaluator import Evaluator
        from iohnsbm.core.engines.compiled.landscape_check import check

        with self._errors_explained(None, "problem"):
            instance = instance_of(self.problem)
            evaluator = Evaluator(landscape_class(self.problem), instance, self.traits.maximise)
            check(self.problem, instance, evaluator)
        return evaluator

    def name_of(self, at_fault: AtFault, plan: Plan | None) -> str:
        """Name the class at fault: the user's own if there is one."""
        if at_fault == "problem" or plan is None:
            is_users = isinstance(self.problem, Landscape)
            return type(self.problem).__name__ if is_users else self.traits.name
        theirs = [kind.__name__ for kind in plan.algorithm.users_code]
        return " or ".join(theirs) or plan.name

    @contextmanager
    def _errors_explained(self, plan: Plan | None, at_fault: AtFault) -> Iterator[None]:
        """Turn any failure of compiled code into an error that names the class at fault."""
        try:
            yield
        except Unsupported as error:
            raise type(error)(f"{self.name_of(at_fault, plan)} {error}", at_fault) from None
        except Disagrees:
            raise Mismatch(f"{self.name_of('problem', plan)} {WRONG_FLIP}", "problem") from None
        except InputError:
            raise
        except user_errors.FAILURES as error:
            if at_fault != "problem":
                at_fault = "problem" if self.evaluator.packed.now["is_evaluating"] else "algorithm"
            reason = f"fails when compiled: {user_errors.explain(error)}"
            raise Mismatch(f"{self.name_of(at_fault, plan)} {reason}", at_fault) from error
