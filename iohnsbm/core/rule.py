"""The interface of every rule, built-in or a user's."""

import copy
import dataclasses
import inspect
import math
from collections.abc import Hashable
from functools import lru_cache
from numbers import Real
from typing import ClassVar, Self, TypeVar, cast, dataclass_transform

import numpy as np

from iohnsbm.core.sampling.binomial import NO_STRENGTH
from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.variants import Extendable, check_variant
from iohnsbm.problems.traits import Traits
from iohnsbm.support.checks import MAX_LAMBDA
from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import assigns_attribute, functions_of, is_library, uses_of
from iohnsbm.support.parameters import declare_parameters

T = TypeVar("T")
_RESERVED = {"n", "lambda_", "parent_value", "random_ties", "budget", "target", "seed", "name"}


@dataclasses.dataclass
class Winner:
    """The best offspring of a generation."""

    index: int = 0  # its place in the generation, from 0
    strength: int = 0  # how many bits it flipped
    improved: bool = False  # it is better than the parent
    accepted: bool = False  # it is at least as good, so that it survives under plus survival
    successes: int = 0  # how many of the λ offspring were at least as good as the parent
    is_zero: bool = False  # the problem is maximised, and the winner's raw value is 0
    value: float = 0.0  # raw, as in the logs


@dataclass_transform(kw_only_default=True)
class Rule(Extendable):
    """How a (1+λ) algorithm chooses its mutation strengths.

    Annotated class attributes are the parameters. Whatever `start` assigns is the state of a run.
    The engine keeps `n` and `parent_value` up to date. A rule may assign to `lambda_`, which takes
    effect from the next generation.
    """

    title: ClassVar[str] = ""  # the name in results; the class's name if empty
    default_lambda: ClassVar[int] = 1
    default_survival: ClassVar[str] = "plus"  # or "comma"
    only_for: ClassVar[str] = ""  # the ioh problem that the rule is made for, or "A or B"
    logged: ClassVar[tuple[str, ...]] = ()  # attributes that `log_parameters` adds to the logs
    _watchable: ClassVar[tuple[str, ...]] = ()  # further ones that a logger can ask a solver for

    n: int
    lambda_: int
    parent_value: float  # raw; not there in `start`
    random_ties: bool = False  # the winner among equals is random instead of the first
    _may_be_set = False  # its state, by a variant or a `Mutation`; else `NormalRule` checks nothing

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "survival") or "survival" in inspect.get_annotations(cls):
            raise InputError(
                f"{cls.__name__} cannot have an attribute called 'survival', which is the solver's "
                'setting; for comma survival, write default_survival = "comma"'
            )
        for name in () if is_library(cls) else ("survival", "default_survival", "default_lambda"):
            if "STORE_ATTR" in uses_of(functions_of(cls), name):
                raise InputError(
                    f"{cls.__name__} assigns to {name}, but only self.lambda_ can change during a "
                    "run; set default_survival or default_lambda in the class"
                )
        super().__init_subclass__()
        declare_parameters(cls, _RESERVED)
        if is_library(cls.moments) and not is_library(cls.sample):  # those are of other draws
            cls.moments = Rule.moments  # type: ignore[method-assign]
        if isinstance(vars(cls).get("lambda_"), int) and "default_lambda" not in vars(cls):
            cls.default_lambda = vars(cls)["lambda_"]

    def __post_init__(self) -> None:
        """Check what ranges cannot say about the parameters."""

    def start(self) -> None:
        """Set up the state of a run. This always runs in plain Python."""

    def sample(self, rng: Random, i: int) -> int:
        """Draw how many bits, from 0 to n, offspring i (from 0) of the generation flips."""
        raise NotImplementedError

    def update(self, rng: Random, winner: Winner) -> None:
        """Learn from a generation, before its winner replaces the parent."""

    def moments(self) -> tuple[float, float]:
        """Give the mean and variance of the strength, for loggers."""
        return math.nan, math.nan

    def _before_draw(self) -> None:
        """Every loop calls this after `start` and `update`, so a variant's changes take effect."""


class ToldItsProblem(Rule):
    """A built-in rule that must know its problem before it starts."""

    problem = ""  # the name of the PBO function

    def on(self, problem: Traits) -> Self:
        told = copy.copy(self)
        told.problem = problem.pbo_class
        return told


def fresh_copy(configured: T) -> T:
    fresh = object.__new__(type(configured))
    # One by one, since Python reads such attributes faster than those of a copied __dict__.
    for name, value in copy.deepcopy(vars(configured)).items():
        setattr(fresh, name, value)
    return fresh


def started(rule: Rule, n: int, lambda_: int) -> Rule:
    """Give a fresh copy of a configured rule, ready for the first evaluation of a run."""
    fresh = fresh_copy(rule)
    fresh.n, fresh.lambda_ = n, lambda_
    try:
        fresh.start()
    except AttributeError as error:
        if error.name != "parent_value":
            raise
        raise InputError(
            f"{type(rule).__name__}.start reads parent_value, but runs before the first "
            "evaluation; read it in sample or update"
        ) from None
    fresh.parent_value = 0.0
    check_variant(rule, fresh)
    fresh._before_draw()
    return fresh


def changes_lambda(kind: type) -> bool:
    """Tell whether this is the class of a rule whose code assigns to `lambda_`."""
    return issubclass(kind, Rule) and _assigns_lambda(cast(Hashable, kind))


@lru_cache(maxsize=256)
def _assigns_lambda(kind: type) -> bool:
    owners = (base for base in kind.__mro__ if base is not Rule)
    methods = [method for owner in owners for method in functions_of(owner)]
    return assigns_attribute(methods, "lambda_")


def checked_lambda(rule: Rule) -> int:
    """Give the size of the rule's next generation."""
    lambda_ = rule.lambda_
    is_number = type(lambda_) is int or isinstance(lambda_, Real)  # the first test is quicker
    if is_number and 1 <= lambda_ <= MAX_LAMBDA and lambda_ == int(lambda_):
        return int(lambda_)
    raise lambda_error(rule, lambda_)


def lambda_error(rule: Rule, lambda_: object) -> InputError:
    return InputError(
        f"{type(rule).__name__} set lambda_ to {lambda_}, but λ must be a whole number from 1 to "
        f"{MAX_LAMBDA:,}; keep a real-valued λ in an attribute of its own"
    )


def checked_strength(rule: Rule, strength: object) -> int:
    """Take a whole number of any type, such as 2.0."""
    number = float(strength) if isinstance(strength, Real | np.bool_) else math.nan
    if 0 <= number <= rule.n and number.is_integer():
        return int(number)
    raise strength_error(rule, strength)


def strength_error(rule: Rule, strength: object) -> InputError:
    hint = ""
    if str(strength) == str(NO_STRENGTH):
        hint = " (rng gives that for a chance or variance that is NaN or below 0)"
    elif is_library(type(rule).sample):
        hint = "; keep the base's r or k a whole number in that range"
    return InputError(
        f"{type(rule).__name__}.sample returned {strength!r}, "
        f"but a strength must be an integer from 0 to n = {rule.n}{hint}"
    )
