"""`iohnsbm pack`: joins results folders into zips for IOHanalyzer."""

import math
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

from iohnsbm import checks
from iohnsbm.console import Console
from iohnsbm.errors import InputError
from iohnsbm.experiment import parsing
from iohnsbm.experiment.dataset import DataFile, Group, Targets, groups_of
from iohnsbm.experiment.ledger import BOOKS, Ledger, opened
from iohnsbm.experiment.settings import check_alike
from iohnsbm.iohprofiler import archive, cut
from iohnsbm.iohprofiler.names import tag

DEFAULT_TARGETS = 200
UPLOAD = "upload/iohanalyzer.zip"


def pack(
    paths: Any,
    *more: Any,
    targets: int | str = DEFAULT_TARGETS,
    out: Any = None,
    quiet: bool = False,
) -> list[Path]:
    """Write results folders into a zip for IOHanalyzer, or into several if one is too large.

    Args:
        paths: One results folder or several.
        targets: About how many targets to keep for each problem and dimension, or "all".
        out: The zip. By default `upload/iohanalyzer.zip` in a single folder, else `upload.zip`.
        quiet: Print nothing.

    Returns:
        The zips.
    """
    folders = parsing.paths("results folder", paths, *more)
    count = None if str(targets).lower() == "all" else checks.whole("targets", targets, 2)
    path = parsing.destination(out, folders[0] / UPLOAD if len(folders) == 1 else "upload.zip")
    archive.check(path)
    console = Console(quiet)
    with ExitStack() as stack:
        ledgers = [stack.enter_context(opened(folder)) for folder in folders]
        for ledger in ledgers:
            if warning := ledger.unfinished():
                console.note(warning)
        zips = _write(ledgers, count, path)
    announce(zips, folders, console)
    return zips


def refresh_upload(ledger: Ledger) -> list[Path]:
    """Pack a folder whose lock is held, unless its zip already has all runs."""
    path, books = ledger.folder / UPLOAD, ledger.folder / BOOKS
    if archive.is_current(path, _stamp(groups_of([ledger]))):
        return archive.existing(path)
    for left_by_a_kill in books.glob(".*.part"):
        left_by_a_kill.unlink()
    return _write([ledger], DEFAULT_TARGETS, path, books)


def announce(zips: list[Path], folders: list[Path], console: Console) -> None:
    if archive.holds(zips[0], cut.TARGETS_FILE):
        console.say(
            f"The upload is cut to the targets listed in its {cut.TARGETS_FILE}. {cut.EFFECT} "
            f"Full data are in {', '.join(str(folder / 'runs') for folder in folders)}; to zip "
            f"them, run: iohnsbm pack {' '.join(map(str, folders))} --targets all"
        )
    for path in zips:
        console.say(f"Upload to IOHanalyzer: {path} ({path.stat().st_size / 2**20:.1f} MiB)")


def _stamp(groups: list[Group]) -> str:
    records = (record for group in groups for data in group.data for _, record in data.parts)
    return tag(
        repr([(r.algorithm, r.problem, r.dimension, r.runs, r.settings["folder"]) for r in records])
    )


def _write(
    ledgers: list[Ledger], count: int | None, path: Path, scratch: Path | None = None
) -> list[Path]:
    groups = groups_of(ledgers)
    if not groups:
        raise InputError(f"{ledgers[0].folder} has no finished runs")
    files = [data for group in groups for data in group.data]
    if len(ledgers) > 1:
        _check_joinable(files)
    targets = _targets(files, count) if count else {}
    notes = {cut.TARGETS_FILE: cut.targets_text(targets)} if targets else {}

    def members(group: Group) -> Any:
        return (file[:2] for file in group.files(targets))

    units: list[archive.Unit] = [partial(members, group) for group in groups]
    return archive.write_zips(path, units, notes, _stamp(groups), scratch)


def _check_joinable(files: list[DataFile]) -> None:
    parts = ((str(ledger.folder), record) for data in files for ledger, record in data.parts)
    check_alike(parts, ignore=("seed", "stream version", "ioh version"))
    for data in files:
        for (key, first, _), (other, second, _) in pairwise(data.runs()):
            if key == other:
                record = data.record
                raise InputError(
                    f"run {key[1]} of {record.algorithm} on {record.problem}, "
                    f"n = {record.dimension}, instance {key[0]} (seed {key[2]}) is in both "
                    f"{first.folder} and {second.folder}, and would be counted twice; "
                    "give each folder its own seed"
                )


def _targets(files: list[DataFile], count: int) -> Targets:
    """Choose the same targets for all algorithms, so that they stay comparable."""
    by_scenario = defaultdict(list)
    for data in files:
        by_scenario[data.scenario].append(data)
    targets = {}
    for (function, n), alike in by_scenario.items():
        required: list[float] = [2 * n // 3, n // 2, n / 2, math.ceil(n / 2)]
        for ledger, record in chain.from_iterable(data.parts for data in alike):
            required += ledger.summary(record.id)[-2:]  # the worst and the best final value
            if (target := record.settings["cell"]["target"]) is not None:
                required.append(target)
        sample = chain.from_iterable(islice(data.texts("lines"), 10) for data in alike)
        if (chosen := cut.choose_targets(sample, count, required)) is not None:
            targets[function, n] = chosen
    return targets
