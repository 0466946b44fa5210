"""Brings `runs/`, `code/` and `provenance.toml` up to date with the ledger."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.names import tag
from iohnsbm.results.dataset import groups_of, paths_of
from iohnsbm.results.ledger import (
    LEDGER_FOLDER,
    RECOVERY_ADVICE,
    Ledger,
    is_results_folder,
    opened,
)
from iohnsbm.results.records import PARTS, Record, entries
from iohnsbm.support.console import counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.user_code.record import CODE_FOLDER

_PROVENANCE = "provenance.toml"
_USUAL_ZIP = re.compile(r"iohanalyzer(-tables|-max|-min)?(-part\d+of\d+)?\.zip")


def _files(ledger: Ledger) -> OwnedFiles:
    return OwnedFiles(ledger.folder, ledger.folder / LEDGER_FOLDER / "manifest")


def was_results_folder(folder: Path) -> bool:
    """Tell whether `iohnsbm run` wrote a folder, even if its ledger has gone since."""
    ledger_folder = (folder / LEDGER_FOLDER).is_dir() or (folder / _PROVENANCE).is_file()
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
    elif records and (folder / "runs").is_dir() and (folder / _PROVENANCE).is_file():
        seed = re.search(rb'(?m)^seed = "?(\d+)', (folder / _PROVENANCE).read_bytes())
        if seed and int(seed[1]) != records[0].settings.folder.seed:
            yield f"the runs have the seed {int(seed[1])}, and the ledger has another"


def check_publishable(ledger: Ledger, records: list[Record]) -> None:
    """Refuse now, not after the work, if new runs would have to replace someone else's file."""
    files = _files(ledger)
    for name in {f"runs/{path}" for record in records for path in paths_of(record)}:
        files.check(name)
    for name in _code_files(records):
        if not (ledger.folder / name).exists():
            files.check(name)
    files.check(_PROVENANCE)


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
        text = "".join(_provenance(ledger))
        if not files.is_current(_PROVENANCE, tag(text)):
            files.stage(_PROVENANCE, [text.encode()], tag(text))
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


def _provenance(ledger: Ledger) -> Iterator[str]:
    records = ledger.records()
    yield "# Written by iohnsbm from its ledger, for reading only.\n"
    yield from _table({"format version": ledger.format_version})
    yield from _table(entries(records[0].settings.folder) if records else {})
    for command in ledger.commands():
        yield "\n[[command]]\n"
        yield from _table(command)
    for record in records:
        yield "\n[[cell]]\n"
        yield from _table(dict(zip(("algorithm", "problem", "dimension"), record.key, strict=True)))
        yield from _table({"runs": record.runs, "file": f"runs/{paths_of(record).data}"})
        settings = record.settings
        for group in (settings.cell, settings.algorithm, settings.problem):
            yield from _table(entries(group))
        for part in PARTS:
            if code := record.code(part):
                yield from _table({f"{part} source": getattr(settings.source, part)})
                yield from _table({f"{part} code": ", ".join(filter(None, code.saved))})
        arguments = settings.scenario.arguments
        yield from _table({f"problem argument {name}": arguments[name] for name in arguments})


def _table(values: dict[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        if value is not None and value != "":
            key = name.removeprefix("the ").replace("'s", "").replace(" ", "_")
            is_bare = re.fullmatch(r"[A-Za-z0-9_-]+", key)
            yield f"{key if is_bare else _quoted(key)} = {_toml(value)}\n"


def _toml(value: object) -> str:
    """Write a text, truth value or number as such, and anything else as a text of JSON."""
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, int) and abs(value) < 2**63:
        return json.dumps(value)
    return _quoted(value if isinstance(value, str) else json.dumps(value))


def _quoted(text: str) -> str:
    """TOML's strings are JSON's, but for the character DEL and for halves of surrogate pairs."""
    text = text.encode(errors="backslashreplace").decode()
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
