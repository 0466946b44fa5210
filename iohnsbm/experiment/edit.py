"""`iohnsbm remove` and `iohnsbm rename`, which change a folder without computing anything.

Each deletes the files that it outdates, changes the ledger in one transaction, and then writes
the files again. After a kill, the same command does whatever is left.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from iohnsbm.experiment.pack import UPLOAD, refresh_upload
from iohnsbm.iohprofiler import archive
from iohnsbm.results import publish, removed
from iohnsbm.results.compatibility import unlike
from iohnsbm.results.history import command_record, command_text
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.ledger_file import check_is_results_folder, locked, opened
from iohnsbm.results.lost_ledger import check_ledger_is_complete
from iohnsbm.results.records import Record
from iohnsbm.results.selection import Selection, labels_of
from iohnsbm.results.shards import WHOLE
from iohnsbm.support import checks
from iohnsbm.support.console import Console, counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, PathName, Problems
from iohnsbm.support.warning import warn


def remove(
    path: PathName,
    *,
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    quiet: bool = False,
) -> Path | None:
    """Take runs out of a results folder, chosen as in `report`. They are first saved within it.

    Returns:
        The results folder that now holds them, or None if none of them had been run yet.
    """
    selection, console = Selection(algorithm, problem, dimension), Console(quiet)
    if not selection:
        raise InputError("say what to remove, with an algorithm, a problem or a dimension")
    text = command_text("remove", algorithm=algorithm, problem=problem, dimension=dimension)
    with _editing(path, console) as ledger:
        try:
            records = _selected(ledger, selection)
        except InputError:
            if not (record := _repeated(ledger, text)):
                raise
            console.say("These runs are already removed.")
        else:
            record = _remove(ledger, records, text, console)
        saved = ledger.folder / record["saved_in"] if record.get("saved_in") else None
        if saved:
            console.say(f"They are saved in {saved}, which `iohnsbm report` reads.")
    return saved


def _remove(ledger: Ledger, records: list[Record], text: str, console: Console) -> dict[str, Any]:
    with_runs = [record for record in records if record.runs]
    publish.check_publishable(ledger, with_runs)
    saved = removed.save(ledger, with_runs).relative_to(ledger.folder) if with_runs else None
    record = command_record(text, ledger.seed(), saved_in=saved.as_posix() if saved else "")
    publish.unpublish(ledger, with_runs)
    with ledger.database:
        ledger.forget([each.id for each in records])
        ledger.delete_unused_code()
        ledger.add_command(record)
    names = ", ".join(dict.fromkeys(each.algorithm for each in records))
    console.say(f"Removed {counted(sum(each.runs for each in records))} of {names}.")
    return record


def rename(path: PathName, old: str, new: str, *, quiet: bool = False) -> None:
    """Give an algorithm of a results folder another name, as if it had been run with `name=`."""
    new, console = checks.label("the new name", new), Console(quiet)
    text = command_text("rename", old, new)
    with _editing(path, console) as ledger:
        if _repeated(ledger, text):
            console.say(f"It is already named {new}.")
            return
        records = _one_algorithm(ledger, old)
        old, renamed = records[0].algorithm, [replace(each, algorithm=new) for each in records]
        taken = [each for each in ledger.records() if each.algorithm == new != old]
        if unlike(taken, renamed) or {each.key for each in taken} & {each.key for each in renamed}:
            raise InputError(f"{ledger.folder} already has an algorithm named {new!r}")
        publish.check_publishable(ledger, [*records, *renamed, *taken])
        if ledger.shard() != WHOLE:
            warn(
                "new runs are dealt to shards by the algorithm's name, so rename it in all shards "
                "before any of them gets a new problem or dimension"
            )
        publish.unpublish(ledger, [*records, *taken])
        with ledger.database:
            ledger.rename(old, new)
            for each in renamed:  # whose name is now the user's own
                if code := each.code("algorithm"):
                    ledger.save_settings(each.with_code("algorithm", replace(code, public_name="")))
            ledger.add_command(command_record(text, ledger.seed()))
        console.say(f"Renamed {old} to {new}, in {counted(sum(each.runs for each in records))}.")


def _one_algorithm(ledger: Ledger, name: str) -> list[Record]:
    stored = ledger.records()
    if name in {each.problem for each in stored} - {each.algorithm for each in stored}:
        raise InputError(
            "only algorithms can be renamed, since a problem's runs depend on its name"
        )
    records = _selected(ledger, Selection(name))
    names = list(dict.fromkeys(each.algorithm for each in records))
    if len(names) > 1:
        raise InputError(f"{name!r} stands for several algorithms; name one of {', '.join(names)}")
    return records


def _selected(ledger: Ledger, selection: Selection) -> list[Record]:
    records = ledger.records()
    labels = [labels_of(ledger, record) for record in records]
    chosen = selection.among(labels)
    return [record for record, own in zip(records, labels, strict=True) if own in chosen]


def _repeated(ledger: Ledger, text: str) -> dict[str, Any] | None:
    """Give the record of the folder's last command, if that was this very one."""
    commands = ledger.commands()
    return commands[-1] if commands and commands[-1].get("command") == text else None


@contextmanager
def _editing(path: PathName, console: Console) -> Iterator[Ledger]:
    folder = Path(path).expanduser()
    check_is_results_folder(folder)
    with locked(folder):
        check_ledger_is_complete(folder)
        archive.check(folder / UPLOAD)
        with opened(folder) as ledger:
            yield ledger
            publish.publish(ledger)
            refresh_upload(ledger, console)
