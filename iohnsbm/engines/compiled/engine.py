"""The compiled engine. It tries each landscape and each kernel before it relies on them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from iohnsbm import extras, user_code
from iohnsbm.algorithms.base import Algorithm
from iohnsbm.engines.base import Logged, Unfit
from iohnsbm.engines.on_ioh import IohEngine
from iohnsbm.engines.plan import Plan
from iohnsbm.errors import InputError
from iohnsbm.landscapes.catalog import has_landscape, instance_of
from iohnsbm.landscapes.instance import Disagrees
from iohnsbm.problems.traits import traits_of
from iohnsbm.rules.base import Rule

if TYPE_CHECKING:
    from iohnsbm.engines.compiled.driver import CompiledRun
    from iohnsbm.engines.compiled.evaluator import Evaluator

_TRIAL_BUDGET, _TRIAL_SECONDS = 2000, 0.1
_tried: dict[Any, str | None] = {}  # by kernel, what is wrong with it


def plain_obstacle(plan: Plan, known_problem: bool) -> str | None:
    """Give what can be said without compiling."""
    if not isinstance(plan.method, Rule | Algorithm):
        return "it only runs subclasses of Rule and Algorithm"
    if not known_problem:
        return "it only evaluates the PBO, MaxCut and jump functions, and subclasses of Landscape"
    if no_numba := extras.unusable("numba"):
        return f"{no_numba}, which makes large runs some 50 to 500 times slower"
    return None


class CompiledEngine:
    name = "compiled"

    def __init__(self, make_problem: Callable[[], Any]) -> None:
        self._make_problem, self._problem = make_problem, make_problem()
        self.traits = traits_of(self._problem)
        self._in_hand: CompiledRun | None = None

    @property
    def evaluations(self) -> int:
        """Those of the run in hand, as of its last pause."""
        return int(self._in_hand.packed.now["books"]["evaluations"]) if self._in_hand else 0

    def obstacle(self, plan: Plan) -> str | None:
        if reason := plain_obstacle(plan, has_landscape(self._problem)):
            return reason
        from iohnsbm.engines.compiled.driver import compiled_run

        affordable = int(_TRIAL_SECONDS / plan.problem.call_seconds) + 100
        short = replace(plan, budget=min(plan.budget, _TRIAL_BUDGET, affordable), target=None)
        try:
            evaluator = self._evaluator
            with _blamed_on(plan.algorithm):
                kernel = compiled_run(plan, evaluator).kernel
            key = kernel, min(short.budget, 100)  # a tiny trial does not vouch for longer runs
            if key not in _tried:
                _tried[key] = self._trial(short)
        except Unfit as reason:
            return str(reason)
        return _tried[key] and f"{plan.algorithm} {_tried[key]}"

    @staticmethod
    def seconds(plan: Plan) -> float:
        n, is_rule = plan.problem.n, isinstance(plan.method, Rule)
        each = 25 + (0 if is_rule else 50 + n) + (0.3 * n if plan.problem.is_plain("LABS") else 0)
        return 1e-3 + 1e-9 * (600 * n + plan.likely_evaluations * each)

    def run(self, plan: Plan, log_parameters: bool) -> Logged:
        from iohnsbm.engines.compiled.checking import confirm
        from iohnsbm.engines.compiled.driver import compiled_run

        evaluator, lines = self._evaluator, 4096
        with _blamed_on(f"{plan.algorithm} on {plan.problem.name}"):
            done = None
            while not done:
                self._in_hand = compiled_run(plan, evaluator, lines)
                done, lines = self._in_hand.finish(log_parameters), 8 * lines
        logged, best = done
        with _blamed_on(plan.problem.name):
            confirm(self._problem, best.x, best.value, evaluator)
        return logged

    @cached_property
    def _evaluator(self) -> "Evaluator":
        from iohnsbm.engines.compiled.checking import check
        from iohnsbm.engines.compiled.evaluator import Evaluator

        with _blamed_on(self.traits.name):
            instance = instance_of(self._problem)
            evaluator = Evaluator(instance, self.traits.maximise)
            check(self._problem, instance, evaluator)
        return evaluator

    def _trial(self, short: Plan) -> str | None:
        """Do a short run on both engines. A process does so once for each kernel."""
        expected = IohEngine(self._make_problem).run(short, True)
        printable = not re.search(rb"None|inf|-nan", expected.text.lines)
        if not printable:
            expected = IohEngine(self._make_problem).run(short, False)
        try:
            if self.run(short, printable) == expected:
                return None
        except InputError as error:
            return f"fails only when compiled: {error}"
        return "gives another run when compiled (does it use random numbers other than rng's?)"


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except Unfit as reason:
        raise Unfit(f"{name} {reason}") from None
    except Disagrees:
        raise Unfit(f"{name} has a flip() or track() that disagrees with its value()") from None
    except InputError:
        raise
    except user_code.FAILURES as error:
        raise Unfit(f"{name} fails when compiled: {user_code.explain(error)}") from error
