"""Writes stored runs into zips that IOHanalyzer loads."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from iohnsbm.iohprofiler import archive, cut, load_cost
from iohnsbm.iohprofiler.archive import Member
from iohnsbm.iohprofiler.names import record_path, tag
from iohnsbm.iohprofiler.write import Index, index_text
from iohnsbm.iohprofiler.write_info import holds_names, info_text, older_lines
from iohnsbm.results import upload_parts
from iohnsbm.results.dataset import DataFile, Group, index_of, paths_of
from iohnsbm.results.origin import Origin
from iohnsbm.results.private import PATH_OR_LOGIN, hashed
from iohnsbm.results.records import PARTS, Part, Record, entries
from iohnsbm.support.errors import InputError

_VERSION = 7  # of what a zip holds. One of another version is written again
_MOST_EVALUATIONS = 2**31 - 1  # that IOHanalyzer can read from the older format
NamesInZip = dict[tuple[Part, str], str]  # what a zip shows of each algorithm and problem


@dataclass(frozen=True)
class PackOptions:
    targets: int | None = None  # to cut the data to
    prefix: str = ""
    suite: str | None = None
    full_names: bool = False
    split: bool = True


def write(
    groups: list[Group], path: Path, options: PackOptions, scratch: Path | None
) -> list[Path]:
    """Write the zips. Maximised and minimised problems go apart, as IOHanalyzer cannot mix them."""
    wanted, halves = {}, _by_direction(groups, path)
    shown = names_in_zip(groups, options)
    for name, own in halves.items():
        archive.check(name)
        files = [_renamed(data, shown) for group in own for data in group.data]
        wanted[name] = _Packer(files, options).parts()
    names = [each for name in wanted for each in archive.names_of(name, len(wanted[name]))]
    found = (file for name in (path, *_directed(path)) for file in archive.existing(name))
    stale = [file for file in found if file not in names]
    if stale and path.parent.name != "upload":  # elsewhere, it may be a zip of its own
        raise InputError(
            f"{stale[0]} may be an earlier form of this upload, and beside it runs would count "
            "twice; delete it, or choose another out"
        )
    for name, parts in wanted.items():
        archive.write_zips(name, parts, _stamp(halves[name], options), scratch)
    for file in stale:
        file.unlink(missing_ok=True)
    return names


def current(groups: list[Group], path: Path, options: PackOptions) -> list[Path]:
    """Give the zips that `write` would make, if all of them are there."""
    halves = _by_direction(groups, path)
    if all(archive.is_current(name, _stamp(halves[name], options)) for name in halves):
        return [file for name in halves for file in archive.existing(name)]
    return []


def names_in_zip(groups: list[Group], options: PackOptions) -> NamesInZip:
    """If joined folders differ on a name, one of them has been told that it is public."""
    names: NamesInZip = {}
    records = (record for group in groups for data in group.data for _, record in data.parts)
    for part, record in product(PARTS, records):
        name, prefix = record.name(part), options.prefix if part == "algorithm" else ""
        shown = name if options.full_names else _shown(record, part)
        if shown == name or (part, name) not in names:
            names[part, name] = prefix + shown.replace(hashed(name), hashed(prefix + name))
    return names


def _shown(record: Record, part: Part) -> str:
    code, name = record.code(part), record.name(part)
    shown = code.public_name if code and code.public_name.endswith(hashed(name)) else name
    return f"{part} {hashed(name)}" if PATH_OR_LOGIN.search(shown) else shown


def _renamed(data: DataFile, names: NamesInZip) -> DataFile:
    algorithm, problem = (names[part, data.record.name(part)] for part in PARTS)
    parts = [(ledger, replace(r, algorithm=algorithm, problem=problem)) for ledger, r in data.parts]
    return replace(data, parts=parts)


def _directed(path: Path) -> list[Path]:
    return [path.with_stem(f"{path.stem}-{word}") for word in ("max", "min")]


def _by_direction(groups: list[Group], path: Path) -> dict[Path, list[Group]]:
    halves = [[g for g in groups if g.index.maximise == wanted] for wanted in (True, False)]
    return dict(zip(_directed(path), halves, strict=True)) if all(halves) else {path: groups}


def _stamp(groups: list[Group], options: PackOptions) -> str:
    """Identify what a zip holds."""
    files = [data for group in groups for data in group.data]
    records = (record for data in files for _, record in data.parts)
    held: list[object] = [(*r.key, r.runs, entries(r.settings.folder)) for r in records]
    held += [sorted(data.instances) for data in files if data.instances is not None]
    held.append([(data.record.settings.cell, sorted(data.asked)) for data in files])
    held += [code.anonymous() for data in files for code in data.record.codes]
    held += names_in_zip(groups, options).values()
    return tag(repr([_VERSION, options, held]))


class _Packer:
    """Makes the zips of problems that have one direction."""

    def __init__(self, files: list[DataFile], options: PackOptions) -> None:
        self._options, self._sign = options, 1 if index_of(files[0].record).maximise else -1
        self._targets = self._chosen_targets(files, options.targets) if options.targets else {}
        self._listed = cut.targets_text(self._targets, self._sign)
        self._sizes = {data: load_cost.size_of(self._lines(data), data.count) for data in files}
        # IOHanalyzer takes one format in an algorithm's folder, and both in one zip.
        self._in_json = {
            data.record.algorithm
            for data, size in self._sizes.items()
            if size.longest > _MOST_EVALUATIONS or not holds_names(self._index(data))
        }

    def _chosen_targets(
        self, files: list[DataFile], count: int
    ) -> dict[tuple[int, int], np.ndarray]:
        """All algorithms are cut to the same targets, so that they stay comparable."""
        by_scenario, chosen = defaultdict(list), {}
        for data in files:
            by_scenario[data.scenario].append(data)
        for scenario, alike in by_scenario.items():
            runs = (lines for data in alike for lines in data.texts("lines"))
            required = [self._sign * target for target in self._required(alike)]
            if (targets := cut.choose_targets(runs, self._sign, count, required)) is not None:
                chosen[scenario] = targets
        return chosen

    def _required(self, files: list[DataFile]) -> Iterator[float]:
        """Yield the targets of the paper's tables, and those at which runs were stopped."""
        n = files[0].record.dimension
        yield from (2 * n // 3, n // 2, math.ceil(n / 2))
        for data in files:
            if (target := data.record.settings.cell.target) is not None:
                yield round(target, 10)
                bests = (self._sign * run.stored.best for run in data.runs())
                yield round(self._sign * min(bests), 10)

    def _lines(self, data: DataFile) -> Iterator[bytes]:
        targets = self._targets.get(data.scenario)
        for lines in data.texts("lines"):
            yield lines if targets is None else cut.cut(lines, self._sign, targets)

    def _index(self, data: DataFile) -> Index:
        index = index_of(data.record)
        name, suite = index.algorithm, self._options.suite or index.suite
        if self._targets:
            name, index = name + cut.NAME_SUFFIX, replace(index, info=cut.info_for(self._listed))
        return replace(index, algorithm=name, suite=suite)

    def parts(self) -> list[archive.Zip]:
        costs = {
            data: size.cells
            * (load_cost.JSON_WEIGHT if data.record.algorithm in self._in_json else 1)
            for data, size in self._sizes.items()
        }
        parts = []
        for files in upload_parts.split(costs) if self._options.split else [list(costs)]:
            lines = upload_parts.description(files, costs, self._in_json)
            if self._targets:
                lines.append(f"It is cut to the targets in its {cut.TARGETS_FILE}. {cut.EFFECT}")
            parts.append(archive.Zip(self._members(files), "\n".join(lines)))
        return parts

    def _members(self, files: list[DataFile]) -> Iterator[Member]:
        for data in files:
            index, n, lines = self._index(data), data.record.dimension, self._lines(data)
            # Each .dat file has its own index, so that a study can be split between any two.
            stem = f"{paths_of(data.record).json.removesuffix('.json')}_DIM{n}"
            if data.record.algorithm in self._in_json:
                # It shows wrong figures for the parameters that a .json file lists.
                text = index_text(replace(index, parameters=()), [(n, data.texts("entry"))])
                yield Member(f"{stem}.json", text)
            else:
                yield Member(f"{stem}.info", [info_text(index, n, data.texts("entry"))])
                lines = (older_lines(each, self._sign) for each in lines)
            path = data.file().path
            yield Member(path, lines)
            yield Member(record_path(path), [Origin.of(data).to_bytes(index.algorithm)])
        if self._targets:
            yield Member(cut.TARGETS_FILE, [self._listed])
