"""Brings `runs/` and `provenance.toml` up to date with the ledger."""

import json
from collections.abc import Iterator
from typing import Any

from iohnsbm.experiment.dataset import groups_of, paths_of
from iohnsbm.experiment.ledger import BOOKS, Ledger, Record
from iohnsbm.iohprofiler.names import tag
from iohnsbm.owned import OwnedFiles
from iohnsbm.version import FORMAT_VERSION

_PROVENANCE = "provenance.toml"


def _files(ledger: Ledger) -> OwnedFiles:
    return OwnedFiles(ledger.folder, ledger.folder / BOOKS / "manifest")


def check_publishable(ledger: Ledger, records: list[Record]) -> None:
    """Refuse now, not after the work, if new runs would have to replace someone else's file."""
    files = _files(ledger)
    for name in {f"runs/{path}" for record in records for path in paths_of(record)}:
        files.check(name)
    files.check(_PROVENANCE)


def publish(ledger: Ledger, runs: bool = True) -> None:
    """Only whole files are moved in, and a .json file never stands beside a .dat of another age."""
    files = _files(ledger)
    try:
        for group in groups_of([ledger]) if runs else ():
            for path, content, stamp in group.files():
                if not files.is_current(f"runs/{path}", stamp):
                    files.stage(f"runs/{path}", content, stamp)
        text = "".join(_provenance(ledger))
        if not files.is_current(_PROVENANCE, tag(text)):
            files.stage(_PROVENANCE, [text.encode()], tag(text))
        files.commit(last=".json")
    finally:
        files.discard()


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
    yield from _table({"format version": FORMAT_VERSION})
    yield from _table(records[0].settings["folder"] if records else {})
    for command in ledger.commands():
        yield "\n[[command]]\n"
        yield from _table(command)
    for record in records:
        yield "\n[[cell]]\n"
        yield from _table(
            {key: getattr(record, key) for key in ("algorithm", "problem", "dimension", "runs")}
        )
        yield from _table({"file": f"runs/{paths_of(record)[0]}"})
        for group in ("cell", "algorithm", "problem"):
            yield from _table(record.settings[group])


def _table(values: dict[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        if value is not None and value != "":
            simple = isinstance(value, str | float) or (
                isinstance(value, int) and abs(value) < 2**63
            )
            key = name.removeprefix("the ").replace("'s", "").replace(" ", "_")
            text = json.dumps(value if simple else json.dumps(value), ensure_ascii=False)
            yield f"{key if key.isascii() else json.dumps(key)} = {text}\n"
