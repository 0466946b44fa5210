"""Reads what people type: lists, ranges, and `key:name=value,...`."""

import re
from collections.abc import Callable, Collection, Iterable
from itertools import product
from pathlib import Path, PurePath
from typing import Any

from iohnsbm.support import checks
from iohnsbm.support.errors import InputError

_MAX_LIST = 10_000
_RANGE = re.compile(r"(\d{1,9})(?:-|\.\.)(\d{1,9})")


def listed(name: str, values: Any) -> list[Any]:
    """Take one value or several."""
    single = isinstance(values, str | PurePath) or not isinstance(values, Iterable)
    found = []
    for value in [values] if single else values:
        found.append(value)
        if len(found) > _MAX_LIST:
            raise InputError(f"at most {_MAX_LIST:,} values can be given for {name}")
    if not found:
        raise InputError(f"no {name} was given")
    return found


def paths(name: str, first: Any, *more: Any) -> list[Path]:
    return [Path(path).expanduser() for path in (*listed(name, first), *more)]


def destination(out: Any, usual: str | Path) -> Path:
    """Give the path to write. An empty one is most often a shell variable that was not set."""
    if out == "":
        raise InputError("out is empty; name a place to write to, or leave it out")
    return Path(out or usual).expanduser()


def separated(name: str, values: object) -> list[Any]:
    """As `listed`, with `1,2` and `rls,var` taken apart. `1,000` and settings stay whole."""
    found = []
    for value in listed(name, values):
        is_list = isinstance(value, str) and re.fullmatch(r"[\w. -]+(,[\w. -]+)+", value)
        if is_list and not re.search(r"(^|[,-])\d{1,3},\d{3}($|[,-])", value):
            found += [part.strip() for part in value.split(",")]
        else:
            found.append(value)
    return found


def expanded(name: str, values: object) -> list[Any]:
    """As `separated`, with ranges such as `1-5` written out."""
    found = []
    for value in separated(name, values):
        if isinstance(value, str) and (ends := _RANGE.fullmatch(value)):
            found += listed(f"{name} in {value}", range(int(ends[1]), int(ends[2]) + 1))
        else:
            found.append(value)
    return found


def whole_numbers(name: str, values: object, high: int) -> list[int]:
    return sorted({checks.whole(name, value, 1, high) for value in expanded(name, values)})


def split_spec(text: str) -> tuple[str, str]:
    """Split `var:lambda=2` into what it names and its settings."""
    head, *settings = re.split(r":(?=\s*[\w-]+\s*=)", text, maxsplit=1)
    return head.strip(), "".join(settings)


def sweep(
    settings: str,
    known: Collection[str],
    is_list: Callable[[str], bool] = lambda _: True,
    fractional: Collection[str] = (),
) -> list[dict[str, str]]:
    """Read `F=0.9/0.95,lambda=2` as one dictionary per combination.

    The value of `name` is text: it keeps its slashes, and its commas up to the next `key=`.
    Other values keep their slashes where `is_list` says no. The keys in `fractional` take more than
    whole numbers.
    """
    values: dict[str, str] = {}
    for part in settings.split(",") if settings else []:
        key = part.partition("=")[0].strip()
        key = "lambda_" if key in ("lambda", "λ") else key
        if next(reversed(values), "") == "name" and not re.match(r"\s*[\w-]+\s*=", part):
            values["name"] += f",{part}"
        elif "=" not in part:
            raise InputError(
                f"expected key=value, not {part!r}; write several values as F=0.9/0.95"
            )
        elif key not in known:
            raise checks.unknown("parameter", key, known)
        elif key in values:
            raise InputError(f"{key} is given twice")
        else:
            values[key] = part.partition("=")[2]
            if key in fractional:
                _check_is_no_fraction(key, values[key])
    options = (
        [each.strip() for each in value.split("/")] if key != "name" and is_list(value) else [value]
        for key, value in values.items()
    )
    combinations = listed("a sweep", product(*options))
    return [dict(zip(values, each, strict=True)) for each in combinations]


def _check_is_no_fraction(name: str, text: str) -> None:
    """1/2 and 1.5/100 look like fractions, and 1.2/2 does not."""
    if pair := re.fullmatch(r"\s*([+-]?[1-9]\d*|[+-]?\d*\.\d+)\s*/\s*([1-9]\d*(?:e\d)?)\s*", text):
        first, second = (checks.real(name, each) for each in pair.groups())
        if second >= (10 if "." in pair[1] else 2):
            raise InputError(
                f"{name}={pair[1]}/{pair[2]} may be a fraction or two values; write "
                f"{name}={first / second:.10g} for the fraction, or {name}={first}/{second} for "
                "both values"
            )


def spec(head: str, settings: dict[str, Any]) -> str:
    """Write what `split_spec` and `sweep` read."""
    pairs = (f"{key.rstrip('_')}={checks.plain(value)}" for key, value in settings.items())
    return f"{head}:{','.join(pairs)}" if settings else head
