"""Brings `runs/`, `code/` and `provenance.toml` up to date with the ledger."""

import re

from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.names import tag
from iohnsbm.results.dataset import groups_of, paths_of
from iohnsbm.results.ledger import (
    LEDGER_FOLDER,
    Ledger,
)
from iohnsbm.results.provenance import PROVENANCE, provenance
from iohnsbm.results.records import Record
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.user_code.record import CODE_FOLDER

_USUAL_ZIP = re.compile(r"iohanalyzer(-tables|-max|-min)?(-part\d+of\d+)?\.zip")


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
    files = _files(ledger)
    try:
        groups = groups_of([ledger]) if runs else []
        for group in groups:
            for path, content, stamp in group.files():
                if not files.is_current(f"runs/{path}", stamp):
                    files.stage(f"runs/{path}", content, stamp)
        code = _code_files(ledger.records())
        for name, digest in code.items():
            if not (ledger.folder / name).exists():
                files.stage(name, [ledger.code(digest)])
        text = provenance(ledger)
        if not files.is_current(PROVENANCE, tag(text)):
            files.stage(PROVENANCE, [text.encode()], tag(text))
        files.commit(last=".json")
        files.remove_within(CODE_FOLDER, code)
    finally:
        files.discard()


def _code_files(records: list[Record]) -> dict[str, str]:
    codes = (code for record in records for code in record.codes)
    return {path: digest for code in codes for path, digest in code.saved.items() if path}


def unpublish(ledger: Ledger, records: list[Record]) -> None:
    """Delete all files that show some cells, before runs of those are taken out of the ledger.

    So no file ever shows a run that the ledger lacks. The next publication writes them again.
    """
    paths = [paths_of(record) for record in records]
    names = [*(each.json for each in paths), *(each.data for each in paths)]
    _files(ledger).remove([f"runs/{name}" for name in dict.fromkeys(names)])
    for path in ledger.folder.glob("upload/*.zip"):
        if _USUAL_ZIP.fullmatch(path.name) and archive.stamp_of(path) is not None:
            path.unlink()


def is_published(ledger: Ledger) -> bool:
    files = _files(ledger)
    return all(
        files.is_current(f"runs/{path}", stamp)
        for group in groups_of([ledger])
        for path, _, stamp in group.files()
    )
