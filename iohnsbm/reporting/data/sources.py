"""Reads folders and zips, with what our ledgers and zips know about their runs."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.iohprofiler.read import (
    NOT_OPENED,
    REMOVED,
    ReadOptions,
    outermost_results_folders,
    read,
)
from iohnsbm.iohprofiler.trees import File, Tree, folder_tree
from iohnsbm.reporting.data import flaws
from iohnsbm.results import publish
from iohnsbm.results.dataset import DataText, groups_of
from iohnsbm.results.ledger import RunKey
from iohnsbm.results.ledger_file import LEDGER_FOLDER, is_results_folder, opened
from iohnsbm.results.lost_ledger import check_ledger_is_complete, was_results_folder
from iohnsbm.results.origin import Origin
from iohnsbm.results.private import restore_names
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.results.selection import Labels
from iohnsbm.support.errors import Error, InputError, NewerFormatError
from iohnsbm.support.warning import latest, warn
from iohnsbm.user_code.record import CodeRecord

Unstarted = dict[tuple[str, str, int], set[RunKey]]  # what was asked of cells without any run


class OwnRun(NamedTuple):
    """What our records add to the format. Pickles of loaded data hold these."""

    key: RunKey
    algorithm: AlgorithmSettings
    sources: tuple[str, str] = ("", "")
    code: CodeRecord | None = None  # of the algorithm


@dataclass(eq=False)
class SourceFile:
    """The runs of one .dat file."""

    series: Series
    source: str  # the folder or zip
    origin: Origin | None

    @property
    def labels(self) -> Labels:
        return series_labels(self.series, self.origin)

    @property
    def keys(self) -> dict[Run, RunKey]:
        """Each run's seed, instance and number, if our records have those for all of them."""
        if self.origin and len(self.origin.keys) == len(self.series.runs):
            return dict(zip(self.series.runs, self.origin.keys, strict=True))
        return {}

    def on_instances(self, instances: set[int]) -> "SourceFile | None":
        runs = [run for run in self.series.runs if run.listed.instance in instances]
        origin = self.origin and replace(
            self.origin,
            keys=[key for key in self.origin.keys if key.instance in instances],
            asked=frozenset(key for key in self.origin.asked if key.instance in instances),
        )
        return SourceFile(replace(self.series, runs=runs), self.source, origin) if runs else None


def series_labels(series: Series, own: Origin | OwnRun | None) -> Labels:
    key, sources = (own.algorithm.rule, own.sources) if own else ("", ("", ""))
    scenario = series.function_id, series.problem, series.dimension
    return Labels(series.algorithm, key, *scenario, *sources)


def parts_in(paths: Iterable[Path], reading: ReadOptions) -> list[SourceFile]:
    origins_in, parts = cache(_origins_in), []
    unstarted: Unstarted = defaultdict(set)
    distinct = {path.resolve(): path for path in sorted(paths)}
    in_folders = (file for path in distinct for file in path.glob("*.zip"))
    archive.check_has_all_parts([*distinct, *in_folders])
    for _, path in sorted(distinct.items()):  # so that the order of the arguments never matters
        found = []
        if was_results_folder(path):
            _check_has_no_other_logs(path, named=list(distinct))
        with reading.guard() if path.exists() else nullcontext():
            found = _read(path, reading, unstarted)
        for series in found:
            part = SourceFile(series, str(path), Origin.from_bytes(series.record, series.algorithm))
            file = Path(series.runs[0].file).resolve()
            if path.is_dir() and not part.origin and len(file.parents) > 3:
                folder = file.parents[3]
                part.origin = origins_in(folder).get(file)
                if part.origin and folder.is_relative_to(path.resolve()):
                    part.source = str(path / folder.relative_to(path.resolve()))
            flaws.settle(series, part.origin)
            parts.append(part)
    if not parts:
        raise InputError(f"there are no finished runs to read. {latest()}")
    restore_names([part.series for part in parts])
    for part in parts:
        key = part.series.algorithm, part.series.function_name, part.series.dimension
        part.origin = part.origin and replace(part.origin, asked=part.origin.asked | unstarted[key])
    return parts


def _check_has_no_other_logs(folder: Path, named: list[Path]) -> None:
    """Of a results folder only `runs/` is read. Others' logs in it would be passed over."""
    root = folder.resolve()
    for file in (*root.rglob("*_DIM*.dat"), *root.rglob("*.zip")):
        within = [each for each in (file, *file.parents) if root in each.parents]
        is_ours = within[-1].name in ("runs", "upload", REMOVED, publish.STRENGTHS, LEDGER_FOLDER)
        if is_ours or any(each in named for each in within):
            continue
        if file.suffix == ".zip" and not archive.has_logs(file):
            continue
        if file.suffix != ".zip" or archive.stamp_of(file) is None:
            raise InputError(
                f"{folder} has other logs in {within[-1].name}; pass that too, or pass "
                f"{folder / 'runs'} to leave them out"
            )
        warn(NOT_OPENED, about=file)  # most often the folder's own, from `pack --out`


def _read(path: Path, reading: ReadOptions, unstarted: Unstarted) -> list[Series]:
    """What a results folder lacks in `runs/` is read from its ledger. Add its unstarted cells."""
    root, folders = path, []
    if path.name == "runs" and is_results_folder(path.parent):
        path = path.parent
    if was_results_folder(path):
        root, folders = path / "runs", [path]
    elif path.is_dir():
        folders = [path / name for name in outermost_results_folders(folder_tree(path))]
    with ExitStack() as stack:
        newer: Tree = {}
        for folder in folders:
            for text in _unpublished(folder, stack, unstarted):
                file = folder / "runs" / text.path
                content = partial(b"".join, text.content)  # each file is read only once
                newer[file.relative_to(root).as_posix()] = File(str(file), content)
        is_empty = not (newer or any(root.rglob("*.dat")))  # as a shard that was dealt no run is
        return [] if is_results_folder(path) and is_empty else read(root, reading, newer)


def _unpublished(folder: Path, stack: ExitStack, unstarted: Unstarted) -> list[DataText]:
    try:
        check_ledger_is_complete(folder)
        with opened(folder) as ledger:
            unfinished, is_published = ledger.unfinished(), not publish.unpublished(ledger)
            for record in (each for each in ledger.records() if not each.runs):
                unstarted[record.key] |= ledger.last_keys(record)
    except InputError as error:
        if isinstance(error, NewerFormatError) or not (folder / "runs").is_dir():
            raise
        warn("its ledger is lost or damaged, so only the files in runs/ are read.", about=folder)
        return []
    if unfinished:
        warn(unfinished)
    return [] if is_published else publish.unpublished(stack.enter_context(opened(folder)))


def _origins_in(folder: Path) -> dict[Path, Origin]:
    if not is_results_folder(folder):
        return {}
    try:
        check_ledger_is_complete(folder)
        with opened(folder) as ledger:
            files = (data for group in groups_of([ledger]) for data in group.data)
            return {folder / "runs" / data.file().path: Origin.of(data) for data in files}
    except Error:
        return {}
