"""Finds and reads all IOHprofiler data in a folder or a zip."""

import posixpath
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import is_zipfile

from iohnsbm.iohprofiler import cut
from iohnsbm.iohprofiler.model import Series
from iohnsbm.iohprofiler.names import record_path
from iohnsbm.iohprofiler.read_data import read_runs
from iohnsbm.iohprofiler.read_index import Entry, is_index, read_index
from iohnsbm.iohprofiler.trees import Tree, Unzipper, folder_tree, normalised
from iohnsbm.iohprofiler.write import INFO
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import latest, warn

REMOVED = "removed"  # the part of a results folder that is only read if it is named
NOT_OPENED = "it was not opened; name it too if it holds other runs."
_LEDGER = "iohnsbm-ledger/ledger.sqlite"
_IN_REMOVED = re.compile(rf"(^|/){REMOVED}/\d+-[0-9a-f]{{8}}/")  # also where the ledger is lost
_DEPTH = 3  # of zips within zips
_WANTED = (
    "Pass the folder or zip with the logs, which are .json or .info files and .dat files. "
    "IOHanalyzer's .rds and .csv files cannot be read."
)


@dataclass(frozen=True)
class ReadOptions:
    maximise: bool | None = None  # overrides what the files say or suggest
    skip_damaged: bool = False

    @contextmanager
    def guard(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            if not self.skip_damaged:
                raise
            warn(f"Skipped as damaged: {error}")


def read(path: Path, reading: ReadOptions, newer: Tree) -> list[Series]:
    """Give one series for each .dat file. `newer` files count as if they were in the folder."""
    if not (newer or path.exists()):
        raise InputError(f"{path} does not exist")
    if path.is_file() and path.suffix.lower() != ".zip" and not is_zipfile(path):
        raise InputError(f"{path} is neither a folder nor a zip. {_WANTED}")
    with closing(Unzipper()) as unzipper:
        tree = newer
        if path.exists():
            tree = (
                folder_tree(path) | newer if path.is_dir() else _unzipped(unzipper, str(path), path)
            )
        found = [series for series in _series(tree, unzipper, reading, _DEPTH) if series.runs]
    if not found:
        raise InputError(f"{path} holds no finished IOHprofiler runs. {latest() or _WANTED}")
    return found


def _unzipped(unzipper: Unzipper, label: str, source: Path | bytes) -> Tree:
    """No ledger in a zip is read, and only that knows a folder's shard, budgets and latest runs."""
    tree = unzipper.tree(label, source)
    if _results_folders(tree):
        raise InputError(f"{label} has a whole results folder; unpack it, and pass the folder")
    return tree


def _series(tree: Tree, unzipper: Unzipper, reading: ReadOptions, depth: int) -> Iterator[Series]:
    tree = _without_removed(tree)
    entries = _entries(tree, reading)
    for name, entry in entries.items():
        with reading.guard():
            if entry.info.startswith(cut.CUT_INFO):
                _look_up_cut(entry, name, tree)
            read_runs(tree[name], _directed(entry, reading))
            record = tree.get(record_path(name))  # an older zip has it as the file's comment
            entry.series.record = record.content() if record else tree[name].comment
            entry.series.is_ours = entry.info == INFO
            yield entry.series
    for name, file in sorted(tree.items()):
        if name.lower().endswith(".dat") and "_DIM" in name and name not in entries:
            warn(
                "no index lists it, as when its first run was cut off by a kill. It is left out.",
                about=file.label,
            )
        elif name.lower().endswith(".zip") and entries:  # most often a copy of what lies beside it
            warn(NOT_OPENED, about=file.label)
        elif name.lower().endswith(".zip") and depth:
            with reading.guard():
                inner = _unzipped(unzipper, file.label, file.read())
                yield from _series(inner, unzipper, reading, depth - 1)


def outermost_results_folders(tree: Tree) -> list[str]:
    folders = [own for own in _results_folders(tree) if not _IN_REMOVED.search(own)]
    return [own for own in folders if sum(map(own.startswith, folders)) == 1]


def _results_folders(tree: Tree) -> list[str]:
    return [name.removesuffix(_LEDGER) for name in tree if f"/{name}".endswith(f"/{_LEDGER}")]


def _without_removed(tree: Tree) -> Tree:
    folders = _results_folders(tree)
    hidden = tuple(f"{folder}{part}/" for folder in folders for part in (REMOVED, "iohnsbm-ledger"))
    shown = (name for name in tree if not (name.startswith(hidden) or _IN_REMOVED.search(name)))
    return {name: tree[name] for name in shown}


def _directed(entry: Entry, reading: ReadOptions) -> Entry:
    if reading.maximise is None:
        return entry
    stated, entry.series.maximise = entry.series.maximise, reading.maximise
    if stated in (None, reading.maximise):
        return entry
    listed = [replace(run, best_time=None, best_value=None) for run in entry.listed]
    return entry._replace(listed=listed, is_overruled=True)


def _entries(tree: Tree, reading: ReadOptions) -> dict[str, Entry]:
    """Give what is listed for each .dat file."""
    entries: dict[str, Entry] = {}
    indexes: dict[str, str] = {}  # the first that lists each .dat file

    def add(name: str, entry: Entry) -> None:
        data = normalised(posixpath.join(posixpath.dirname(name), entry.path))
        if data not in tree:  # older loggers can write every evaluation to a .cdat file instead
            data = data.removesuffix("dat") + "cdat"
        if data not in tree:
            raise tree[name].damaged(entry.line, f"its data file {entry.path} is missing")
        first, first_index = entries.setdefault(data, entry), indexes.setdefault(data, name)
        if first.series != entry.series or (first_index != name and first.listed != entry.listed):
            what = (
                f"{tree[first_index].label}, line {first.line}, lists other runs for {entry.path}"
            )
            raise tree[name].damaged(entry.line, what)
        if first is not entry and first_index == name:  # the older format can append a block
            first.listed.extend(entry.listed)

    for name in sorted(tree, key=lambda name: (len(name), name)):  # an original before its copy
        with reading.guard():
            if is_index(name, tree[name]):
                for entry in read_index(name, tree[name]):
                    with reading.guard():
                        add(name, entry)
    return dict(sorted(entries.items()))


def _look_up_cut(entry: Entry, name: str, tree: Tree) -> None:
    """Mark a series as cut or whole, by the list of kept targets beside the algorithm folders."""
    series, file = entry.series, tree.get(normalised(f"{name}/../../../{cut.TARGETS_FILE}"))
    listed = file.content() if file else b""
    # The index of an older zip has no hash, and so fits any list.
    if not (listed and cut.info_for(listed).startswith(entry.info)):
        raise InputError(
            f"{tree[name].label} is cut, and its own {cut.TARGETS_FILE} is not with it; pass its "
            "zip, or the results folder"
        )
    series.kept_targets = cut.kept_targets(listed, series.function_id, series.dimension)
    series.cut = bool(series.kept_targets)
    series.algorithm = series.algorithm.removesuffix(cut.NAME_SUFFIX)
