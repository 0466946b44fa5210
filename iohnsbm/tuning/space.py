"""The settings of an algorithm that `tune` searches among."""

import inspect
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from iohnsbm.algorithms.additions.ga import Genetic
from iohnsbm.algorithms.additions.sweeps import Sweeping
from iohnsbm.core.named_rule import class_named, inner_settings, named_rule
from iohnsbm.core.no_effect import check_all_are_used, warn_of_unused
from iohnsbm.core.settings import SURVIVALS, loop_defaults
from iohnsbm.core.solver import Solver, configuration_of, unused_in
from iohnsbm.specs import factories
from iohnsbm.specs.algorithms import kind_of, parameter_names, solver_for, thing_named
from iohnsbm.support import arguments, checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import checked, defaults, parameter_fields, range_of, type_name
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.warning import collected
from iohnsbm.user_code import references
from iohnsbm.user_code.program import Program

_WIDE = 20  # a range whose ends are this factor apart is searched on a logarithmic scale
_EDGE = 0.05  # the share of a range, at either end, that counts as its edge
_DIGITS = 4  # to which suggestions are rounded, so that the winner can be typed


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    is_whole: bool

    @property
    def is_logarithmic(self) -> bool:
        return 0 < _WIDE * self.low <= self.high

    @property
    def extremes(self) -> tuple[float, float]:
        return self.low, self.high

    def edge_near(self, value: float) -> float | None:
        """Give the end of the range at which a value lies, on the scale of the search."""
        scale = math.log if self.is_logarithmic else float
        place = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return self.low if place <= _EDGE else self.high if place >= 1 - _EDGE else None

    def suggest(self, trial: Any, name: str) -> float:
        if self.is_whole:
            return trial.suggest_int(name, self.low, self.high, log=self.is_logarithmic)
        value = trial.suggest_float(name, self.low, self.high, log=self.is_logarithmic)
        size = value if self.is_logarithmic else self.high - self.low
        rounded = round(value, _DIGITS - math.ceil(math.log10(size)))
        return min(max(rounded, self.low), self.high)

    def __str__(self) -> str:
        return f"{checks.plain(self.low)}..{checks.plain(self.high)}"


@dataclass(frozen=True)
class Choices:
    values: tuple[Any, ...]

    @property
    def extremes(self) -> tuple[Any, ...]:
        return self.values

    def edge_near(self, value: Any) -> float | None:
        """Three or more numbers are a range too."""
        is_range = len(self.values) > 2 and all(type(each) in (int, float) for each in self.values)
        return value if is_range and value in (min(self.values), max(self.values)) else None

    def suggest(self, trial: Any, name: str) -> Any:
        return self.values[trial.suggest_categorical(name, range(len(self.values)))]

    def __str__(self) -> str:
        return "/".join(map(checks.plain, self.values))


