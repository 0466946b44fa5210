"""The IOHprofiler files that the runs of one or more ledgers make up."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from iohnsbm.iohprofiler import names
from iohnsbm.iohprofiler.write import Index, index_text
from iohnsbm.results.ledger import Ledger, RunKey, StoredRun
from iohnsbm.results.records import Record


class LocatedRun(NamedTuple):
    key: RunKey
    ledger: Ledger
    stored: StoredRun


class DataText(NamedTuple):
    path: str  # from the folder that holds the algorithms
    content: Iterator[bytes]
    stamp: str  # changes when runs are added


@dataclass(frozen=True, eq=False)
class DataFile:
    """One cell's runs, from each ledger that has some."""

    parts: list[tuple[Ledger, Record]]
    last_keys: frozenset[RunKey]  # of each ledger, even one that has no run yet
    instances: frozenset[int] | None = None  # if only some are wanted

    @property
    def record(self) -> Record:
        return self.parts[0][1]

    @property
    def scenario(self) -> tuple[int, int]:
        return self.record.settings.problem.function_id, self.record.dimension

    @property
    def count(self) -> int:
        if self.instances is not None:
            return sum(1 for _ in self.runs())
        return sum(record.runs for _, record in self.parts)

    @property
    def asked(self) -> frozenset[RunKey]:
        """The last run that was asked for, on each wanted instance that lacks some."""
        keys = [
            key for key in self.last_keys if not self.instances or key.instance in self.instances
        ]
        return lacking(keys, {run.key for run in self.runs()}) if keys else frozenset()

    def runs(self) -> Iterator[LocatedRun]:
        def of(ledger: Ledger, record: Record) -> Iterator[LocatedRun]:
            for stored in ledger.runs(record.id):
                if self.instances is None or stored.instance in self.instances:
                    key = RunKey(stored.instance, stored.run, record.settings.folder.seed)
                    yield LocatedRun(key, ledger, stored)

        return heapq.merge(*(of(*part) for part in self.parts), key=lambda run: run.key)

    def texts(self, part: str) -> Iterator[bytes]:
        return (run.ledger.text(run.stored.id, part) for run in self.runs())

    def file(self) -> DataText:
        stamp = f"{self.record.dimension}:{self.count}"
        return DataText(paths_of(self.record).data, self.texts("lines"), stamp)


@dataclass(frozen=True)
class Group:
    """An algorithm on a problem: a .json file, and a .dat file for each dimension."""

    data: list[DataFile]

    @property
    def index(self) -> Index:
        return index_of(self.data[0].record)

    def files(self) -> list[DataText]:
        files = [data.file() for data in self.data]
        entries = [(data.record.dimension, data.texts("entry")) for data in self.data]
        path, stamp = paths_of(self.data[0].record).json, " ".join(each.stamp for each in files)
        return [*files, DataText(path, index_text(self.index, entries), stamp)]


class CellFiles(NamedTuple):
    data: str
    json: str


def index_of(record: Record) -> Index:
    settings = record.settings
    problem = settings.problem.function_id, record.problem, settings.problem.maximise
    algorithm = record.algorithm, settings.algorithm.logged
    return Index(settings.folder.ioh_version, *problem, *algorithm)


def paths_of(record: Record) -> CellFiles:
    """Give a cell's .dat and .json file, from the folder that holds the algorithms."""
    folder = names.algorithm_folder(record.algorithm)
    function = record.settings.problem.function_id, record.problem
    data = names.data_path(*function, record.dimension)
    return CellFiles(f"{folder}/{data}", f"{folder}/{names.index_path(*function)}")


def lacking(last_keys: Iterable[RunKey], stored: set[RunKey]) -> frozenset[RunKey]:
    """Give the keys up to which some run is not stored."""
    return frozenset(
        last
        for last in last_keys
        if any(last._replace(run=run) not in stored for run in range(1, last.run + 1))
    )


def groups_of(ledgers: list[Ledger]) -> list[Group]:
    cells = defaultdict(list)
    asked: dict[tuple[str, str, int], frozenset[RunKey]] = defaultdict(frozenset)
    for ledger in ledgers:
        for record in ledger.records():
            asked[record.key] |= ledger.last_keys(record)
            if record.runs:
                cells[record.problem, record.algorithm, record.dimension].append((ledger, record))
    files = (DataFile(parts, asked[parts[0][1].key]) for _, parts in sorted(cells.items()))
    return [Group(list(own)) for _, own in groupby(files, lambda data: data.record.key[:2])]


def only(groups: list[Group], is_wanted: Callable[[Record], bool]) -> list[Group]:
    kept = ([data for data in group.data if is_wanted(data.record)] for group in groups)
    return [Group(files) for files in kept if files]


def on_instances(groups: list[Group], instances: set[int]) -> list[Group]:
    narrowed = ([replace(data, instances=frozenset(instances)) for data in g.data] for g in groups)
    kept = ([data for data in files if data.count] for files in narrowed)
    return [Group(files) for files in kept if files]
