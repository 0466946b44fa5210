"""Reads the files that list runs: `.json`, and the older `.info`."""

import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import ioh

from iohnsbm.iohprofiler.model import ListedRun, Series
from iohnsbm.iohprofiler.names import id_from
from iohnsbm.iohprofiler.trees import File
from iohnsbm.iohprofiler.write_info import RUN_ATTRIBUTE

_KEYS = {".json": (b'"function_id"', b'"scenarios"'), ".info": (b"funcid",)}  # of any index
_SETTING = re.compile(r"""(\w+)\s*=\s*(?:(['"])(.*?)\2\s*(?=,\s*[\w.]+\s*=|,?\s*$)|([^,]*))""")
# Other spellings count too, unless this one is there: a user's attribute may be called "dim".
_INFO_KEYS = "suite", "funcId", "funcName", "DIM", "maximization", "algId"
_INFO_RUN = re.compile(r"(\d+):(\d+(?:\.\d*)?(?:[eE]\+?\d\d?)?)\|([^\s;]+)")
_OWN_RUN = re.compile(r"(\d+):(\d+)\|(-?\d+(?:\.\d+)?(?:e[-+]\d+)?);(\d+)_(\d+)")
_BARE_WORD = re.compile(r'("(?:[^"\\]|\\.)*")|(?<=[\s:,\[])(-?nan(?:\(ind\))?|-?inf)\b')
# A best point is only hashed, so ioh's stay text. It is the text that `ascii` gives for the list.
_BITS = re.compile(r'"x": (\[[01](?:, [01])*+\])\}\}')
_TEXT_LINES = (
    re.compile(r'(?m)^(\s*"algorithm": \{"name": )"(.*?)"(, "info": )"(.*)"(\},\s*)$'),
    re.compile(r'(?m)^(\s*"(?:function_name|suite)": )"(.*)"(,\s*)$'),
)


class Entry(NamedTuple):
    series: Series  # without runs
    path: str  # of its .dat file
    listed: list[ListedRun]
    line: int
    info: str  # on its algorithm
    best_is_raw: bool = False  # we know so from the version of ioh
    columns: tuple[str, ...] = ()  # which a header does not quote, though they may have spaces
    is_overruled: bool = False  # the user has given the other direction


def is_index(name: str, file: File) -> bool:
    """Tell an index from a stray file. A file that is named like an index must be one."""
    kind = PurePosixPath(name).suffix.lower()
    if kind not in _KEYS:
        return False
    if PurePosixPath(name).name.startswith("IOHprofiler_f"):
        return True
    content = file.read().lower().replace(b"\0", b"")  # so that UTF-16 is refused, not passed over
    return all(key in content for key in _KEYS[kind])


def read_index(name: str, file: File) -> list[Entry]:
    text = file.text().decode()
    if name.lower().endswith(".info"):
        return list(_info(file, text))
    try:
        return list(_json(_parsed(text), text))
    except json.JSONDecodeError as error:
        hint = '; ioh does not escape " or \\ in names, and a kill can cut the file short'
        raise file.damaged(error.lineno, f"not valid JSON ({error.msg}){hint}") from None
    except _Wrong as error:
        key, problem = error.args
        raise file.damaged(_line_of(f'"{key}"', text), f'"{key}" {problem}') from None
    except RecursionError:
        raise file.damaged(1, "not an IOHprofiler file") from None


def _parsed(text: str) -> Any:
    """Mend what ioh itself gets wrong: texts that it does not escape, and bare nan and inf."""
    with suppress(json.JSONDecodeError):
        return json.loads(_BITS.sub(r'"x": "\1"}}', text), strict=False)
    for pattern in _TEXT_LINES:
        text = pattern.sub(_escaped, text)
    text = re.sub(r'(?m)^[ \t]*"experiment_attributes": \[.*\],[ \t]*$', "", text)
    text = _BARE_WORD.sub(lambda found: found[1] or "NaN", text)
    return json.loads(text, strict=False)


def _escaped(line: re.Match[str]) -> str:
    """Escape the texts in a line. The pattern's groups alternate between JSON and such a text."""
    parts = list(line.groups())
    for i in range(1, len(parts), 2):
        try:
            parts[i] = json.dumps(json.loads(f'"{parts[i]}"', strict=False))
        except json.JSONDecodeError:
            parts[i] = json.dumps(parts[i])
    return "".join(parts)


