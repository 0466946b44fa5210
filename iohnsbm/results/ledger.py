"""The SQLite file that holds an experiment's settings and finished runs.

A run is stored in one transaction, so after any kill it is there whole or not at all. Everything
else in a results folder is made from the ledger. `PRAGMA user_version` holds the format version.

    cells     Each algorithm, problem and dimension, with its settings as JSON (records.py).
    runs      Each finished run, with its lines of the .dat and its entry in the .json, in zlib.
    requests  How many runs were last asked for, by cell and instance. Each row has the folder's
              shard too, and the offset from which the cell's runs are dealt out.
    code      Users' saved files, by SHA-256. A cell's settings name them (user_code/record.py).
    commands  Each command that did work, as JSON: its text, start time and package versions.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.results import migration
from iohnsbm.results.records import Record, Settings
from iohnsbm.results.shards import Shard, offset_of
from iohnsbm.support.owned_files import sha256
from iohnsbm.support.version import FORMAT_VERSION

_PAGE = 1000
_BY_CELL = {"cells": "id", "requests": "cell", "runs": "cell"}  # with that column
_HAS_KEY = "(algorithm, problem, dimension) = (?, ?, ?)"
_IS_SOLVED = "stopped IN ('optimum', 'target')"
_SMALL_TABLES = {
    "commands": "(id INTEGER PRIMARY KEY, record TEXT NOT NULL)",
    "cells": """(
        id INTEGER PRIMARY KEY, algorithm TEXT, problem TEXT, dimension INTEGER, settings TEXT,
        UNIQUE (algorithm, problem, dimension))""",
    "requests": """(
        cell INTEGER, instance INTEGER, runs INTEGER, shard TEXT, offset INTEGER,
        PRIMARY KEY (cell, instance))""",
    "code": "(sha256 TEXT PRIMARY KEY, content BLOB)",
}
SCHEMA = f"""
BEGIN;
{"".join(f"CREATE TABLE {name} {columns};" for name, columns in _SMALL_TABLES.items())}
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, cell INTEGER, instance INTEGER, command INTEGER, run INTEGER,
    evaluations INTEGER, best REAL, stopped TEXT, engine TEXT, lines BLOB, entry BLOB,
    UNIQUE (cell, instance, run));
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class FinishedRun(NamedTuple):
    """A run as the ledger stores it."""

    run: int
    evaluations: int
    best: float
    stopped: str
    engine: str
    lines: bytes  # compressed, like `entry`
    entry: bytes


class RunKey(NamedTuple):
    """Identifies a run within its cell. The files list runs in this order."""

    instance: int
    run: int
    seed: int


class StoredRun(NamedTuple):
    instance: int
    run: int
    id: int
    best: float


class Summary(NamedTuple):
    runs: int
    successes: int
    mean_time: float | None  # of the successes
    mean_best: float
    lowest: float  # of the runs' best values
    highest: float


class Damaged(Exception):
    """SQLite can read the ledger, but the JSON in it is damaged."""


