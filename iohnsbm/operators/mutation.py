"""Any rule as a mutation operator with a state."""

import copy
import math
import random
import sys
from collections.abc import Iterable, Mapping, Set
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.engines.values import objective_value
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.rule import Rule, ToldItsProblem, checked_strength, started
from iohnsbm.core.sampling import binomial
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.core.sampling.streams import Distributions
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import OneAlgorithm
from iohnsbm.support.introspection import functions_of, is_library, uses_of
from iohnsbm.support.parameters import values_of
from iohnsbm.support.registry import KEYS

_UNSIGNED = {np.dtype(code): np.dtype(f"u{np.dtype(code).itemsize}") for code in "?bBhHiIlLqQ"}
_NEEDS_VALUE = "{} draws by the parent's value, which a Mutation is not told before `update`"
_NEEDS_LAMBDA = (
    "{0} plans for generations of λ children, so it cannot learn from {1}, and forgets them; "
    "make λ children for each update, or give it lambda={1}"
)


class _Draws(random.Random, Distributions):
    """A rule's `rng`. It is one of Python's generators, so `run` seeds a Mutation that is held."""

    uniform = tie = random.Random.random  # type: ignore[assignment]
    normal = random.Random.gauss
    binomial_quantile = staticmethod(binomial.quantile)


