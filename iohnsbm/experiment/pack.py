"""`iohnsbm pack`: joins results folders into zips for IOHanalyzer."""

import re
from contextlib import ExitStack
from pathlib import Path

from iohnsbm.experiment.checks.joining import check_joinable
from iohnsbm.iohprofiler import archive
from iohnsbm.results import upload
from iohnsbm.results.dataset import DataFile, Group, groups_of, on_instances, only, paths_of
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.ledger_file import (
    LEDGER_FOLDER,
    check_is_results_folder,
    is_results_folder,
    opened,
)
from iohnsbm.results.lost_ledger import check_ledger_is_complete
from iohnsbm.results.private import PATH_OR_LOGIN, ends_in_a_hash
from iohnsbm.results.publish import USUAL_ZIP
from iohnsbm.results.removed import delete_older_files
from iohnsbm.results.selection import Selection, labels_of
from iohnsbm.results.shards import WHOLE, absent_shards
from iohnsbm.support import arguments, checks
from iohnsbm.support.console import Console, file_size, switch
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, PathName, Paths, Problems
from iohnsbm.support.warning import summed_up, warn

UPLOAD = "upload/iohanalyzer.zip"
# IOHanalyzer takes a file with ".zip" in its name for an archive, and gives up when it is none.
_STOPPER = "UPLOAD-ONLY-iohanalyzer.zip.md"
_STOPPER_TEXT = b"""Give IOHanalyzer a zip from `upload/`, and not this whole folder.

It would count each run twice, once from `runs/` and once from that zip. The name of this file
makes it stop with an error instead.
"""


def pack(
    paths: Paths,
    *more: PathName,
    targets: int | str | None = None,
    prefix: str = "",
    suite: str | None = None,
    full_names: bool = False,
    out: PathName | None = None,
    quiet: bool = False,
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    instance: Numbers | None = None,
) -> list[Path]:
    """Write results folders into a zip for IOHanalyzer, or into several if one would not load.

    Args:
        paths: One results folder or several.
        targets: Cut the data to so many targets for each problem and dimension. The algorithms'
            names then say so. By default, and with "all", nothing is cut.
        prefix: Text to put before each algorithm's name.
        suite: The name of the suite, such as "PBO".
        full_names: Show all names as they are, even those that may hold a path or a password.
        out: The zip. By default `upload/iohanalyzer.zip` in a single folder, else `upload.zip`.
        quiet: Print nothing.
        algorithm: Only these, by name or as in `run`. Likewise `problem`, `dimension` and
            `instance`. The zip of a selection is `upload/selection.zip` by default.

    Returns:
        The zips.
    """
    folders = arguments.paths("results folder", paths, *more)
    is_whole = targets is None or str(targets).lower() == "all"
    options = upload.PackOptions(
        targets=None if is_whole else checks.whole("targets", targets, 2),
        prefix=prefix and _public("prefix", prefix),
        suite=None if suite is None else _public("suite", suite),
        full_names=checks.flag("full_names", full_names),
    )
    selection = Selection(algorithm, problem, dimension, instance)
    usual = folders[0] / ("upload/selection.zip" if selection else UPLOAD)
    path = arguments.destination(out, usual if len(folders) == 1 else "upload.zip")
    archive.check(path)
    if out is not None and _is_taken(path):
        raise InputError(
            f"{path} would be taken for another upload, or a part of one; choose another out"
        )
    console = Console(quiet)
    with ExitStack() as stack:
        stack.enter_context(summed_up(console))
        ledgers = []
        for folder in folders:
            if folder.is_file():
                check_is_results_folder(folder)
            check_ledger_is_complete(folder)
            ledgers.append(stack.enter_context(opened(folder)))
            _check_has_no_other_runs(ledgers[-1])
            if warning := ledgers[-1].unfinished():
                warn(warning)
        for warning in absent_shards({ledger.shard() or WHOLE for ledger in ledgers}):
            warn(warning)
        groups = groups_of(ledgers)
        if not groups:
            raise InputError(f"{folders[0]} has no finished runs")
        labels = {d.record.key: labels_of(*d.parts[0]) for group in groups for d in group.data}
        chosen = selection.among(list(labels.values()))
        groups = only(groups, lambda record: labels[record.key] in chosen)
        if instance is not None:
            runs = (run for group in groups for data in group.data for run in data.runs())
            groups = on_instances(groups, selection.instances({run.key.instance for run in runs}))
        if len(ledgers) > 1:
            check_joinable([data for group in groups for data in group.data])
        zips = upload.write(groups, path, options, None)
        if path == usual:
            _keep_from_counting_twice(folders[0], console)
        _announce(zips, groups, console, options)
        if not options.prefix:
            console.note(
                "Beside the runs in IOHanalyzer's repository, which have names such as RLS too, "
                'add: --prefix "our " --suite PBO'
            )
    return zips


