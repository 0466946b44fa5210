"""`iohnsbm status`: what a results folder holds. It only reads, so it works beside a writer."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from iohnsbm.results.history import command_text
from iohnsbm.results.ledger_file import opened
from iohnsbm.results.records import PARTS, Record
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console, TextTable, aligned, counted, file_size
from iohnsbm.support.inputs import PathName
from iohnsbm.support.notebook import ShownOnce
from iohnsbm.user_code.record import OUTPUT, shown

_MOST_NAMED, _MOST_COMMANDS = 6, 20


@dataclass(frozen=True)
class CellStatus:
    algorithm: str
    problem: str
    dimension: int
    instances: tuple[int, ...]
    done: int
    missing: int
    budget: int
    target: float | None


@dataclass(frozen=True, repr=False)
class Status(ShownOnce):
    folder: Path
    seed: int | None
    done: int
    missing: int
    size: int  # bytes
    cells: list[CellStatus]
    commands: list[dict[str, Any]]  # as in provenance.toml
    code: tuple[str, ...] = ()  # sentences on where users' code is, and on what the folder lacks

    def __repr__(self) -> str:
        return (
            f"{self.folder}: {counted(self.done)} done, {self.missing:,} missing. "
            f"Seed {self.seed}. {file_size(self.size)} on disk.\n\n{aligned(self._table())}"
        )

    def _table(self) -> TextTable:
        """An algorithm's problems share a line if they have the same dimensions and settings."""
        pairs = defaultdict(list)
        lines: dict[tuple[str, ...], list[CellStatus]] = defaultdict(list)
        for cell in self.cells:
            pairs[cell.algorithm, cell.problem].append(cell)
        for (algorithm, _), cells in pairs.items():
            columns = (
                ", ".join(str(cell.dimension) for cell in cells),
                _listed(sorted({instance for cell in cells for instance in cell.instances})),
                _each_or_all([f"{cell.budget:,}" for cell in cells]),
                _each_or_all(["-" if c.target is None else plain(c.target) for c in cells]),
            )
            lines[algorithm, *columns] += cells
        rows = []
        for (algorithm, dimensions, instances, *limits), cells in lines.items():
            problems = _listed(list(dict.fromkeys(cell.problem for cell in cells)))
            counts = f"{sum(c.done for c in cells):,}", f"{sum(c.missing for c in cells):,}"
            rows.append((algorithm, problems, dimensions, instances, *counts, *limits))
        header = "algorithm", "problem", "n", "instance", "done", "missing", "budget", "target"
        is_text = [name not in ("done", "missing") for name in header]
        return TextTable(header, rows, is_text, "\n".join(self._history()))

    def _history(self) -> list[str]:
        lines = ["", "Code:", *(f"  {sentence}" for sentence in self.code)] if self.code else []
        lines += ["", "Commands, with their times in UTC:"]
        if len(self.commands) > _MOST_COMMANDS:
            lines.append(f"  ({len(self.commands) - _MOST_COMMANDS:,} more are in provenance.toml)")
        for each in self.commands[-_MOST_COMMANDS:]:
            time = str(each.get("started", ""))[:16].replace("T", " ")
            saved = f"  (old runs saved in {each['saved_in']})" if each.get("saved_in") else ""
            lines.append(f"  {time}  {each.get('command', '')}{saved}")
        if self.missing:
            lines += ["", f"To do the missing runs: {command_text('run', out=self.folder)}"]
        return lines


def status(path: PathName, *, quiet: bool = False) -> Status:
    """Show a results folder's algorithms, problems, runs, settings, size and commands."""
    folder = Path(path).expanduser()
    with opened(folder) as ledger:
        ledger.database.execute("BEGIN")  # so that all counts are of one moment
        ledger.catch_up()
        records = ledger.records()
        cells = []
        for record in records:
            instances, limits = tuple(ledger.asked(record.id)), record.settings.cell
            counts = record.runs, ledger.count_missing(record.id)
            cells.append(CellStatus(*record.key, instances, *counts, limits.budget, limits.target))
        seed, commands = ledger.seed(), ledger.commands()
    done, missing = sum(cell.done for cell in cells), sum(cell.missing for cell in cells)
    code = tuple(dict.fromkeys(_code_in(folder, records)))
    found = Status(folder, seed, done, missing, _size(folder), cells, commands, code)
    found.show(Console(quiet))
    return found


def _code_in(folder: Path, records: list[Record]) -> Iterator[str]:
    """Say where users' code is saved, and what else it needs."""
    for record in records:
        for part in PARTS:
            if not (code := record.code(part)):
                continue
            saved = [str(folder / path) for path in code.saved if path]
            needs = [
                name
                for name, (digest, _) in code.files.items()
                if digest not in code.saved.values()
            ]
            needs += [shown(name) for name in code.data if code.data[name] != OUTPUT]
            text = f"is saved in {_listed(saved)}" if saved else f"is {_listed(code.references)}"
            text += f", and needs {_listed(needs)}" if needs else ""
            yield f"{record.name(part)} {text if code.references else 'must be passed again'}"


def _size(folder: Path) -> int:
    size = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # another command may just have moved it
                size += Path(parent, name).lstat().st_size
    return size


def _listed(values: list[Any]) -> str:
    if len(values) <= _MOST_NAMED:
        return ", ".join(map(str, values))
    return f"{values[0]}, {values[1]}, ..., {values[-1]} ({len(values):,} in all)"


def _each_or_all(texts: list[str]) -> str:
    """Give one text if all dimensions have the same, and else one for each."""
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)
