"""Writes IOHprofiler data byte for byte as ioh.logger.Analyzer does."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from iohnsbm.engines.plan import WATCHED, Result
from iohnsbm.iohprofiler.names import data_path

INFO = "iohnsbm"


class RunText(NamedTuple):
    lines: bytes  # the run's part of a .dat file, with its header
    entry: bytes  # its object in the .json file
    best: float  # the raw value, with the penalty of a soft constraint


@dataclass(frozen=True)
class Index:
    """What a .json file says besides its runs."""

    ioh_version: str
    function_id: int
    function_name: str
    maximise: bool
    algorithm: str
    log_parameters: bool
    info: str = INFO
    suite: str = "unknown_suite"


def columns(log_parameters: bool) -> tuple[str, ...]:
    return ("evaluations", "raw_y", *(WATCHED if log_parameters else ()))


def run_text(result: Result, log: np.ndarray, log_parameters: bool) -> RunText:
    """Format a run of the compiled engine, whose values are integers, on instance 1."""
    names = columns(log_parameters)
    counts = log[:, :2].astype(np.int64)
    fields = np.hstack([counts.astype(object), log[:, 2:]]) if log_parameters else counts
    line = "%d %d.0000000000" + " %.10f" * (len(names) - 2) + "\n"
    lines = " ".join(names) + "\n" + line * len(log) % tuple(fields.ravel().tolist())
    x = np.tile(np.frombuffer(b"0, ", np.uint8), (len(result.x), 1))
    x[:, 0] += result.x.astype(np.uint8)
    found, value = counts[counts[:, 1].argmax()]
    best = b'{"evals": %d, "y": %d, "x": [%s]}' % (found, value, x.tobytes()[:-2])
    entry = b'{"instance": 1, "evals": %d, "best": %s}' % (result.evaluations, best)
    return RunText(lines.encode(), entry, result.raw_y)


def index_text(index: Index, scenarios: Iterable[tuple[int, Iterable[bytes]]]) -> Iterator[bytes]:
    """Give a .json file in pieces, from each dimension's run entries."""
    yield (
        f'{{\n\t"version": "{index.ioh_version}", \n\t"suite": {json.dumps(index.suite)}, \n'
        f'\t"function_id": {index.function_id}, \n'
        f'\t"function_name": {json.dumps(index.function_name)}, \n'
        f'\t"maximization": {json.dumps(index.maximise)}, \n'
        f'\t"algorithm": {json.dumps({"name": index.algorithm, "info": index.info})},\n'
        f'\t"attributes": {json.dumps(columns(index.log_parameters))},\n\t"scenarios": [\n'
    ).encode()
    for i, (dimension, entries) in enumerate(scenarios):
        path = data_path(index.function_id, index.function_name, dimension)
        yield b",\n" if i else b""
        yield f'\t\t{{"dimension": {dimension},\n\t\t"path": "{path}",\n\t\t"runs": [\n'.encode()
        for j, entry in enumerate(entries):
            yield (b",\n\t\t\t" if j else b"\t\t\t") + entry
        yield b"\n\t\t]}"
    yield b"\n\t]\n}\n"
