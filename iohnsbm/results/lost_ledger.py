"""Notices that a folder's ledger was lost, or replaced by an older one."""

import re
from collections.abc import Iterator
from pathlib import Path

from iohnsbm.iohprofiler import archive
from iohnsbm.results.dataset import paths_of
from iohnsbm.results.ledger_file import LEDGER_FOLDER, RECOVERY_ADVICE, is_results_folder, opened
from iohnsbm.results.provenance import PROVENANCE
from iohnsbm.results.records import Record
from iohnsbm.support.console import counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import OwnedFiles


def was_results_folder(folder: Path) -> bool:
    """Tell whether `iohnsbm run` wrote a folder, even if its ledger has gone since."""
    ledger_folder = (folder / LEDGER_FOLDER).is_dir() or (folder / PROVENANCE).is_file()
    return is_results_folder(folder) or (ledger_folder and (folder / "runs").is_dir())


def check_ledger_is_complete(folder: Path) -> None:
    """Refuse a folder that shows runs which its ledger lacks, since writing would lose them."""
    records: list[Record] = []
    was_emptied = False  # by `remove` or `--replace`
    if is_results_folder(folder):
        with opened(folder) as ledger:
            records = [record for record in ledger.records() if record.runs]
            was_emptied = any("saved_in" in command for command in ledger.commands())
    if forgotten := next(_forgotten(folder, records, was_emptied), None):
        raise InputError(
            f"the ledger of {folder} was lost or replaced: {forgotten}; {RECOVERY_ADVICE}"
        )


def _forgotten(folder: Path, records: list[Record], was_emptied: bool) -> Iterator[str]:
    files = OwnedFiles(folder, folder / LEDGER_FOLDER / "manifest")
    known = {f"runs/{paths_of(record).data}": record for record in records}
    for path in sorted(folder.glob(f"runs/*-{'[0-9a-f]' * 8}/data_f*/*.dat")):
        name = path.relative_to(folder).as_posix()
        record = known.get(name)
        if record and files.is_current(name, f"{record.dimension}:{record.runs}"):
            continue
        stored = record.runs if record else 0
        if record or files.knows(name) or not records:  # else, someone has copied it here
            with path.open("rb") as lines:
                shown = sum(line.startswith(b"evaluations") for line in lines)
            if shown > stored:
                yield f"{path} has {counted(shown)}, and the ledger has {stored:,} of them"
    if not records and not was_emptied:
        for path in sorted(folder.glob("upload/*.zip")):
            if archive.stamp_of(path) is not None:
                yield f"{path} has runs, and the ledger has none"
    elif records and (folder / "runs").is_dir() and (folder / PROVENANCE).is_file():
        seed = re.search(rb'(?m)^seed = "?(\d+)', (folder / PROVENANCE).read_bytes())
        if seed and int(seed[1]) != records[0].settings.folder.seed:
            yield f"the runs have the seed {int(seed[1])}, and the ledger has another"
