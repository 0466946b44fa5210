"""A rule or algorithm with its settings, callable on an ioh problem."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Never, SupportsIndex

from numpy.typing import ArrayLike

from iohnsbm.core import no_effect
from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.ask_tell import AskTell
from iohnsbm.core.configuration import Configuration, configured, own_logged
from iohnsbm.core.engines.ask_tell_run import AskTellRun
from iohnsbm.core.engines.ioh_engine import plain_run
from iohnsbm.core.engines.plain_run import PlainRun
from iohnsbm.core.engines.plan import Plan, fresh_seed, stream_name
from iohnsbm.core.engines.result import Result
from iohnsbm.core.engines.rule_run import RuleState
from iohnsbm.core.pickled_runs import run_in
from iohnsbm.core.rule import Rule
from iohnsbm.core.settings import CHECKS, OWN_SETTINGS, SURVIVALS, checked
from iohnsbm.problems.traits import Traits, traits_of
from iohnsbm.support import checks, formulas
from iohnsbm.support.errors import CallError, InputError
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.parameters import (
    configure,
    defaults,
)
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.warning import warn


class Solver:
    """A (1+λ) algorithm that follows a rule, or a whole algorithm. Call it on an ioh problem.

    Args:
        rule: A subclass of `Rule` or of `Algorithm`.
        lambda_: Offspring per generation.
        survival: "plus" keeps the parent unless the best offspring is at least as good. With
            "comma", the best offspring always replaces the parent.
        budget: Evaluations per run, such as 5000 or "100n"; by default max(10,000, 5n²).
        target: A raw value, as in the logs, at which a run stops, such as 90 or "0.9n".
        seed: Makes runs repeatable. Without it every run draws its own.
        name: What `str(solver)` gives, and so the name in logs.
        parameters: The rule's or algorithm's own.

    A logger can watch a rule's `mutation_mean`, `mutation_variance` and `mutation_strength`.
    """

    _as_record: ClassVar[Callable[..., Any]]  # which `core/pickles.py` sets
    _run: PlainRun | None = None  # the latest
    _typed: tuple[str, ...] = ()  # the settings that were given, even if with their defaults

    def __init__(
        self,
        rule: type[Rule] | type[Algorithm],
        /,
        *,
        lambda_: int | None = None,
        budget: float | str | None = None,
        target: float | str | None = None,
        seed: int | None = None,
        name: str | None = None,
        **parameters: Any,
    ) -> None:
        _check_kind(rule)
        no_effect.check_subclass(type(self), rule)
        if lambda_ is not None and issubclass(rule, Algorithm):
            parameters["lambda_"] = lambda_
        survival = parameters.pop("survival", None) if issubclass(rule, Rule) else None
        self._rule: Any = configure(rule, parameters)
        self._calls: Counter[tuple[str, int, int]] = Counter()
        self._run = None
        if issubclass(rule, Rule):
            self.lambda_ = rule.default_lambda if lambda_ is None else lambda_
            self.survival = rule.default_survival if survival is None else survival
        self.budget: Any = budget
        self.target: Any = target
        self.seed, self.name = seed, name
        loop = {"lambda_": lambda_, "survival": survival}
        self._typed = (*parameters, *(name for name in loop if loop[name] is not None))
        no_effect.warn_of_unused(unused_in(self), parameters, self._typed)

    def __setattr__(self, name: str, value: Any) -> None:
        """Check a setting whenever it is set, also after construction."""
        if name in OWN_SETTINGS:
            super().__setattr__(name, checked(name, value))
        elif name.startswith("_") or not is_built(self):
            super().__setattr__(name, value)
        elif name in self.parameters:
            self._set_parameter(name, value)
        elif name in ("lambda_", "survival"):
            self._set_for_loop(name, value)
        else:
            self._check_other_attribute(name)
            super().__setattr__(name, value)

    def _set_parameter(self, name: str, value: object) -> None:
        self._rule = configure(type(self._rule), self.parameters | {name: value})
        if name in vars(self):  # where it hides a subclass's default
            vars(self)[name] = self.parameters[name]
        if name in own_logged(self._rule):  # which has shown the latest run's value
            self._run = None
        self._typed = tuple(sorted({*self._typed, name}))
        no_effect.warn_of_unused(unused_in(self), [name], self._typed)

    def _set_for_loop(self, name: str, value: object) -> None:
        if not isinstance(self._rule, Rule):
            raise checks.unknown("parameter", name, self.parameters)
        if name == "lambda_":
            value = CHECKS[name](name, value)
        else:
            checks.choice(name, value, SURVIVALS)
        super().__setattr__(name, value)
        self._typed = tuple(sorted({*self._typed, name}))

    def _check_other_attribute(self, name: str) -> None:
        """Refuse a name that looks like a setting. ioh.Experiment may log any other."""
        if name == "rule" or no_effect.belongs_to_method(name, type(self._rule)):
            advice = "to change a rule, write a subclass of it"
        elif hasattr(self, name):
            return
        elif meant := checks.near_miss(name, [*CHECKS, *self.parameters]):
            advice = f"did you mean {meant}?"
        elif any(name in defaults(kind) for kind in KEYS if issubclass(kind, Rule)):
            advice = "it would change nothing"
        else:
            return
        if type(self) in (Solver, *SOLVERS.values()):
            raise InputError(f"{name} is no setting of {self}; {advice}")
        warn(f"{name} is no setting of {self}; {advice}")  # but a user's subclass may read it

    def __copy__(self) -> "Solver":
        """Give a solver that numbers its further runs on its own."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _calls=self._calls.copy())
        return other

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Give the record of `core/pickles.py`, unless the user has added to the solver.

        What users add may refer back to the solver, or have its own way to be pickled.
        """
        is_ours = type(self) in (Solver, *SOLVERS.values())
        private = "_rule", "_calls", "_run", "_typed"
        if is_ours and vars(self).keys() <= {*CHECKS, "survival", *private}:
            return self._as_record()
        return super().__reduce_ex__(max(int(protocol), 2))

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        vars(self).update(attributes, _run=run_in(attributes))
        vars(self).pop("_search", None)
        if isinstance(attributes.get("_rule"), Rule):  # older pickles leave out the default
            vars(self).setdefault("survival", self._rule.default_survival)
        for name, value in slots.items():
            setattr(self, name, value)

    def __getattribute__(self, name: str) -> Any:
        """`lambda_` is a setting, but a logger must get the λ that a rule has changed it to."""
        value = super().__getattribute__(name)
        if name == "lambda_" and isinstance(self._run, RuleState):
            return self._run.lambda_for_logger(value)
        return value

    def __getattr__(self, name: str) -> Any:
        if is_built(self) and not name.startswith("_"):
            is_watchable = name in configured(self._rule).watchable
            if is_watchable and self._run:
                return self._run.watched(name)
            if name in self.parameters:
                return self.parameters[name]
            if is_watchable:
                return 0.0
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    @property
    def parameters(self) -> dict[str, Any]:
        """The rule's parameters, defaults included."""
        return configured(self._rule).parameters

    def __call__(
        self,
        problem: IohProblem,
        *more: Never,
        run: int | None = None,
        x0: ArrayLike | None = None,
        **settings: Never,
    ) -> Result:
        """Do one run, from the point `x0` or a random one.

        Without `run`, the solver numbers its calls on each problem from 1.
        """
        if more or settings:
            name = next(iter(settings), "budget")
            raise CallError(
                f"a call takes a problem, run= and x0=. Settings belong to the solver: write "
                f"{type(self).__name__}({name}=...)(problem), or solver.{name} = ..."
            )
        traits = traits_of(problem)
        if x0 is None and (done := problem.state.evaluations):
            raise InputError(
                f"{traits.name} was not reset after {done} evaluations, so a logger would join "
                "this run to the last; call problem.reset() between runs, or go on from x0=result.x"
            )
        plan = plan_for(self, traits, run, x0)
        if clash := set(OWN_SETTINGS).intersection(plan.algorithm.logged):
            raise InputError(f"{self} logs {min(clash)!r}, which is a solver's setting; rename it")
        self._run = plain_run(plan)
        with plan.seeding("run"):
            return self._run.on_ioh(problem)

    def ask_tell(
        self,
        problem: IohProblem | int,
        *,
        maximize: bool | None = None,
        run: int | None = None,
        x0: ArrayLike | None = None,
    ) -> AskTell:
        """Start a run that the caller evaluates.

        `problem` is a dimension, with `maximize` saying which way is better, or an ioh problem.
        The problem is never called: it only makes the run the one that `solver(problem)` gives.
        """
        if not isinstance(self._rule, Rule):
            raise InputError(f"ask/tell is for (1+λ) solvers; call {self} on a problem instead")
        if not hasattr(problem, "meta_data"):
            if maximize is None:
                raise InputError("with a dimension, say maximize=True or maximize=False")
            n = checks.whole("dimension", problem, 1, checks.MAX_DIMENSION)
            traits = Traits("", 1, n, checks.flag("maximize", maximize))
        else:
            traits = traits_of(problem)
            if maximize not in (None, traits.maximise):
                raise InputError(f"maximize={maximize} contradicts the problem {traits.name}")
        self._run = AskTellRun(plan_for(self, traits, run, x0))
        return AskTell(self._run)

    def __str__(self) -> str:
        return self.name or configuration_of(self).name

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"