def _public(name: str, text: str) -> str:
    if PATH_OR_LOGIN.search(checks.label(name, text)):
        raise InputError(f"the {name} {text!r} looks like a path or a login, and a zip is public")
    return text


def _check_has_no_other_runs(ledger: Ledger) -> None:
    """A report would read logs that were copied into `runs/`, but a zip is made from the ledger."""
    runs = ledger.folder / "runs"
    own = {runs / paths_of(record).data for record in ledger.records()}
    if others := set(runs.glob("*/data_f*/IOHprofiler_f*[0-9].dat")) - own:
        raise InputError(
            f"{min(others)} comes from elsewhere, and the zip would lack it; move it out, and "
            "name its own results folder too"
        )


def _is_taken(path: Path) -> bool:
    """Tell the places that later commands read as data, or write themselves."""
    path, is_usual = path.resolve(), USUAL_ZIP.fullmatch(path.name)
    for folder in filter(is_results_folder, path.parents):
        if path.is_relative_to(folder / "runs") or (is_usual and path.parent == folder / "upload"):
            return True
    return archive.is_part(path)


def _keep_from_counting_twice(folder: Path, console: Console) -> None:
    """A folder that has a zip may be zipped as a whole."""
    delete_older_files(folder, console)
    if not (folder / _STOPPER).exists():
        (folder / _STOPPER).write_bytes(_STOPPER_TEXT)


def refresh_upload(
    ledger: Ledger, console: Console, name: str = UPLOAD, groups: list[Group] | None = None
) -> list[Path]:
    """Under a folder's lock, bring its zips up to date, or the one zip of some `groups`."""
    path, ledger_folder = ledger.folder / name, ledger.folder / LEDGER_FOLDER
    options = upload.PackOptions(split=groups is None)
    groups = groups or groups_of([ledger])
    zips = upload.current(groups, path, options) if groups else []
    if groups and not zips:  # a shard may have no runs
        for left_by_a_kill in ledger_folder.glob(".*.part"):
            left_by_a_kill.unlink()
        zips = upload.write(groups, path, options, ledger_folder)
    _keep_from_counting_twice(ledger.folder, console)
    if groups:
        _announce(zips, groups, console, options)
    return zips


def _announce(
    zips: list[Path], groups: list[Group], console: Console, options: upload.PackOptions
) -> None:
    files = (data for group in groups for data in group.data)
    for problem in dict.fromkeys(data.record.problem for data in files if _is_all_zero(data)):
        console.note(
            f"Some data on {problem} have only the value 0, which disconnects IOHanalyzer's page."
        )
    names = upload.names_in_zip(groups, options).items()
    hidden = [f"{name} is called {shown}" for (_, name), shown in names if ends_in_a_hash(shown)]
    for each in hidden:
        console.note(f"In the zip, {each}.")
    if hidden:
        console.note(
            "Such names may be private. To show one, `rename` its algorithm, even to the same "
            f"name. To show all, `pack` with {switch('full_names')}."
        )
    if len(zips) > 1:
        console.say(f"IOHanalyzer cannot load all runs at once, so there are {len(zips)} zips.")
    for path in zips:
        size, lines = path.stat().st_size, archive.description_of(path)
        if size > archive.SIZE_LIMIT:
            lines.append("That is more than it takes. Select fewer runs with `iohnsbm pack`.")
        console.say(" ".join([f"Upload to IOHanalyzer: {path} ({file_size(size)}).", *lines]))
    console.say('There, untick "Scale x axis log10" to see the optimum.')


def _is_all_zero(data: DataFile) -> bool:
    return not any(re.search(rb"(?m)^\d+ -?[0.]*[1-9]", lines) for lines in data.texts("lines"))
