"""Refuses to join folders whose runs are unlike, or would count twice."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations, pairwise
from pathlib import Path

from iohnsbm.results.compatibility import check_alike, read_the_same
from iohnsbm.results.dataset import DataFile
from iohnsbm.support.errors import InputError


def check_joinable(files: list[DataFile]) -> None:
    parts = [(str(ledger.folder), record) for data in files for ledger, record in data.parts]
    check_alike(parts, ignore=("seed", "stream version", "ioh version"))
    first_of = {record.algorithm: (folder, record.code("algorithm")) for folder, record in parts}
    for folder, record in parts:
        other, code = first_of[record.algorithm]
        if folder != other and not read_the_same(code, record.code("algorithm")):
            raise InputError(
                f"unlike runs cannot be mixed: {record.algorithm} has read other data files in "
                f"{folder} than in {other}; pack them apart"
            )
    for data in files:
        for first, second in pairwise(data.runs()):
            if first.key == second.key:
                record, key = data.record, first.key
                raise InputError(
                    f"run {key.run} of {record.algorithm} on {record.problem}, "
                    f"n = {record.dimension}, instance {key.instance} (seed {key.seed}) is in both "
                    f"{first.ledger.folder} and {second.ledger.folder}, and would be counted "
                    "twice; give each folder its own seed"
                )
    by_settings = defaultdict(list)
    for data in files:
        by_settings[repr(data.record.settings.algorithm)].append(data)
    for alike in by_settings.values():
        if len({data.record.algorithm for data in alike}) > 1:
            _check_have_one_name(alike)


def _check_have_one_name(files: list[DataFile]) -> None:
    """Take files with the same settings. A folder's copy has its runs, even after a `rename`."""
    named: dict[tuple[Path, str], dict[Hashable, int]] = defaultdict(dict)
    for data in files:
        cell = data.record.problem, data.record.dimension
        for run, entry in zip(data.runs(), data.texts("entry"), strict=True):
            named[run.ledger.folder, data.record.algorithm][cell, run.key] = hash(entry)
    for ((folder, name), runs), ((other, _), others) in combinations(named.items(), 2):
        common = runs.keys() & others.keys()
        if folder != other and common and all(runs[key] == others[key] for key in common):
            raise InputError(
                f"{other} has the runs of {name} in {folder} under another name, and they would "
                "be counted twice; take them from only one"
            )
