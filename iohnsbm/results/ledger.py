"""The SQLite file that holds an experiment's settings and finished runs.

A run is stored in one transaction, so after any kill it is there whole or not at all. Everything
else in a results folder is made from the ledger. `PRAGMA user_version` holds the format version.

    cells     Each algorithm, problem and dimension, with its settings as JSON (records.py).
    runs      Each finished run, with its lines of the .dat and its entry in the .json, in zlib.
    requests  How many runs were last asked for, by cell and instance.
    shards    The same by shard, with the offset from which the cell's runs are dealt out.
    code      Users' saved files, by SHA-256. A cell's settings name them (user_code/record.py).
    commands  Each command that did work, as JSON: its start time and package versions, and since
              version 1.2 its text and what it saved.

Beside it lie `lock`, and `manifest`: JSON with the SHA-256 of each file in runs/ and code/.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.results import migration
from iohnsbm.results.migration import TABLES_OF_FORMAT_2
from iohnsbm.results.records import Record, Settings
from iohnsbm.support import lock
from iohnsbm.support.errors import InputError, NewerFormatError, RunError
from iohnsbm.support.shards import WHOLE, Asked, Shard, merged, offset_of
from iohnsbm.support.version import FORMAT_VERSION
from iohnsbm.user_code.record import sha256

LEDGER_FOLDER = "iohnsbm-ledger"
_FILE = f"{LEDGER_FOLDER}/ledger.sqlite"
RECOVERY_ADVICE = (
    f"put back a copy of {LEDGER_FOLDER}/, or do new runs in another folder. `iohnsbm report` "
    "still reads this one, also together with others"
)
_PAGE = 1000
_BY_CELL = {"cells": "id", "requests": "cell", "shards": "cell", "runs": "cell"}  # with that column
_SCHEMA = f"""
BEGIN;
CREATE TABLE commands (id INTEGER PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE cells (
    id INTEGER PRIMARY KEY, algorithm TEXT, problem TEXT, dimension INTEGER, settings TEXT,
    UNIQUE (algorithm, problem, dimension));
CREATE TABLE requests (cell INTEGER, instance INTEGER, runs INTEGER, PRIMARY KEY (cell, instance));
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, cell INTEGER, instance INTEGER, command INTEGER, run INTEGER,
    evaluations INTEGER, best REAL, stopped TEXT, engine TEXT, lines BLOB, entry BLOB,
    UNIQUE (cell, instance, run));
{"".join(f"CREATE TABLE {name} {columns};" for name, columns in TABLES_OF_FORMAT_2.items())}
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


class _Damaged(Exception):
    """SQLite can read the ledger, but the JSON in it is damaged."""


def check_is_results_folder(folder: Path) -> None:
    if not is_results_folder(folder):
        raise InputError(f"{folder} is not a results folder of `iohnsbm run`: it has no {_FILE}")


def is_results_folder(folder: Path) -> bool:
    return (folder / _FILE).is_file()