class _Wrong(Exception):
    """Carries a key of the JSON, and what is wrong with it."""


def _get(owner: object, key: str, kind: type, default: object = None) -> Any:
    value = owner.get(key, default) if isinstance(owner, dict) else default
    if value is None:
        raise _Wrong(key, "is missing")
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, kind):
        raise _Wrong(key, f"should be of type {kind.__name__}, not {value!r:.40}")
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _line_of(part: str, text: str) -> int:
    return text.count("\n", 0, max(text.find(part), 0)) + 1


def _json(index: Any, text: str) -> Iterator[Entry]:
    algorithm = _get(index, "algorithm", dict)
    version = [int(part) for part in re.findall(r"[0-9]{1,9}", str(index.get("version")))]
    attributes = index.get("attributes")
    columns = tuple(map(str, attributes)) if isinstance(attributes, list) else ()
    for scenario in _get(index, "scenarios", list):
        series = Series(
            _get(algorithm, "name", str),
            _get(index, "function_id", int),
            _get(index, "function_name", str, ""),
            _get(scenario, "dimension", int),
            _get(index, "maximization", bool),
        )
        path = _get(scenario, "path", str)
        listed = [_listed(run) for run in _get(scenario, "runs", list)]
        line, info = _line_of(path, text), str(algorithm.get("info"))
        yield Entry(series, path, listed, line, info, version >= [0, 3, 22], columns)


def _listed(run: object) -> ListedRun:
    instance, evaluations = _get(run, "instance", int), _get(run, "evals", int)
    best = _get(run, "best", dict, {})
    value = best.get("y")
    known = isinstance(value, int | float) and abs(value) < math.inf
    if not (known and isinstance(best.get("evals"), int)):
        return ListedRun(instance, evaluations)
    x = best.get("x")
    point = zlib.crc32((x if isinstance(x, str) and x.isascii() else ascii(x)).encode())
    return ListedRun(instance, evaluations, best["evals"], best["y"], point)


def _info(file: File, text: str) -> Iterator[Entry]:
    """Each block has a line of settings, a comment, and a line with the .dat file and its runs."""
    settings: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        if re.search(r"(?i)\bfuncId\s*=", line):
            pairs = sorted(_SETTING.finditer(line), key=lambda pair: pair[1] in _INFO_KEYS)
            settings = {m[1].lower(): m[3] if m[2] else m[4].strip() for m in pairs}
            named = "algid" in settings and settings.get("funcid")
            if not (named and settings.get("dim", "").isdecimal()):
                raise file.damaged(number, "expected funcId, DIM = <number> and algId")
            continue
        path, *items = (item.strip() for item in line.rstrip(", ").split(","))
        if not (settings and path.endswith((".dat", ".cdat"))):
            raise file.damaged(
                number, f"expected settings or a .dat file's runs, not {line[:40]!r}"
            )
        listed, is_ours = [], settings.get("dynamicattribute") == RUN_ATTRIBUTE
        for item in items:
            if is_ours and (run := _OWN_RUN.fullmatch(item)):
                best = int(run[4]), float(run[3]), int(run[5])
                listed.append(ListedRun(int(run[1]), int(run[2]), *best))
            elif run := _INFO_RUN.match(item):
                listed.append(ListedRun(int(run[1]), int(float(run[2])), final_text=run[3]))
            else:
                raise file.damaged(
                    number, f"expected instance:evaluations|value, not {item[:40]!r}"
                )
        series = _info_series(settings)
        series.ten_decimals = is_ours  # though whole values are written without them
        yield Entry(series, path, listed, number, settings.get("alginfo", ""), best_is_raw=is_ours)
    if not settings:
        raise file.damaged(1, "the file lists no runs")


def _info_series(settings: dict[str, str]) -> Series:
    function, pbo = settings["funcid"], settings.get("suite", "").upper() == "PBO"
    if function.isdecimal():
        number = int(function)
        name = settings.get("funcname", ioh.problem.PBO.problems.get(number, "") if pbo else "")
    else:
        number, name = id_from(function), settings.get("funcname", function)
    direction = settings.get("maximization", "T" if pbo else "")[:1].upper()
    maximise = {"T": True, "1": True, "F": False, "0": False}.get(direction)
    return Series(settings["algid"], number, name, int(settings["dim"]), maximise)
