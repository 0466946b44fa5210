"""Reads folders and zips, with what our ledgers and zips know about their runs."""

from collections.abc import Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from iohnsbm.iohprofiler.model import REVERSED, Series
from iohnsbm.iohprofiler.read import ReadOptions, outermost_results_folders, read
from iohnsbm.iohprofiler.read_data import ending_at
from iohnsbm.iohprofiler.trees import File, Tree, folder_tree
from iohnsbm.results import publish
from iohnsbm.results.dataset import DataText, RunKey, groups_of
from iohnsbm.results.ledger import is_results_folder, opened
from iohnsbm.results.lost_ledger import check_ledger_is_complete, was_results_folder
from iohnsbm.results.origin import Origin
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.results.selection import Labels
from iohnsbm.support.errors import Error, InputError, NewerFormatError
from iohnsbm.support.warning import latest, warn
from iohnsbm.user_code.record import CodeRecord

_PENALISED = (
    "its logged values leave out a penalty, as ioh does with a soft constraint. The lines cannot "
    "tell which earlier points were feasible, so times to easier targets may be wrong."
)
_NOISY = (
    "the problem is noisy, and ioh logs values without the noise of transform_objectives. Each run "
    "ends at the point that looked best to it, and times to easier targets may be wrong."
)
_UNKNOWN = (
    "its lines have better values than its index, so each run ends at the index's best point. The "
    "values may leave out a soft constraint's penalty or noise, or a sparse trigger has misled the "
    "index. The lines cannot tell, so times may be wrong."
)


class OwnRun(NamedTuple):
    """What our records add to the format."""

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

    def on_instances(self, instances: set[int]) -> "SourceFile | None":
        runs = [run for run in self.series.runs if run.listed.instance in instances]
        origin = self.origin and replace(
            self.origin, keys=[key for key in self.origin.keys if key.instance in instances]
        )
        return SourceFile(replace(self.series, runs=runs), self.source, origin) if runs else None


def series_labels(series: Series, own: Origin | OwnRun | None) -> Labels:
    key, sources = (own.algorithm.rule, own.sources) if own else ("", ("", ""))
    scenario = series.function_id, series.problem, series.dimension
    return Labels(series.algorithm, key, *scenario, *sources)


def parts_in(paths: Iterable[Path], reading: ReadOptions) -> list[SourceFile]:
    origins_in, parts = cache(_origins_in), []
    distinct = {path.resolve(): path for path in sorted(paths)}
    for _, path in sorted(distinct.items()):  # so that the order of the arguments never matters
        found = []
        with reading.guard() if path.exists() else nullcontext():
            found = _read(path, reading)
        for series in found:
            part = SourceFile(
                series, str(path), Origin.from_bytes(series.comment, series.algorithm)
            )
            file = Path(series.runs[0].file).resolve()
            if path.is_dir() and not part.origin and len(file.parents) > 3:
                folder = file.parents[3]
                part.origin = origins_in(folder).get(file)
                if part.origin and folder.is_relative_to(path.resolve()):
                    part.source = str(path / folder.relative_to(path.resolve()))
            series.budget = part.origin.budget if part.origin else 0
            if part.origin and part.origin.scenario.penalised:
                _apply_penalties(series, part.origin)
                warn(_PENALISED, about=series.runs[0].file)
            elif series.ends_at_index:
                warn(_why_it_ends_at_its_index(part), about=series.runs[0].file)
            parts.append(part)
    if not parts:
        raise InputError(f"no runs are left. {latest()}")
    return parts


def _why_it_ends_at_its_index(part: SourceFile) -> str:
    if "wmodel" in part.series.function_name.lower() and part.series.maximise:
        return REVERSED
    return _NOISY if part.origin and part.origin.scenario.noisy else _UNKNOWN


def _read(path: Path, reading: ReadOptions) -> list[Series]:
    """What a results folder lacks in `runs/` is read from its ledger."""
    root, folders = path, []
    if was_results_folder(path):
        root, folders = path / "runs", [path]
    elif path.is_dir():
        folders = [path / name for name in outermost_results_folders(folder_tree(path))]
    with ExitStack() as stack:
        newer: Tree = {}
        for folder in folders:
            for text in _unpublished(folder, stack):
                file = folder / "runs" / text.path
                content = partial(b"".join, text.content)  # each file is read only once
                newer[file.relative_to(root).as_posix()] = File(str(file), content)
        return read(root, reading, newer)


def _unpublished(folder: Path, stack: ExitStack) -> list[DataText]:
    try:
        check_ledger_is_complete(folder)
        with opened(folder) as ledger:
            unfinished, is_published = ledger.unfinished(), not publish.unpublished(ledger)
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


def _apply_penalties(series: Series, origin: Origin) -> None:
    if len(origin.penalised_best) == len(series.runs):
        pairs = zip(series.runs, origin.penalised_best, strict=True)
        series.runs = [ending_at(run, series.sign, best) for run, best in pairs]
