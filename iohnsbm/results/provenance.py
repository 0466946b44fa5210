"""The text of `provenance.toml`."""

import json
from typing import Any

import tomli_w

from iohnsbm.results.dataset import paths_of
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import PARTS, Record, entries

PROVENANCE = "provenance.toml"


def provenance(ledger: Ledger) -> str:
    records = ledger.records()
    folder = entries(records[0].settings.folder) if records else {}
    content = _table({"format version": ledger.format_version} | folder)
    content["command"] = [_table(command) for command in ledger.commands()]
    content["cell"] = [_table(_described(record)) for record in records]
    return "# Written by iohnsbm from its ledger, for reading only.\n" + tomli_w.dumps(content)


def _described(record: Record) -> dict[str, Any]:
    settings = record.settings
    found: dict[str, Any] = {
        "algorithm": record.algorithm,
        "problem": record.problem,
        "dimension": record.dimension,
        "runs": record.runs,
        "file": f"runs/{paths_of(record).data}",
    }
    found |= entries(settings.cell) | entries(settings.algorithm) | entries(settings.problem)
    for part in PARTS:
        if code := record.code(part):
            found[f"{part} source"] = getattr(settings.source, part)
            found[f"{part} code"] = ", ".join(filter(None, code.saved))
    arguments = settings.scenario.arguments
    return found | {f"problem argument {name}": value for name, value in arguments.items()}


def _table(values: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value not in (None, "")}
    return {name.replace(" ", "_"): _value(value) for name, value in given.items()}


def _value(value: object) -> object:
    """Write as a text what TOML may not hold: lists, huge seeds, and undecodable file names."""
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63):
        return value
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="backslashreplace").decode()