class Ledger:
    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self.database = folder, database
        if self.format_version < FORMAT_VERSION:
            try:
                migration.migrate(database, self.format_version, _SMALL_TABLES)
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                raise Damaged(f"its records cannot be read ({error!r})") from error
        self.catch_up()

    @property
    def format_version(self) -> int:
        return self._one("PRAGMA user_version")

    def catch_up(self) -> None:
        """Reads stop at the newest run as of now, so they agree while another command adds runs."""
        self._newest = self._one("SELECT coalesce(max(id), 0) FROM runs")

    def _one(self, query: str, *values: object) -> Any:
        return self.database.execute(query, values).fetchall()[0][0]

    def records(self) -> list[Record]:
        rows = self.database.execute(
            "SELECT *, (SELECT count(*) FROM runs WHERE cell = cells.id AND id <= ?) "
            "FROM cells ORDER BY algorithm, problem, dimension",
            (self._newest,),
        )
        return [
            Record(number, algorithm, problem, dimension, _settings(settings), runs)
            for number, algorithm, problem, dimension, settings, runs in rows
        ]

    def seed(self) -> int | None:
        first = self.database.execute("SELECT settings FROM cells LIMIT 1").fetchall()
        if first:
            return _settings(first[0][0]).folder.seed
        # All cells may have been removed.
        return next((command.get("folder_seed") for command in reversed(self.commands())), None)

    def save_settings(self, record: Record) -> int:
        """Give the cell's id. Call it in a transaction."""
        self.database.execute(
            "INSERT INTO cells VALUES (NULL, ?, ?, ?, ?) ON CONFLICT "
            "(algorithm, problem, dimension) DO UPDATE SET settings = excluded.settings",
            (*record.key, record.settings.to_json()),
        )
        return self._one(f"SELECT id FROM cells WHERE {_HAS_KEY}", *record.key)

    def request(self, record: Record, runs: dict[int, int], shard: Shard) -> int:
        """As `save_settings`, and note how many runs a command asks for on each instance."""
        cell, offset = self.save_settings(record), self.offset(record.key)
        rows = ((cell, instance, count, str(shard), offset) for instance, count in runs.items())
        self.database.executemany("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?, ?)", rows)
        return cell

    def shard(self) -> Shard | None:
        """Give None if nothing was asked of the folder yet."""
        rows = self.database.execute("SELECT shard FROM requests LIMIT 1").fetchall()
        return Shard.read(rows[0][0]) if rows else None

    def offset(self, key: tuple[str, str, int]) -> int:
        """A cell is dealt as it was the first time, also after its algorithm was renamed."""
        query = f"SELECT offset FROM requests JOIN cells ON cell = id WHERE {_HAS_KEY} LIMIT 1"
        rows = self.database.execute(query, key).fetchall()
        return rows[0][0] if rows else offset_of(*key)

    def forget(self, cells: list[int]) -> None:
        """Delete cells with their runs, and what was asked of them. Call it in a transaction."""
        for table, column in _BY_CELL.items():
            query = f"DELETE FROM {table} WHERE {column} = ?"
            self.database.executemany(query, ((cell,) for cell in cells))

    def requested(self, cell: int) -> dict[int, int]:
        """Give how many runs were last asked for, by instance."""
        query = "SELECT instance, runs FROM requests WHERE cell = ?"
        return dict(self.database.execute(query, (cell,)))

    def asked(self, cell: int) -> dict[int, int]:
        """As `requested`, raised so that it includes every stored run."""
        return merged(self.requested(cell), self.last_runs(cell))

    def last_runs(self, cell: int) -> dict[int, int]:
        """Give the highest number of a stored run, for each instance that has any."""
        query = "SELECT instance, max(run) FROM runs WHERE cell = ? GROUP BY instance"
        return dict(self.database.execute(query, (cell,)))

    def count_missing(self, cell: int) -> int:
        """Give how many runs were asked for and are not stored."""
        count, query = 0, "SELECT instance, runs, shard, offset FROM requests WHERE cell = ?"
        for instance, runs, shard, offset in self.database.execute(query, (cell,)).fetchall():
            wanted = Shard.read(shard).runs(offset, instance, runs)
            count += len(wanted) - self.count_stored(cell, instance, wanted)
        return count

    def count_stored(
        self, cell: int, instance: int, wanted: range, solved_within: int | None = None
    ) -> int:
        """With `solved_within`, count only the runs that `delete_runs` would keep."""
        query = (
            "SELECT count(*) FROM runs WHERE cell = ? AND instance = ? AND run < ? AND run % ? = ?"
        )
        if solved_within is not None:
            query += f" AND {_IS_SOLVED} AND evaluations <= {solved_within:d}"
        return self._one(
            query, cell, instance, wanted.stop, wanted.step, wanted.start % wanted.step
        )

    def count_solved(self, cell: int, within: int) -> int:
        query = f"SELECT count(*) FROM runs WHERE cell = ? AND {_IS_SOLVED} AND evaluations <= ?"
        return self._one(query, cell, within)

    def delete_runs(self, cell: int, but_solved_within: int) -> None:
        """Keep only those that reached their goal in so many evaluations. Use a transaction."""
        query = f"DELETE FROM runs WHERE cell = ? AND NOT ({_IS_SOLVED} AND evaluations <= ?)"
        self.database.execute(query, (cell, but_solved_within))

    def rename(self, old: str, new: str) -> None:
        self.database.execute("UPDATE cells SET algorithm = ? WHERE algorithm = ?", (new, old))

    def copy_to(self, other: "Ledger", cells: list[int]) -> None:
        """Copy some cells with their runs, and all commands, into an empty ledger."""
        queries: list[tuple[str, str, list[Any]]] = [("commands", "SELECT * FROM commands", [()])]
        for table, column in _BY_CELL.items():
            query = f"SELECT * FROM {table} WHERE {column} = ?"
            queries.append((table, query, [(cell,) for cell in cells]))
        queries.append(("code", "SELECT * FROM code", [()]))
        with other.database:
            for table, query, arguments in queries:
                for rows in (self.database.execute(query, each) for each in arguments):
                    marks = ", ".join("?" * len(rows.description))
                    other.database.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            other.delete_unused_code()

    def code(self, digest: str) -> bytes:
        """Give a saved file by its SHA-256."""
        rows = self.database.execute("SELECT content FROM code WHERE sha256 = ?", (digest,))
        content = next((content for (content,) in rows.fetchall()), None)
        if not isinstance(content, bytes) or sha256(content) != digest:
            raise Damaged("some of its saved code is lost")
        return content

    def add_code(self, files: Iterable[bytes]) -> None:
        rows = ((sha256(content), content) for content in files)
        self.database.executemany("INSERT OR IGNORE INTO code VALUES (?, ?)", rows)

    def delete_unused_code(self) -> None:
        """Call it in a transaction."""
        if unused := {digest for (digest,) in self.database.execute("SELECT sha256 FROM code")}:
            for code in (code for record in self.records() for code in record.codes):
                unused -= set(code.saved.values())
            self.database.executemany("DELETE FROM code WHERE sha256 = ?", zip(unused))

    def add_command(self, record: dict[str, Any]) -> int:
        """Every change of a folder's cells has this in its transaction."""
        query = "INSERT INTO commands VALUES (NULL, ?)"
        cursor = self.database.execute(query, (json.dumps(record),))
        if self.format_version < FORMAT_VERSION:
            migration.make_lasting(self.database, _SMALL_TABLES)
            self.database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        return cursor.lastrowid or 0

    def commands(self) -> list[dict[str, Any]]:
        rows = self.database.execute("SELECT record FROM commands")
        try:
            return [dict(json.loads(record)) for (record,) in rows]
        except (ValueError, TypeError) as error:
            raise Damaged(f"the record of a command cannot be read ({error})") from error

    def add(self, cell: int, instance: int, command: int, runs: list[FinishedRun]) -> None:
        with self.database:
            self.database.executemany(
                "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                ((cell, instance, command, *run) for run in runs),
            )
        self.catch_up()

    def compiled_runs(self, cell: int) -> int:
        return self._one("SELECT count(*) FROM runs WHERE cell = ? AND engine = 'compiled'", cell)

    def delete_compiled_runs(self, cells: list[int]) -> None:
        with self.database:
            query = "DELETE FROM runs WHERE cell = ? AND engine = 'compiled'"
            self.database.executemany(query, ((cell,) for cell in cells))

    def missing(self, cell: int, instance: int, wanted: Sequence[int]) -> Iterator[Sequence[int]]:
        """Yield the numbers of the runs that are not stored, a page at a time."""
        query = "SELECT run FROM runs WHERE cell = ? AND instance = ? AND run BETWEEN ? AND ?"
        for first in range(0, len(wanted), _PAGE):
            page = wanted[first : first + _PAGE]
            rows = self.database.execute(query, (cell, instance, page[0], page[-1]))
            stored = {run for (run,) in rows}
            if numbers := [run for run in page if run not in stored]:
                yield numbers

    def unfinished(self) -> str | None:
        """Say how many runs are missing, or give None."""
        cells = self.database.execute("SELECT id FROM cells").fetchall()
        if missing := sum(self.count_missing(cell) for (cell,) in cells):
            return f"{self.folder} is unfinished: {missing:,} runs are still missing."
        return None

    def last_keys(self, record: Record) -> set[RunKey]:
        """Give the last run that was asked of all shards, on each instance that lacks some here."""
        return {
            RunKey(instance, last, record.settings.folder.seed)
            for instance, last in self.requested(record.id).items()
            if self.count_stored(record.id, instance, range(1, last + 1)) < last
        }

    def runs(self, cell: int) -> Iterator[StoredRun]:
        """Yield a cell's runs by instance and number, read in pages so that writers can go on."""
        last = StoredRun(0, 0, 0, 0.0)
        while rows := self.database.execute(
            "SELECT instance, run, id, best FROM runs WHERE cell = ? AND (instance, run) > (?, ?) "
            "AND id <= ? ORDER BY instance, run LIMIT ?",
            (cell, last.instance, last.run, self._newest, _PAGE),
        ).fetchall():
            yield from map(StoredRun._make, rows)
            last = StoredRun(*rows[-1])

    def first_run(self, cell: int) -> tuple[int, FinishedRun]:
        """Give it with its instance."""
        ((instance, *run),) = self.database.execute(
            "SELECT instance, run, evaluations, best, stopped, engine, lines, entry FROM runs "
            "WHERE cell = ? ORDER BY instance, run LIMIT 1",
            (cell,),
        ).fetchall()
        return instance, FinishedRun(*run)

    def text(self, run_id: int, part: str) -> bytes:
        """Give a run's "lines" or its "entry"."""
        return zlib.decompress(self._one(f"SELECT {part} FROM runs WHERE id = ?", run_id))

    def returned_early(self, cell: int) -> tuple[int, int]:
        """Give how many runs a callable ended by returning, and the length of the longest."""
        query = (
            "SELECT count(*), max(evaluations) FROM runs WHERE cell = ? AND stopped = 'returned'"
        )
        return self.database.execute(query, (cell,)).fetchall()[0]

    def summary(self, cell: int) -> Summary:
        (row,) = self.database.execute(
            "SELECT count(*), count(time), avg(time), avg(best), min(best), max(best) FROM (SELECT "
            f"best, CASE WHEN {_IS_SOLVED} THEN evaluations END AS time "
            "FROM runs WHERE cell = ? AND id <= ? ORDER BY instance, run)",
            (cell, self._newest),
        ).fetchall()
        return Summary(*row)


def merged(*requests: dict[int, int]) -> dict[int, int]:
    """Ask for as many runs on each instance as any of the requests does."""
    instances = sorted(set().union(*requests))
    return {instance: max(each.get(instance, 0) for each in requests) for instance in instances}


def _settings(text: str) -> Settings:
    try:
        return Settings.from_json(text)
    except ValueError as error:
        raise Damaged(f"the settings of a cell cannot be read ({error})") from error
