"""Writes IOHprofiler data byte for byte as ioh.logger.Analyzer does."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.names import data_path

INFO = "iohnsbm"
WATCHED = ("mutation_mean", "mutation_variance", "mutation_strength")  # the columns of a rule


class RunText(NamedTuple):
    lines: bytes  # the run's part of a .dat file, with its header
    entry: bytes  # its object in the .json file


class Best(NamedTuple):
    """The last logged improvement of a run."""

    evaluation: int
    value: float
    x: np.ndarray


@dataclass(frozen=True)
class Index:
    """What a .json file says besides its runs."""

    ioh_version: str
    function_id: int
    function_name: str
    maximise: bool
    algorithm: str
    parameters: tuple[str, ...]  # the columns after the first two
    info: str = INFO
    suite: str = "unknown_suite"


def run_text(log: np.ndarray, parameters: tuple[str, ...], instance: int, best: Best) -> RunText:
    """Format a run, from a row of numbers for each line."""
    values = log[:, 1]
    whole = np.all((values == np.floor(values)) & ~np.signbit(values) & (values < 2**53))
    if whole and not parameters:  # integers are formatted four times as fast
        line, fields = "%d %d.0000000000\n", log[:, :2].astype(np.int64)
    else:
        line, fields = "%d" + " %.10f" * (1 + len(parameters)) + "\n", log[:, : 2 + len(parameters)]
    header = " ".join(("evaluations", "raw_y", *parameters))
    lines = header + "\n" + line * len(log) % tuple(fields.ravel().tolist())
    x = np.tile(np.frombuffer(b"0, ", np.uint8), (len(best.x), 1))
    x[:, 0] += best.x.astype(np.uint8)
    value = repr(float(best.value)).removesuffix(".0").encode()
    point = b'{"evals": %d, "y": %s, "x": [%s]}' % (best.evaluation, value, x.tobytes()[:-2])
    entry = b'{"instance": %d, "evals": %d, "best": %s}' % (instance, log[-1, 0], point)
    return RunText(lines.encode(), entry)


def index_text(index: Index, scenarios: Iterable[tuple[int, Iterable[bytes]]]) -> Iterator[bytes]:
    """Give a .json file in pieces, from each dimension's run entries."""
    columns = ("evaluations", "raw_y", *index.parameters)
    yield (
        f'{{\n\t"version": "{index.ioh_version}", \n\t"suite": {json.dumps(index.suite)}, \n'
        f'\t"function_id": {index.function_id}, \n'
        f'\t"function_name": {json.dumps(index.function_name)}, \n'
        f'\t"maximization": {json.dumps(index.maximise)}, \n'
        f'\t"algorithm": {json.dumps({"name": index.algorithm, "info": index.info})},\n'
        f'\t"attributes": {json.dumps(columns)},\n\t"scenarios": [\n'
    ).encode()
    for i, (dimension, entries) in enumerate(scenarios):
        path = data_path(index.function_id, index.function_name, dimension)
        yield b",\n" if i else b""
        yield f'\t\t{{"dimension": {dimension},\n\t\t"path": "{path}",\n\t\t"runs": [\n'.encode()
        for j, entry in enumerate(entries):
            yield (b",\n\t\t\t" if j else b"\t\t\t") + entry
        yield b"\n\t\t]}"
    yield b"\n\t]\n}\n"