class Ledger:
    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self.database = folder, database
        if self.format_version == 1:
            migration.complete(database, self.commands())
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

    def request(self, record: Record, asked: Asked) -> int:
        """Note what a command asks of a cell, and give the cell's id. Call it in a transaction."""
        key = record.key
        self.database.execute(
            "INSERT INTO cells VALUES (NULL, ?, ?, ?, ?) ON CONFLICT "
            "(algorithm, problem, dimension) DO UPDATE SET settings = excluded.settings",
            (*key, record.settings.to_json()),
        )
        query = "SELECT id FROM cells WHERE (algorithm, problem, dimension) = (?, ?, ?)"
        cell = self._one(query, *key)
        for instance, by_shard in asked.items():
            for shard, runs in by_shard.items():
                if shard == WHOLE:
                    query, row = "requests VALUES (?, ?, ?)", [cell, instance, runs]
                else:
                    query = "shards VALUES (?, ?, ?, ?, ?)"
                    row = [cell, instance, str(shard), runs, self._offset(cell, shard)]
                self.database.execute(f"INSERT OR REPLACE INTO {query}", row)
        return cell

    def forget(self, cells: list[int]) -> None:
        """Delete cells with their runs, and what was asked of them. Call it in a transaction."""
        for table, column in _BY_CELL.items():
            query = f"DELETE FROM {table} WHERE {column} = ?"
            self.database.executemany(query, ((cell,) for cell in cells))

    def requested(self, cell: int) -> Asked:
        """Give how many runs were last asked for."""
        rows = self.database.execute(
            "SELECT instance, ?2, runs FROM requests WHERE cell = ?1 AND runs > 0 "
            "UNION ALL SELECT instance, shard, runs FROM shards WHERE cell = ?1",
            (cell, str(WHOLE)),
        )
        return merged(*({instance: {Shard.read(shard): runs}} for instance, shard, runs in rows))

    def asked(self, cell: int) -> Asked:
        """As `requested`, raised so that it includes every stored run."""
        asked = self.requested(cell)
        query = "SELECT instance, max(run) FROM runs WHERE cell = ? GROUP BY instance"
        highest = dict(self.database.execute(query, (cell,)))
        if all(list(by_shard) == [WHOLE] for by_shard in asked.values()):
            return merged(asked, {instance: {WHOLE: run} for instance, run in highest.items()})
        dealt: dict[int, dict[Shard, range]] = {}
        for instance, run in highest.items():
            shards = asked.get(instance, {})
            dealt[instance] = {shard: self._dealt(cell, instance, shard, run) for shard in shards}
        for instance, run, *_ in self.runs(cell):
            owners = [shard for shard, runs in dealt[instance].items() if run in runs]
            counts = asked.setdefault(instance, {})
            if not any(run <= counts[shard] for shard in owners):
                counts[max(owners, key=lambda shard: shard.of, default=WHOLE)] = run
        return asked

    def numbers(self, cell: int, instance: int, by_shard: dict[Shard, int]) -> Sequence[int]:
        """Give the numbers of the runs that belong to some shards."""
        dealt = [self._dealt(cell, instance, shard, runs) for shard, runs in by_shard.items()]
        return dealt[0] if len(dealt) == 1 else sorted(set().union(*dealt))

    def _dealt(self, cell: int, instance: int, shard: Shard, runs: int) -> range:
        return shard.runs(0 if shard == WHOLE else self._offset(cell, shard), instance, runs)

    def _offset(self, cell: int, shard: Shard) -> int:
        """A cell is dealt as it was the first time, also after its algorithm was renamed."""
        query = "SELECT offset FROM shards WHERE cell = ? ORDER BY shard LIKE ? DESC LIMIT 1"
        if rows := self.database.execute(query, (cell, f"%/{shard.of}")).fetchall():
            return rows[0][0]
        query = "SELECT algorithm, problem, dimension FROM cells WHERE id = ?"
        return offset_of(*self.database.execute(query, (cell,)).fetchall()[0])

    def count_missing(self, cell: int) -> int:
        return sum(
            self.count_absent(cell, instance, self.numbers(cell, instance, by_shard))
            for instance, by_shard in self.requested(cell).items()
        )

    def delete_runs(self, cell: int, but_solved_within: int = 0) -> int:
        """Keep only the runs that reached their goal within so many evaluations. Count the others.

        Call it in a transaction.
        """
        return self.database.execute(
            "DELETE FROM runs WHERE cell = ? "
            "AND NOT (stopped IN ('optimum', 'target') AND evaluations <= ?)",
            (cell, but_solved_within),
        ).rowcount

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
            other.keep_code({})

    def code(self, digest: str) -> bytes:
        """Give a saved file by its SHA-256."""
        rows = self.database.execute("SELECT content FROM code WHERE sha256 = ?", (digest,))
        content = next((content for (content,) in rows.fetchall()), None)
        if not isinstance(content, bytes) or sha256(content) != digest:
            raise _Damaged("some of its saved code is lost")
        return content

    def keep_code(self, new: dict[str, bytes]) -> None:
        """Add files, and delete those that no cell has. Call it in a transaction."""
        self.database.executemany("INSERT OR IGNORE INTO code VALUES (?, ?)", new.items())
        if unused := {digest for (digest,) in self.database.execute("SELECT sha256 FROM code")}:
            for code in (code for record in self.records() for code in record.codes):
                unused -= set(code.saved.values())
            self.database.executemany("DELETE FROM code WHERE sha256 = ?", zip(unused))

    def add_command(self, record: dict[str, Any]) -> int:
        """Every change of a folder's cells has this in its transaction."""
        query = "INSERT INTO commands VALUES (NULL, ?)"
        cursor = self.database.execute(query, (json.dumps(record),))
        if self.format_version == 1:
            migration.make_lasting(self.database)
        self.database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        return cursor.lastrowid or 0

    def commands(self) -> list[dict[str, Any]]:
        rows = self.database.execute("SELECT record FROM commands")
        try:
            return [dict(json.loads(record)) for (record,) in rows]
        except (ValueError, TypeError) as error:
            raise _Damaged(f"the record of a command cannot be read ({error})") from error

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

    def count_absent(self, cell: int, instance: int, wanted: Sequence[int]) -> int:
        if wanted != range(1, len(wanted) + 1):
            return sum(map(len, self.missing(cell, instance, wanted)))
        query = "SELECT count(*) FROM runs WHERE cell = ? AND instance = ? AND run <= ?"
        return len(wanted) - self._one(query, cell, instance, len(wanted))

    def missing(self, cell: int, instance: int, wanted: Sequence[int]) -> Iterator[Sequence[int]]:
        """Yield the numbers of the runs that are not stored, a page at a time."""
        query = "SELECT run FROM runs WHERE cell = ? AND instance = ? AND run BETWEEN ? AND ?"
        for first in range(0, len(wanted), _PAGE):
            page = wanted[first : first + _PAGE]
            rows = self.database.execute(query, (cell, instance, page[0], page[-1]))
            stored = {run for (run,) in rows}
            if numbers := [run for run in page if run not in stored]:
                yield numbers

    def shards(self) -> set[str]:
        return {command["shard"] for command in self.commands() if "shard" in command}

    def count_all_missing(self) -> int:
        """Give how many runs were asked for and are not stored."""
        cells = self.database.execute("SELECT id FROM cells").fetchall()
        missing = sum(self.count_missing(cell) for (cell,) in cells)
        commands = self.commands()
        if commands and "shard" in commands[-1] and "runs" not in commands[-1]:  # version 1.1
            done = self._one("SELECT count(*) FROM runs WHERE command = ?", len(commands))
            missing += max(commands[-1]["runs_to_do"] - done, 0)
        return missing

    def unfinished(self) -> str | None:
        """Say how many runs are missing, or give None."""
        if missing := self.count_all_missing():
            return f"{self.folder} is unfinished: {missing:,} runs are still missing."
        return None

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
            "best, CASE WHEN stopped IN ('optimum', 'target') THEN evaluations END AS time "
            "FROM runs WHERE cell = ? AND id <= ? ORDER BY instance, run)",
            (cell, self._newest),
        ).fetchall()
        return Summary(*row)