def is_built(solver: Solver) -> bool:
    """A subclass may use its attributes before `__init__` or `__setstate__` has given it a rule."""
    return "_rule" in vars(solver)


def _check_kind(kind: object) -> None:
    if not (isinstance(kind, type) and issubclass(kind, Rule | Algorithm)):
        raise InputError(f"{kind!r} is not a subclass of iohnsbm.Rule or iohnsbm.Algorithm")
    if issubclass(kind, Rule) and kind.sample is Rule.sample:
        raise InputError(f"{kind.__name__} needs a method sample(self, rng, i)")
    if issubclass(kind, Algorithm) and kind.step is Algorithm.step:
        raise InputError(f"{kind.__name__} needs a method step(self, rng, process)")


def configuration_of(solver: Solver) -> Configuration:
    method, settings = solver._rule, vars(solver)
    if not isinstance(method, Rule):
        return configured(method)
    is_comma = settings.get("survival", method.default_survival) == "comma"
    return configured(method, settings["lambda_"], is_comma)


def unused_in(solver: Solver) -> dict[str, str]:
    if type(solver._rule) not in KEYS:
        return {}
    lambda_ = solver.parameters.get("lambda_", configuration_of(solver).lambda_)
    return no_effect.unused_parameters(solver._rule, lambda_)