@dataclass(frozen=True)
class Space:
    thing: Any  # a rule's or algorithm's class, or a callable
    head: str  # which names it for `run`
    fixed: dict[str, Any]
    searched: dict[str, Interval | Choices]

    def suggest(self, trial: Any) -> dict[str, Any]:
        return {name: domain.suggest(trial, name) for name, domain in self.searched.items()}

    def parameters(self, setting: dict[str, Any]) -> dict[str, Any]:
        """Add the fixed ones, and write those like `mutation:rate` into their rule's text."""
        joined = dict(self.fixed)
        for name, value in setting.items():
            outer, _, inner = name.partition(":")
            joined[outer] = f"{joined[outer]}:{inner}={checks.plain(value)}" if inner else value
        return joined

    def solver(self, setting: dict[str, Any]) -> Solver:
        with collected():  # a parameter without an effect here may have one in other settings
            return solver_for(self.thing, self.parameters(setting))

    def unused(self) -> dict[str, str]:
        """Give the parameters that have no effect in any corner of the space, with the reasons."""
        found = []
        corners = product(*(domain.extremes for domain in self.searched.values()))
        for corner in corners:
            with suppress(InputError):  # such as mu above lambda
                found.append(unused_in(self.solver(dict(zip(self.searched, corner, strict=True)))))
        first = found[0] if found else {}
        return {name: why for name, why in first.items() if all(name in each for each in found)}

    def edges(self, winner: dict[str, Any]) -> Iterator[str]:
        """Yield a sentence for each parameter that lies at the edge of its range."""
        for name, domain in self.searched.items():
            if (edge := domain.edge_near(winner[name])) is not None:
                setting = f"{name.rstrip('_')}={checks.plain(winner[name])}"
                text = f"The winner's {setting} lies at the edge of the range {domain}"
                step = 1 if isinstance(edge, int) else 1e-6 * (abs(edge) or 1)
                beyond = edge + step if edge == max(domain.extremes) else edge - step
                try:
                    self.solver(winner | {name: beyond})
                except InputError:
                    yield f"{text}, beyond which it is not valid."
                else:
                    yield f"{text}, so a wider range may hold a better value."

    def program(self) -> Program | None:
        """Give the user's code that any setting may run."""
        found = [] if isinstance(self.thing, type) and self.thing in KEYS else [self.thing]
        mutations = [self.fixed["mutation"]] if "mutation" in self.fixed else []
        if isinstance(choices := self.searched.get("mutation"), Choices):
            mutations += choices.values
        if isinstance(self.thing, type) and issubclass(self.thing, Genetic | Sweeping):
            found += [type(rule.rule) for rule in map(named_rule, mutations) if rule.is_users]
        others = {
            name: value for name, value in self.fixed.items() if not factories.is_plain(value)
        }
        return Program(found, others, are_plain=not others) if found else None

    def text(self, setting: dict[str, Any]) -> str:
        return arguments.spec(self.head, self.parameters(setting))

    def __str__(self) -> str:
        return self.text(self.searched)


def space_of(algorithm: object, ranges: Mapping[str, Any] | None) -> Space:
    """Search the given ranges. If there are none, search all that the parameters declare."""
    thing, head, fixed = _named(algorithm) if isinstance(algorithm, str) else _given(algorithm)
    if not isinstance(ranges or {}, Mapping):
        raise InputError('ranges must be a dictionary, such as {"mean": "1..8"}')
    texts = _settings(thing, algorithm if isinstance(algorithm, str) else "", is_typed=True)
    for name, value in (ranges or {}).items():
        if name in texts:
            raise InputError(f"{name} is given twice, in the algorithm and in ranges")
        texts |= _settings(thing, f"{head}:{name}={_as_text(value)}", isinstance(value, str))
    inner: dict[str, Interval | Choices] = {}
    if "mutation" in texts and isinstance(thing, type) and issubclass(thing, Genetic | Sweeping):
        texts["mutation"], inner = _ranges_within(texts["mutation"])
    searched = {name: _domain(thing, name, text) for name, text in texts.items() if _varies(text)}
    searched |= inner
    fixed |= {name: _read(thing, name, text) for name, text in texts.items() if not _varies(text)}
    given = [*fixed, *searched]
    if not (searched := searched or _declared(thing, fixed)):
        raise InputError(f"{head} has nothing to tune; give a range, as in {head}:NAME=1..8")
    space = Space(thing, head, {k: v for k, v in fixed.items() if k not in searched}, searched)
    if given and isinstance(thing, type) and thing in KEYS and hasattr(thing, "unused"):
        check_all_are_used(space.unused(), [*given, *searched])
        warn_of_unused(space.unused(), given, [*given, *searched])
    return space


def _ranges_within(mutation: str) -> tuple[str, dict[str, Interval | Choices]]:
    """Split `var:F=0.5..1:r_init=2` into its fixed part, and the ranges in it."""
    head, settings = arguments.split_spec(mutation)
    alternatives = (each.partition(":")[0] for each in settings.split("/")[1:])
    is_choice_of_rules = _varies(head) or any(each in SOLVERS for each in alternatives)
    if is_choice_of_rules or not _varies(settings):
        return mutation, {}
    kind = class_named(head)
    texts = inner_settings(kind, settings)
    fixed = [f"{name}={text}" for name, text in texts.items() if not _varies(text)]
    varied = {name: text for name, text in texts.items() if _varies(text)}
    ranges = {f"mutation:{name}": _domain(kind, name, text) for name, text in varied.items()}
    return ":".join([head, *fixed]), ranges