def absent_shards(shards: set[str]) -> Iterator[str]:
    """Say which parts of a job array are not among these."""
    for count in sorted({int(shard.partition("/")[2]) for shard in shards}):
        absent = [str(k) for k in range(1, count + 1) if f"{k}/{count}" not in shards]
        if absent:
            named = ", ".join(absent[:10]) + (", ..." if len(absent) > 10 else "")
            yield f"These data are incomplete: of {count} shards, they lack {named}."


@contextmanager
def without_writing(folder: Path) -> Iterator[Ledger]:
    """Open a ledger whose changes will be dropped. A new folder is not made."""
    if is_results_folder(folder):
        with opened(folder) as ledger:
            yield ledger
        return
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        yield Ledger(folder, database)


def _settings(text: str) -> Settings:
    try:
        return Settings.from_json(text)
    except ValueError as error:
        raise _Damaged(f"the settings of a cell cannot be read ({error})") from error


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator[Ledger]:
    """Open a folder's ledger. Errors of the disk or the database come out as one clear line."""
    if not create:
        check_is_results_folder(folder)
    try:
        with ExitStack() as stack:
            database = stack.enter_context(closing(sqlite3.connect(folder / _FILE, timeout=60)))
            found = database.execute("PRAGMA user_version").fetchall()[0][0]
            if found > FORMAT_VERSION:
                raise NewerFormatError(
                    f"{folder} has format version {found}, which needs a newer iohnsbm"
                )
            if found == 0:
                if not create:  # reading an empty file must not change it
                    database = stack.enter_context(closing(sqlite3.connect(":memory:")))
                database.executescript(_SCHEMA)
            yield Ledger(folder, database)
    except (sqlite3.OperationalError, OSError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_ERROR":  # a table or column is missing
            raise _damage(folder, error) from error
        raise RunError(
            f"cannot go on with {folder}: {error}; finished runs are kept, and "
            "the same command carries on once that is mended"
        ) from error
    except (sqlite3.DatabaseError, zlib.error, _Damaged) as error:
        raise _damage(folder, error) from error


def _damage(folder: Path, error: Exception) -> InputError:
    return InputError(f"{folder / _FILE} is damaged: {error}; {RECOVERY_ADVICE}")


def locked(folder: Path) -> AbstractContextManager[None]:
    return lock.locked(folder, f"{LEDGER_FOLDER}/lock")