def plan_for(
    solver: Solver, problem: Traits, run: int | None = None, x0: ArrayLike | None = None
) -> Plan:
    """Give the plan of a solver's next run on a problem, or of the run with the given number."""
    made_for = getattr(solver._rule, "only_for", "")
    if made_for and not any(map(problem.is_plain, made_for.split(" or "))):
        raise InputError(f"{solver} only works on ioh's {made_for}, not on {problem.name}")
    no_effect.check_all_are_used(unused_in(solver), solver._typed)
    if x0 is not None:
        x0 = checks.bits("x0", x0, problem.n)
    if run is None:
        counter = (problem.name, problem.instance, problem.n)
        run = solver._calls[counter] = solver._calls[counter] + 1
    algorithm, run = configuration_of(solver), checks.whole("run", run, 0)
    budget = _setting(solver, "budget", problem.n) or problem.default_budget
    target = _setting(solver, "target", problem.n)
    seed = fresh_seed() if solver.seed is None else solver.seed
    plan = Plan(algorithm, stream_name(algorithm), problem, budget, target, seed, run, x0)
    is_users_class = algorithm.users_code and not algorithm.is_callable
    return replace(plan, global_seed=0) if is_users_class else plan


def _setting(solver: Solver, name: str, n: int) -> Any:
    value = getattr(solver, name)
    return None if value is None else CHECKS[name](name, formulas.scaled(name, value, n))
