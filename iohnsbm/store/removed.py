"""Saves cells in `removed/` before runs of them are taken out of a folder."""

import shutil
from pathlib import Path

from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.names import tag
from iohnsbm.iohprofiler.read import REMOVED
from iohnsbm.store.ledger import LEDGER_FOLDER, Ledger, opened
from iohnsbm.store.publish import publish
from iohnsbm.store.records import Record


def save(ledger: Ledger, records: list[Record]) -> Path:
    """Copy the cells, whole, into a results folder of their own. Hold the folder's lock for this.

    The copy is named by its content, so a command that is repeated after a kill makes no second.
    """
    content = [
        (record.key, record.settings, [run[:2] for run in ledger.runs(record.id)])
        for record in records
    ]
    removed, suffix = ledger.folder / REMOVED, tag(repr(content))
    if removed.is_file():
        raise InputError(f"{removed} is a file, where a folder is needed")
    if earlier := next(removed.glob(f"*-{suffix}/{LEDGER_FOLDER}"), None):
        return earlier.parent
    draft = ledger.folder / LEDGER_FOLDER / "removed.part"
    shutil.rmtree(draft, ignore_errors=True)
    (draft / LEDGER_FOLDER).mkdir(parents=True)
    with opened(draft, create=True) as copy:
        ledger.copy_to(copy, [record.id for record in records])
    with opened(draft) as copy:
        publish(copy)
    removed.mkdir(exist_ok=True)
    return draft.rename(removed / f"{len(list(removed.iterdir())) + 1}-{suffix}")
