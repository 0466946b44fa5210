"""Saves cells in `removed/` before runs of them are taken out of a folder."""

import hashlib
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.read import REMOVED
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.ledger_file import LEDGER_FOLDER, locked, opened
from iohnsbm.results.publish import (
    STRENGTHS,
    USUAL_ZIP,
    changed_files,
    is_set_aside,
    publish,
    unpublish,
)
from iohnsbm.results.records import Record
from iohnsbm.support.console import Console
from iohnsbm.support.errors import Error, InputError


def save(ledger: Ledger, records: list[Record]) -> Path:
    """Copy the cells, whole, into a ledger of their own. Hold the folder's lock for this.

    A copy is known by its runs' bytes, so a command that is repeated after a kill makes no second.
    """
    removed, content = ledger.folder / REMOVED, _content(ledger, records)
    if removed.is_file():
        raise InputError(f"{removed} is a file, where a folder is needed")
    for earlier in sorted(removed.glob(f"*-{content[:8]}")):
        with suppress(Error), opened(earlier) as copy:  # its user may have changed it since
            if _content(copy, copy.records()) == content:
                return earlier
    draft = ledger.folder / LEDGER_FOLDER / "removed.part"
    shutil.rmtree(draft, ignore_errors=True)
    (draft / LEDGER_FOLDER).mkdir(parents=True)
    with opened(draft, create=True) as copy:
        ledger.copy_to(copy, [record.id for record in records])
    with opened(draft) as copy:
        publish(copy, runs=False)
    removed.mkdir(exist_ok=True)
    numbers = (path.name.partition("-")[0] for path in removed.iterdir())
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    return draft.rename(removed / f"{last + 1}-{content[:8]}")


def delete_older_files(folder: Path, console: Console) -> None:
    """Until version 1.3, `removed/` and `strengths/` had `runs/` too, which other tools pooled.

    They go only where the ledger gives their every byte. Zips were cut, and had private texts.
    """
    for path in sorted(folder.glob("upload/*.zip")):
        if USUAL_ZIP.fullmatch(path.name) and archive.is_older(path):
            path.unlink()
            console.note(f"Deleted {path}, an older kind of zip. Its command writes it anew.")
    for runs in [*folder.glob(f"{REMOVED}/**/runs"), *folder.glob(f"{STRENGTHS}/runs")]:
        with suppress(Error), opened(runs.parent) as ledger, locked(runs.parent):
            if is_set_aside(ledger) and not any(changed_files(ledger)):
                unpublish(ledger, ledger.records())
                with suppress(OSError):  # its user may have put other files there
                    runs.rmdir()


def _content(ledger: Ledger, records: list[Record]) -> str:
    digest = hashlib.sha256()
    for record in sorted(records, key=lambda record: record.key):
        settings = replace(record.settings, code_of_algorithm=None, code_of_problem=None)
        code = [(each.arguments, each.saved) for each in record.codes]
        digest.update(repr((record.key, settings, code)).encode())
        for run in ledger.runs(record.id):
            digest.update(repr((run.instance, run.run)).encode())
            digest.update(ledger.text(run.id, "lines") + ledger.text(run.id, "entry"))
    return digest.hexdigest()
