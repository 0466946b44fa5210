"""The IOHprofiler files that the runs of one or more ledgers make up."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from iohnsbm.experiment.ledger import Ledger, Record
from iohnsbm.iohprofiler import names
from iohnsbm.iohprofiler.cut import CUT_INFO, cut_run
from iohnsbm.iohprofiler.write import Index, index_text

Targets = dict[tuple[int, int], np.ndarray]  # by function id and dimension


@dataclass(frozen=True)
class DataFile:
    """One cell's runs, from each ledger that has some."""

    parts: list[tuple[Ledger, Record]]

    @property
    def record(self) -> Record:
        return self.parts[0][1]

    @property
    def scenario(self) -> tuple[int, int]:
        return self.record.settings["problem"]["function_id"], self.record.dimension

    def runs(self) -> Iterator[tuple[tuple[int, int, int], Ledger, int]]:
        """Yield ((instance, run, seed), ledger, id), in that order."""

        def of(
            ledger: Ledger, record: Record
        ) -> Iterator[tuple[tuple[int, int, int], Ledger, int]]:
            seed = record.settings["folder"]["seed"]
            return (
                ((instance, run, seed), ledger, i) for instance, run, i in ledger.runs(record.id)
            )

        return heapq.merge(*(of(*part) for part in self.parts), key=lambda item: item[0])

    def texts(self, part: str) -> Iterator[bytes]:
        return (ledger.text(run_id, part) for _, ledger, run_id in self.runs())


@dataclass(frozen=True)
class Group:
    """An algorithm on a problem: a .json file, and a .dat file for each dimension."""

    data: list[DataFile]

    def files(self, targets: Targets | None = None) -> Iterator[tuple[str, Iterator[bytes], str]]:
        """Yield (path, content, stamp). The stamp changes when runs are added."""
        targets, first = targets or {}, self.data[0].record
        index = index_of(first)
        stamps = []
        for data in self.data:
            lines = data.texts("lines")
            if data.scenario in targets:
                lines = _cut(lines, targets[data.scenario], index.maximise)
                index = replace(index, info=CUT_INFO)
            stamps.append(f"{data.record.dimension}:{sum(r.runs for _, r in data.parts)}")
            yield paths_of(data.record)[0], lines, stamps[-1]
        entries = [(data.record.dimension, data.texts("entry")) for data in self.data]
        yield paths_of(first)[1], index_text(index, entries), " ".join(stamps)


def _cut(runs: Iterator[bytes], targets: np.ndarray, maximise: bool) -> Iterator[bytes]:
    return (cut_run(lines, targets, maximise) for lines in runs)


def index_of(record: Record) -> Index:
    settings = record.settings
    return Index(
        settings["folder"]["ioh version"],
        settings["problem"]["function_id"],
        record.problem,
        settings["problem"]["maximise"],
        record.algorithm,
        settings["algorithm"]["log_parameters"],
    )


def paths_of(record: Record) -> tuple[str, str]:
    """Give a cell's .dat and .json file, from the folder that holds the algorithms."""
    folder = names.algorithm_folder(record.algorithm)
    function = record.settings["problem"]["function_id"], record.problem
    data = names.data_path(*function, record.dimension)
    return f"{folder}/{data}", f"{folder}/{names.index_path(*function)}"


def groups_of(ledgers: list[Ledger]) -> list[Group]:
    cells = defaultdict(list)
    for ledger in ledgers:
        for record in ledger.records():
            if record.runs:
                cells[record.problem, record.algorithm, record.dimension].append((ledger, record))
    by_group = groupby(sorted(cells), lambda key: key[:2])
    return [Group([DataFile(cells[key]) for key in keys]) for _, keys in by_group]
