"""Parameters as data: annotated class attributes, with their defaults and valid ranges."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Sequence, Set
from typing import Any, TypeVar

from iohnsbm.support import checks
from iohnsbm.support.errors import InputError

T = TypeVar("T")
_READERS: dict[str, Callable[[str, Any], Any]] = {
    "int": checks.whole,
    "float": checks.real,
    "bool": checks.flag,
}


@dataclasses.dataclass(frozen=True)
class Range:
    low: float = -math.inf
    above: float = -math.inf
    high: float = math.inf
    choices: tuple[Any, ...] = ()
    tune: tuple[float, float] | bool = True

    def check(self, name: str, value: object) -> None:
        if self.choices:
            checks.choice(name, value, self.choices)
        elif self.text:
            checks.above(name, checks.real(name, value, self.low, self.high), self.above)

    @property
    def text(self) -> str:
        """Say what is valid, such as "above 0, at most 1"."""
        if self.choices:
            return " or ".join(map(str, self.choices))
        bounds = ("at least", self.low), ("above", self.above), ("at most", self.high)
        return ", ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))


def parameter(
    default: Any = dataclasses.MISSING,
    *,
    low: float = -math.inf,
    above: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[Any] = (),
    tune: tuple[float, float] | bool = True,
) -> Any:
    """Declare a parameter of a rule, algorithm or landscape: `F: float = parameter(0.9, high=1)`.

    Args:
        default: Its value if none is given.
        low: The least valid value. Give `above` instead if the bound itself is not valid.
        high: The largest valid value.
        choices: All valid values, if it is not a number.
        tune: The range that `iohnsbm tune` searches, by default the valid one; or False.
    """
    valid = Range(low, above, high, tuple(choices), tune)
    return dataclasses.field(default=default, metadata={"range": valid})


def declare_parameters(cls: type, reserved: Set[str], **options: bool) -> None:
    """Make a class's annotated attributes its parameters.

    An inherited parameter gets a new default by plain assignment too, which `dataclass` ignores.
    """
    if isinstance(vars(cls).get("title"), property):
        raise InputError(f"{cls.__name__}.title must be a plain text, not a property")
    annotations = dict(inspect.get_annotations(cls))
    for base in filter(dataclasses.is_dataclass, cls.__bases__):
        for name, field in parameter_fields(base).items():
            value = getattr(cls, name, field.default)  # which a mixin may set too
            is_assigned = name in vars(cls) or value is not field.default
            if is_assigned and name not in annotations and not isinstance(value, property):
                cls.__annotations__ = annotations = annotations | {name: field.type}
    dataclasses.dataclass(cls, kw_only=True, eq=False, **options)
    if clash := reserved & parameter_fields(cls).keys():
        raise InputError(f"{cls.__name__} cannot have a parameter called {min(clash)!r}")


def parameter_fields(owner: Any) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for field in dataclasses.fields(owner) if field.init}


def defaults(kind: type) -> dict[str, Any]:
    """An assignment to the class sets a default too, which `dataclass` would not see."""
    found = {}
    for name, field in parameter_fields(kind).items():
        if field.default is not dataclasses.MISSING:
            now = inspect.getattr_static(kind, name, field.default)
            found[name] = field.default if isinstance(now, property) else now
    return found


def values_of(owner: object) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in parameter_fields(owner)}


def changed(owner: object) -> list[str]:
    """Give `name=value` for each parameter that is not at its default."""
    usual = defaults(type(owner))
    return [
        f"{name}={checks.plain(value)}"
        for name, value in values_of(owner).items()
        if name not in usual or checks.plain(value) != checks.plain(usual[name])
    ]


def range_of(kind: type, name: str) -> Range:
    """Give a parameter's valid range. A subclass that only changes the default inherits it."""
    for cls in kind.__mro__:
        field = vars(cls).get("__dataclass_fields__", {}).get(name)
        if field and "range" in field.metadata:
            return field.metadata["range"]
    return Range()


def type_name(field: dataclasses.Field[Any]) -> str:
    return field.type.__name__ if isinstance(field.type, type) else str(field.type)


def checked(kind: type, given: dict[str, Any], also_known: Sequence[str] = ()) -> dict[str, Any]:
    """Add the defaults, read each value as its annotated type, and hold it to its range."""
    fields = parameter_fields(kind)
    values: dict[str, Any] = {}
    for name, value in (defaults(kind) | given).items():  # `x: float = 1` starts as a float too
        if name not in fields:
            raise checks.unknown("parameter", name, [*fields, *also_known])
        annotation = type_name(fields[name])
        if annotation.endswith(" | None") and (value is None or value == "None"):
            values[name] = None
            continue
        read = _READERS.get(annotation.removesuffix(" | None"))
        values[name] = read(name, value) if read else value
        range_of(kind, name).check(name, values[name])
    return values


def configure(kind: type[T], given: dict[str, Any]) -> T:
    """Make a rule or algorithm from parameters, which may be text."""
    try:
        return kind(**checked(kind, given, ("lambda_", "name")))
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from error
    except SystemExit as error:
        raise InputError(f"{kind.__name__} called sys.exit({error})") from error


def fractional(kind: type) -> list[str]:
    """Give the parameters that take more than whole numbers."""
    return [name for name, field in parameter_fields(kind).items() if "float" in type_name(field)]
