"""Any callable that takes an ioh problem, as ioh.Experiment does, and how to set one up."""

import copy
import inspect
import re
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from iohnsbm.support.checks import plain
from iohnsbm.support.errors import InputError
from iohnsbm.support.generators import reseed_within
from iohnsbm.user_code.fingerprint import generators_in

OFFERED = ("seed", "rng", "budget")  # the arguments that the runner fills in
DIMENSION = ("dim", "n", "dimension", "n_variables")  # and these, but no `n` that has a default
_generators: WeakKeyDictionary["UserCallable", list[Any]] = WeakKeyDictionary()


class UserCallable:
    """A function, an object, or a class of such objects; and the keywords to give it."""

    def __init__(self, thing: Any, keywords: dict[str, Any]) -> None:
        self.thing, self.keywords = thing, keywords
        # What the user has named, and with which settings. `thing` may be a wrapper of that.
        self.written, self.settings = thing, keywords
        self.name = " ".join([_name(thing), *(f"{k}={plain(v)}" for k, v in self.keywords.items())])
        if _is_class(thing):
            _check_hides_nothing(thing, keywords)
        try:
            made = dict.fromkeys(_asked(thing, self.keywords)) | self.keywords
            if signature := signature_of(thing):
                problem = [] if _is_class(thing) else [None]
                signature.bind(*problem, **made)
        except TypeError as error:
            raise InputError(
                f"{self.name} cannot be called with just a problem: {error}{self.advice}"
            ) from None

    @property
    def advice(self) -> str:
        """Show the wrapper that a class needs if it is not started by calling it."""
        if not isinstance(self.thing, type) or _is_class(self.thing):
            return ""
        wrapper = f"def solve(problem): {self.thing.__name__}(problem).run()"
        return f"; name a function that starts it instead, such as `{wrapper}`"

    @property
    def generators(self) -> list[Any]:
        """Those that its code reaches in this process, as at the top of its file."""
        if self not in _generators:
            _generators[self] = generators_in(self.thing)
        return _generators[self]

    @property
    def has_a_budget(self) -> bool:
        """Tell whether it takes one, be that the run's or one that the user has given it."""
        makers = self.thing, type(self.thing), self.thing.__call__
        return any(each.name == "budget" for maker in makers for each in _parameters(maker))

    def fresh(self, seed: int, budget: int, n: int) -> Callable[[Any], Any]:
        """Give a copy for one run. Seed the global generators before, for its constructor."""
        offered = {"seed": seed, "rng": np.random.default_rng(seed), "budget": budget}
        offered |= dict.fromkeys(DIMENSION, n)

        def asked(thing: object, given: dict[str, Any]) -> dict[str, Any]:
            return {name: offered[name] for name in _asked(thing, given)} | given

        thing, keywords = copy.deepcopy((self.thing, self.keywords))
        if _is_class(thing):
            thing, keywords = thing(**asked(thing, keywords)), {}
        reseed_within(thing, np.random.default_rng([seed, 1]))
        return partial(thing, **asked(thing, keywords))


def signature_of(thing: Any) -> inspect.Signature | None:
    try:
        return inspect.signature(thing)
    except ValueError:  # as for some functions in C
        return None


def _parameters(thing: object) -> list[inspect.Parameter]:
    signature = signature_of(thing)
    return list(signature.parameters.values()) if signature else []


def _check_hides_nothing(kind: type, given: dict[str, Any]) -> None:
    """Through **keywords, a base would keep its default for what the runner fills in."""
    own = [*_parameters(kind), *_parameters(kind.__call__)]
    if not any(each.kind is each.VAR_KEYWORD for each in own):
        return
    known = {*given, *(each.name for each in own)}
    if not known.isdisjoint(DIMENSION):
        known.update(DIMENSION)
    methods = (vars(base).get(name) for base in kind.__mro__ for name in ("__init__", "__call__"))
    taken = {each.name for method in filter(None, methods) for each in _parameters(method)}
    for name in ("dim", "dimension", *OFFERED):
        if name in taken - known:
            raise InputError(
                f"{kind.__name__} would not get the {name} for its base; give it an "
                f"argument `{name}`, and pass that on"
            )


def _asked(thing: object, given: dict[str, Any]) -> list[str]:
    parameters, fixed = _parameters(thing), {*given, *getattr(thing, "keywords", ())}
    after_problem = parameters if _is_class(thing) else parameters[1:]
    sizes = [each.name for each in after_problem if each.default is each.empty or each.name != "n"]
    offered = {*OFFERED, *set(DIMENSION).intersection(sizes)} - fixed
    return [each.name for each in parameters if each.name in offered]


def _is_class(thing: object) -> bool:
    """Tell a class whose objects take the problem from one that takes it itself."""
    return isinstance(thing, type) and any("__call__" in vars(base) for base in thing.__mro__)


def _name(thing: object) -> str:
    """Name a callable. An object is named by its `str`, or else by its class and arguments."""
    if isinstance(thing, partial):
        given = [f"{name}={value}" for name, value in _plain_values(thing.keywords).items()]
        return " ".join([_name(thing.func), *given])
    if inspect.isroutine(thing) or isinstance(thing, type):
        return thing.__name__
    text = str(thing)
    if text.strip() and len(text) < 200 and not re.search(r" at 0x|\n", text):
        return text
    signature = signature_of(type(thing))
    usual = {name: each.default for name, each in signature.parameters.items()} if signature else {}
    held = _plain_values({name: getattr(thing, name) for name in usual if hasattr(thing, name)})
    given = [f"{name}={value}" for name, value in held.items() if value != plain(usual[name])]
    return " ".join([type(thing).__name__, *given])


def _plain_values(values: dict[str, Any]) -> dict[str, str]:
    return {k: plain(v) for k, v in values.items() if isinstance(v, str | int | float | np.number)}