class Mutation:
    """Call it for mutated copies of bit strings, and then give `update` their values.

    It shows the rule's state, such as `r`, `c` and `variance`. Those three can be set, unless
    they are the rule's parameters.

    Args:
        rule: A key such as "var:F=0.95", a solver, or a rule.
        n: The number of bits.
        maximize: Whether larger values are better.
        rng: A NumPy generator, or a seed.
    """

    def __init__(
        self,
        rule: OneAlgorithm | Rule,
        n: int,
        *,
        maximize: bool,
        rng: np.random.Generator | int | None = None,
    ) -> None:
        solver, n = _solver_of(rule), checks.whole("n", n, 1, checks.MAX_DIMENSION)
        algorithm = configuration_of(solver)
        method = copy.copy(algorithm.method)
        method._may_be_set = True
        self._name, self._sign = str(solver), 1 if checks.flag("maximize", maximize) else -1
        try:
            self._numpy = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(f"rng must be a NumPy generator or a seed, not {rng!r:.60}") from None
        key = self._numpy.bytes(16)
        self._rng: Any = _Draws(key)  # whose single draws are quicker
        with global_random_kept(seed=int.from_bytes(key[:4])):
            self._rule: Any = started(method, n, algorithm.lambda_)
        self._needs_lambda = _reads_lambda_before_update(type(method))
        del self._rule.parent_value  # so that a `sample` that needs it fails
        self._strengths: list[int] = []  # of the children since the last update
        self._variance_is_new = False  # it was set since the last draw

    def __call__(self, x: ArrayLike) -> np.ndarray:
        """Give a mutated copy of x, as an array."""
        rule, child = self._rule, np.array(x)
        if child.shape != (rule.n,) or not _are_whole_bits(child):
            child = checks.bits("x", child, rule.n).astype(int)  # which is too slow for each call
        i = len(self._strengths)
        try:
            strength = rule.sample(self._rng, i % rule.lambda_ if self._needs_lambda else i)
        except AttributeError as error:
            if error.name == "parent_value":
                raise InputError(_NEEDS_VALUE.format(self._name)) from None
            raise
        if type(strength) is not int or not 0 <= strength <= rule.n:
            strength = checked_strength(rule, strength)
        if strength < 40:
            flips: set[int] = set()
            while len(flips) < strength:
                flips.add(int(self._rng.random() * rule.n))
            bits = child.data
            for place in flips:
                bits[place] = not bits[place]
        else:  # where NumPy is quicker
            child[self._numpy.choice(rule.n, strength, replace=False, shuffle=False)] ^= True
        self._strengths.append(strength)
        if self._variance_is_new:  # since `__setattr__` is slow
            self._variance_is_new = False
        return child

    def update(self, values: Iterable[Any], parent_value: Any) -> None:
        """Learn from the best of the children that were made since the last update.

        Args:
            values: One for each of those children, in the order in which they were made.
            parent_value: That of their parent, or one for each child.
        """
        children, parents = _numbers("values", values), _numbers("parent_value", parent_value)
        count = len(self._strengths)
        if len(children) != count:
            raise InputError(f"{len(children)} values for {count} children since the last update")
        if len(parents) == 1:
            parents *= count
        if len(parents) != count:
            raise InputError(f"{len(parents)} parents' values for {count} children")
        best, sign = BestOffspring(), self._sign
        for i, (y, parent_y) in enumerate(zip(children, parents, strict=True)):
            if best.takes_lead(self._rng, self._rule, i, sign * y, sign * parent_y):
                best.describe_leader(self._strengths[i], y, sign > 0 and y == 0)
        self._strengths = []  # also if the rule refuses so many, so that the next update can work
        if count:
            self._learn(best.winner, parents[best.winner.index], count)

    def _learn(self, winner: Any, parent_value: float, count: int) -> None:
        rule, lambda_ = self._rule, self._rule.lambda_
        if count != lambda_:
            if self._needs_lambda:
                raise InputError(_NEEDS_LAMBDA.format(self._name, count))
            winner = SimpleNamespace(**vars(winner))
            del winner.index
        rule.parent_value, rule.lambda_ = parent_value, count
        try:
            rule.update(self._rng, winner)
        except AttributeError as error:
            if error.name == "index" and error.obj is winner:
                raise InputError(_NEEDS_LAMBDA.format(self._name, count)) from None
            raise
        finally:
            del rule.parent_value
            rule.lambda_ = lambda_
        rule._before_draw()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("mean", "variance") and not hasattr(self._rule, name):
            return self._rule.moments()[name == "variance"]
        return getattr(self._rule, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            return super().__setattr__(name, value)
        rule = self._rule
        if name in values_of(rule):
            raise InputError(f"{name} is a parameter of {self._name}; make a new Mutation with it")
        state = (*rule._watchable, "variance") if type(rule) in KEYS else ("r", "c", "variance")
        if name not in state or name not in dir(rule):
            raise InputError(
                f"{name} cannot be set on {self._name}; only an r, c or variance that each draw "
                "goes by can be. For other state, write a variant"
            )
        least, most = -math.inf if name == "c" else 0, rule.n if name == "r" else math.inf
        value = checks.real(name, value, least, most)
        if value.is_integer() and name != "variance" and isinstance(getattr(rule, name), int):
            value = int(value)
        if name == "r":
            checks.above(name, value, 0)
        if name != "variance" and isinstance(rule, NormalRule):
            if self._variance_is_new:
                raise InputError(f"{name} would undo the variance that was just set; set it first")
            rule._variance_is_outdated, rule._has_users_variance = True, False
        setattr(rule, name, value)
        self._variance_is_new = name == "variance"
        rule._before_draw()
        return None

    def __copy__(self) -> "Mutation":
        return copy.deepcopy(self)

    def __repr__(self) -> str:
        return f"<Mutation: {self._name}>"


def _solver_of(rule: OneAlgorithm | Rule) -> Solver:
    if isinstance(rule, Rule):
        if state := vars(rule).keys() - vars(type(rule)(**values_of(rule))).keys():
            name = min(state).removeprefix("_stored_")
            raise InputError(f"a Mutation starts its rule anew; set {name} on the Mutation")
        rule = Solver(type(rule), **values_of(rule))
    solver, *others = solvers_from(rule)
    algorithm = configuration_of(solver)
    if others or not algorithm.is_rule:
        raise InputError(f"a Mutation takes one rule, such as 'var', and {rule} is not that")
    kind = type(algorithm.method)
    imported = getattr(sys.modules.get(kind.__module__), kind.__qualname__, kind)
    if isinstance(rule, str) and imported is not kind:  # which pickle would refuse
        raise InputError(f"{kind.__module__} is already imported; pass the class, not {rule!r}")
    if algorithm.method.only_for or isinstance(algorithm.method, ToldItsProblem):
        raise InputError(_NEEDS_VALUE.format(solver))
    if algorithm.changes_lambda or algorithm.comma:
        raise InputError(f"{solver} decides on λ or on who survives, which is up to your loop")
    if (solver.budget, solver.target, solver.seed) != (None, None, None):
        raise InputError("a Mutation has no budget, target or seed; pass a seed as rng=")
    return solver


def _reads_lambda_before_update(kind: type[Rule]) -> bool:
    """Any method of a user's but `update` may serve `start` or `sample`."""
    methods = [method for owner in kind.__mro__ for method in functions_of(owner)]
    ours = [each for each in methods if each.__name__ in ("start", "sample")]
    theirs = [each for each in methods if not is_library(each) and each.__name__ != "update"]
    return "LOAD_ATTR" in uses_of(ours + theirs, "lambda_")


def _are_whole_bits(x: np.ndarray) -> bool:
    if x.dtype not in _UNSIGNED:
        return False
    unsigned = x.view(_UNSIGNED[x.dtype])  # in which a negative number is large
    return unsigned.item(unsigned.argmax()) <= 1


def _numbers(name: str, values: Any) -> list[float]:
    if isinstance(values, Mapping | Set):
        raise InputError("give the values in the children's order, as a list or an array")
    is_one = not hasattr(values, "__iter__") or getattr(values, "ndim", 1) == 0
    try:
        return [objective_value(y, i) for i, y in enumerate([values] if is_one else values, 1)]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