def _named(text: str) -> tuple[Any, str, dict[str, Any]]:
    head = arguments.split_spec(text)[0]
    thing, _, fixed = _given(thing_named(head))
    return thing, KEYS.get(thing, head) if isinstance(thing, type) else head, fixed


def _given(algorithm: object) -> tuple[Any, str, dict[str, Any]]:
    """Give the class or function, its name, and any parameters that a solver has changed."""
    thing, fixed = kind_of(algorithm) or algorithm, {}
    if isinstance(algorithm, Solver):
        if type(algorithm).__call__ is not Solver.__call__:
            raise InputError("a solver with its own __call__ cannot be tuned; use a function")
        thing = type(configuration_of(algorithm).method)
        usual = loop_defaults(thing) | defaults(thing)
        own = {name: vars(algorithm)[name] for name in loop_defaults(thing)} | algorithm.parameters
        fixed = {k: v for k, v in own.items() if v != usual.get(k)}
    elif not callable(thing):
        raise InputError(f"tune takes one algorithm, not {algorithm!r:.80}")
    key = KEYS.get(thing) if isinstance(thing, type) else None
    return thing, key or references.reference_to(thing), fixed


def _settings(thing: Any, text: str, is_typed: bool) -> dict[str, str]:
    kind, settings = kind_of(thing), arguments.split_spec(text)[1]
    known = parameter_names(kind) if kind else factories.known_in(thing, settings)
    fractional = factories.fractional_in(thing) if is_typed else ()
    return arguments.sweep(settings, known, lambda _: False, fractional)[0]


def _as_text(value: object) -> str:
    """Write a pair as the range `1..8`, and a list as the choices `1/2/5`."""
    if isinstance(value, tuple) and len(value) == 2:
        return "..".join(map(checks.plain, value))
    return "/".join(map(checks.plain, arguments.listed("range", value)))


def _varies(text: str) -> bool:
    is_path = ".py:" in text or ("/" in text and text.rpartition(".")[2].isalpha() and "." in text)
    return not is_path and (".." in text or "/" in text)


def _read(thing: Any, name: str, text: str) -> Any:
    kind = kind_of(thing)
    if not kind:
        return factories.typed(thing, {name: text})[name]
    if name in parameter_fields(kind):
        return checked(kind, {name: text})[name]
    if name == "survival":
        checks.choice(name, text, SURVIVALS)
        return text
    return checks.whole("lambda", text, 1, checks.MAX_LAMBDA)


def _domain(thing: Any, name: str, text: str) -> Interval | Choices:
    if ".." not in text:
        return Choices(tuple(_read(thing, name, each.strip()) for each in text.split("/")))
    low, high = (_read(thing, name, end.strip()) for end in text.split("..", 1))
    numbers = [checks.real(name, end) for end in (low, high)]
    if "..." in text or numbers[0] >= numbers[1]:
        raise InputError(f"the range of {name} must rise, as in 1..8, and {text} does not")
    signature = {} if kind_of(thing) else inspect.signature(thing).parameters
    has_float_default = name in signature and isinstance(signature[name].default, float)
    if isinstance(low, int) and isinstance(high, int) and not has_float_default:
        return Interval(low, high, True)
    return Interval(numbers[0], numbers[1], False)


def _declared(thing: Any, fixed: dict[str, Any]) -> dict[str, Interval | Choices]:
    found: dict[str, Interval | Choices] = {}
    kind = kind_of(thing)
    if kind is None:  # a callable declares no ranges
        return found
    for name, field in parameter_fields(kind).items():
        valid, annotation = range_of(thing, name), type_name(field)
        if name in fixed or not valid.tune:
            continue
        low, high = (max(valid.low, valid.above), valid.high) if valid.tune is True else valid.tune
        if valid.choices or annotation == "bool":
            found[name] = Choices(valid.choices or (False, True))
        elif math.isfinite(high - low) and annotation.startswith("int"):
            found[name] = Interval(math.ceil(low) + (low == valid.above), math.floor(high), True)
        elif math.isfinite(high - low):
            found[name] = Interval(low + (low == valid.above) * (high - low) / 1000, high, False)
    return found
