"""Brings `runs/`, `code/` and `provenance.toml` up to date with the ledger."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.names import tag
from iohnsbm.iohprofiler.read import REMOVED
from iohnsbm.results.dataset import DataText, groups_of, paths_of
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.ledger_file import LEDGER_FOLDER, is_results_folder
from iohnsbm.results.provenance import PROVENANCE, provenance
from iohnsbm.results.records import Record
from iohnsbm.support.owned_files import OwnedFiles, digest
from iohnsbm.user_code.record import CODE_FOLDER

STRENGTHS = "strengths"  # the results folder of the paper's Figure 2, inside the main one
USUAL_ZIP = re.compile(r"(iohanalyzer|selection)(-tables|-max|-min)?(-part\d+of\d+)?\.zip")


def _files(ledger: Ledger) -> OwnedFiles:
    return OwnedFiles(ledger.folder, ledger.folder / LEDGER_FOLDER / "manifest")


def check_publishable(ledger: Ledger, records: list[Record]) -> None:
    """Refuse now, not after the work, if new runs would have to replace someone else's file."""
    files = _files(ledger)
    for name in {f"runs/{path}" for record in records for path in paths_of(record)}:
        files.check(name)
    for name in _code_files(records):
        if not (ledger.folder / name).exists():
            files.check(name)
    files.check(PROVENANCE)


def publish(ledger: Ledger, runs: bool = True) -> None:
    """Write the files that are out of date.

    Only whole files are moved in, and a .json file always lists the runs of its .dat files.
    """
    has_runs = (ledger.folder / "runs").is_dir() or not is_set_aside(ledger)
    files = _files(ledger)
    try:
        if runs and has_runs:
            for path, content, stamp in unpublished(ledger):
                if not files.is_current(f"runs/{path}", stamp):
                    files.stage(f"runs/{path}", content, stamp)
        code = _code_files(ledger.records())
        for name, sha256 in code.items():
            if not (ledger.folder / name).exists():
                files.stage(name, [ledger.code(sha256)])
        text = provenance(ledger)
        if not files.is_current(PROVENANCE, tag(text)):
            files.stage(PROVENANCE, [text.encode()], tag(text))
        files.commit(last=".json")
        files.remove_within(CODE_FOLDER, code)
    finally:
        files.discard()


def _code_files(records: list[Record]) -> dict[str, str]:
    codes = (code for record in records for code in record.codes)
    return {path: sha256 for code in codes for path, sha256 in code.saved.items() if path}


def unpublish(ledger: Ledger, records: list[Record]) -> None:
    """Delete all files that show some cells, before runs of those are taken out of the ledger.

    So no file ever shows a run that the ledger lacks. The next publication writes them again.
    """
    paths = [paths_of(record) for record in records]
    names = [*(each.json for each in paths), *(each.data for each in paths)]
    _files(ledger).remove([f"runs/{name}" for name in dict.fromkeys(names)])
    delete_zips(ledger.folder, "*")


def delete_zips(folder: Path, pattern: str) -> None:
    for path in folder.glob(f"upload/{pattern}.zip"):
        if USUAL_ZIP.fullmatch(path.name) and archive.stamp_of(path) is not None:
            path.unlink()


def unpublished(ledger: Ledger) -> list[DataText]:
    """Give all files of each algorithm and problem for which `runs/` is not up to date."""
    files, found = _files(ledger), []
    for texts in (group.files() for group in groups_of([ledger])):
        if not all(files.is_current(f"runs/{text.path}", text.stamp) for text in texts):
            found += texts
    return found


def changed_files(ledger: Ledger) -> Iterator[Path]:
    """Yield the files of `runs/` that have other bytes than the ledger gives, or are missing."""
    may_lack_them = is_set_aside(ledger)
    for name, content, _ in (text for group in groups_of([ledger]) for text in group.files()):
        expected, path = hashlib.sha256(), ledger.folder / "runs" / name
        for chunk in content:
            expected.update(chunk)
        is_right = digest(path) == expected.hexdigest() if path.is_file() else may_lack_them
        if not is_right:
            yield path


def is_set_aside(ledger: Ledger) -> bool:
    """Such a folder has no `runs/`, which other tools would pool with the runs around it."""
    folder = ledger.folder.resolve()
    if folder.name == STRENGTHS and is_results_folder(folder.parent):
        return not any(each["command"].startswith("iohnsbm run") for each in ledger.commands())
    is_saved = folder.parent.name == REMOVED and re.fullmatch(r"\d+-[0-9a-f]{8}", folder.name)
    return bool(is_saved) and is_results_folder(folder.parent.parent)
