"""Writes our runs in the older `.info` format, which IOHanalyzer loads ten times as fast."""

import re
import zlib
from collections.abc import Iterable

import numpy as np

from iohnsbm.iohprofiler.names import data_path
from iohnsbm.iohprofiler.own_lines import OwnLines
from iohnsbm.iohprofiler.write import Index

# What a .json file has and this format lacks: the time of a run's best point, and a hash of it.
RUN_ATTRIBUTE = "iohnsbm_best"
_COLUMNS = (
    b"function evaluation",
    b"current f(x)",
    b"best-so-far f(x)",
    b"current af(x)+b",
    b"best af(x)+b",
)
_ENTRY = re.compile(
    rb'\{"instance": (\d+), "evals": (\d+), "best": \{"evals": (\d+), "y": (\S+), "x": '
)
_LIKE_A_NUMBER = re.compile(r"(?i)[-+]?(inf|infinity|[\d.][\da-fxp.+-]*)")  # as R reads them


def holds_names(index: Index) -> bool:
    """IOHanalyzer drops this format's quotes and outer spaces, and reads 1e3 as 1000."""
    return not any(
        "'" in name or '"' in name or name != name.strip() or _LIKE_A_NUMBER.fullmatch(name)
        for name in (index.algorithm, index.function_name, index.suite)
    )


def info_text(index: Index, dimension: int, entries: Iterable[bytes]) -> bytes:
    """Give the .info file of one .dat file, from its runs' objects in a .json file."""
    settings = (
        f'suite = "{index.suite}", funcId = {index.function_id}, '
        f'funcName = "{index.function_name}", DIM = {dimension}, '
        f'maximization = "{"T" if index.maximise else "F"}", algId = "{index.algorithm}", '
        f'algInfo = "{index.info}", dynamicAttribute = "{RUN_ATTRIBUTE}"'
    )
    path = data_path(index.function_id, index.function_name, dimension)
    return b", ".join([f"{settings}\n%\n{path}".encode(), *map(_listed, entries)]) + b"\n"


def _listed(entry: bytes) -> bytes:
    _, instance, evaluations, best_time, value, rest = _ENTRY.split(entry, maxsplit=1)
    point = zlib.crc32(rest.removesuffix(b"}}"))
    return b"%s:%s|%s;%s_%d" % (instance, evaluations, value, best_time, point)


def older_lines(lines: bytes, sign: int) -> bytes:
    """Give a run with the best value so far on each line, which IOHanalyzer takes on trust."""
    own = OwnLines.of(lines)
    fields, width = own.body.split(), len(own.columns)
    times, values, *parameters = (fields[i::width] for i in range(width))
    signed = sign * own.times_and_values()[1]
    best = values.copy()
    for row in np.flatnonzero(signed < np.maximum.accumulate(signed)):
        best[row] = best[row - 1]
    header = [b'"%s"' % name for name in (*_COLUMNS, *own.columns[2:])]
    rows = zip(times, values, best, values, best, *parameters, strict=True)
    return b"\n".join([b" ".join(header), *map(b" ".join, rows), b""])
