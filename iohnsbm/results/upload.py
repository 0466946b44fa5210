"""Writes stored runs into zips that IOHanalyzer loads."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from iohnsbm.iohprofiler import archive, cut
from iohnsbm.iohprofiler.archive import Member
from iohnsbm.iohprofiler.curves import Times
from iohnsbm.iohprofiler.names import tag
from iohnsbm.results.dataset import DataFile, Group
from iohnsbm.results.origin import Origin
from iohnsbm.results.records import entries

ScenarioKey = tuple[int, int]  # function id and dimension


@dataclass(frozen=True)
class PackOptions:
    cut: bool = True
    count: int | None = None  # of targets, or None for as many as the tolerance needs
    prefix: str = ""
    suite: str | None = None


def write(
    groups: list[Group], path: Path, options: PackOptions, scratch: Path | None
) -> list[Path]:
    """Write the zips. Maximised and minimised problems go apart, as IOHanalyzer cannot mix them."""
    wanted = _by_direction(groups, path)
    for name in wanted:
        archive.check(name)
    zips = []
    for name, own in wanted.items():
        packer = _Packer(own, options)
        units: list[archive.Unit] = [partial(packer.members, group) for group in own]
        zips += archive.write_zips(name, units, packer.notes, _stamp(groups), scratch)
    for name in {path, *_directed(path)} - wanted.keys():
        for stale in archive.existing(name):
            stale.unlink()
    return zips


def current(groups: list[Group], path: Path) -> list[Path]:
    """Give the zips that `write` would make by default, if all of them are there."""
    names, stamp = _by_direction(groups, path), _stamp(groups)
    if all(archive.is_current(name, stamp) for name in names):
        return [file for name in names for file in archive.existing(name)]
    return []


def _directed(path: Path) -> list[Path]:
    return [path.with_stem(f"{path.stem}-{word}") for word in ("max", "min")]


def _by_direction(groups: list[Group], path: Path) -> dict[Path, list[Group]]:
    halves = [[g for g in groups if g.index.maximise == wanted] for wanted in (True, False)]
    return dict(zip(_directed(path), halves, strict=True)) if all(halves) else {path: groups}


def _stamp(groups: list[Group]) -> str:
    """Identify a zip's runs. The options are left out, so that `run` keeps a zip packed by hand."""
    files = [data for group in groups for data in group.data]
    records = (record for data in files for _, record in data.parts)
    held: list[object] = [(*r.key, r.runs, entries(r.settings.folder)) for r in records]
    held += [sorted(data.instances) for data in files if data.instances is not None]
    held.append([data.record.settings.cell.budget for data in files])
    return tag(repr([cut.TOLERANCE, held]))


def _loads_easily(groups: list[Group]) -> bool:
    runs = (lines for group in groups for data in group.data for lines in data.texts("lines"))
    return all(total <= cut.EASY_LINES for total in accumulate(run.count(b"\n") for run in runs))


class _Packer:
    """Makes a zip's files. All algorithms are cut to the same targets, so they stay comparable."""

    def __init__(self, groups: list[Group], options: PackOptions) -> None:
        self._options, self._sign = options, 1 if groups[0].index.maximise else -1
        self._losses: dict[ScenarioKey, cut.Loss] = defaultdict(cut.Loss)
        self._targets: dict[ScenarioKey, np.ndarray] = {}
        self._times: dict[tuple[ScenarioKey, str], Times] = {}  # by algorithm too
        alike = defaultdict(list)
        for data in (data for group in groups for data in group.data):
            alike[data.scenario].append(data)
        if not options.cut or (options.count is None and _loads_easily(groups)):
            return
        for scenario, files in alike.items():
            times = [cut.times_of(data.texts("lines"), self._sign) for data in files]
            required = [self._sign * target for target in self._required(files)]
            targets = cut.choose_targets(times, options.count, required)
            if targets is not None:
                self._targets[scenario] = targets
                for data, own in zip(files, times, strict=True):
                    self._times[scenario, data.record.algorithm] = own

    def _required(self, files: list[DataFile]) -> Iterator[float]:
        """Yield the targets of the paper's tables, and those at which runs were stopped."""
        n = files[0].record.dimension
        yield from (2 * n // 3, n // 2, math.ceil(n / 2))
        for data in files:
            if (target := data.record.settings.cell.target) is not None:
                yield round(target, 10)
                bests = (self._sign * run.stored.best for run in data.runs())
                yield round(self._sign * min(bests), 10)

    def members(self, group: Group) -> Iterator[Member]:
        index = group.index
        name, suite = self._options.prefix + index.algorithm, self._options.suite or index.suite
        index = replace(index, algorithm=name, suite=suite)
        for data in group.data:
            file, comment = data.file(), Origin.of(data).to_bytes()
            if data.scenario not in self._targets:
                yield Member(file.path, file.content, comment)
                continue
            whole = self._times[data.scenario, data.record.algorithm]
            cutter = cut.Cutter(self._targets[data.scenario], self._sign, whole)
            yield Member(file.path, map(cutter.cut, file.content), comment)
            self._losses[data.scenario] = cut.worst([self._losses[data.scenario], cutter.loss()])
            index = replace(index, info=cut.CUT_INFO)
        file = group.index_file(index)
        yield Member(file.path, file.content)

    def notes(self) -> Iterator[Member]:
        if self._targets:
            raw = {key: np.sort(self._sign * kept) + 0.0 for key, kept in self._targets.items()}
            yield Member(cut.TARGETS_FILE, [cut.targets_text(raw, self._losses)])
