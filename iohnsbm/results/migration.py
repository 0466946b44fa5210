"""Opens a ledger of format 1, which lacks the tables of shards and of users' code.

Reading must not change a folder. So the two are made as temporary tables, which `make_lasting`
moves into the file when a command first writes to it.
"""

import sqlite3
from typing import Any

from iohnsbm.support.shards import Shard, offset_of

TABLES_OF_FORMAT_2 = {
    "shards": "(cell INTEGER, instance INTEGER, shard TEXT, runs INTEGER, offset INTEGER, "
    "PRIMARY KEY (cell, instance, shard))",
    "code": "(sha256 TEXT PRIMARY KEY, content BLOB)",
}


def complete(database: sqlite3.Connection, commands: list[dict[str, Any]]) -> None:
    with database:
        for name, columns in TABLES_OF_FORMAT_2.items():
            database.execute(f"CREATE TEMP TABLE {name} {columns}")
        of_shards = {number: each for number, each in enumerate(commands, 1) if "shard" in each}
        if of_shards:
            _request_shards(database, of_shards)


def make_lasting(database: sqlite3.Connection) -> None:
    """Call it in a transaction."""
    for name, columns in TABLES_OF_FORMAT_2.items():
        database.execute(f"CREATE TABLE main.{name} {columns}")
        database.execute(f"INSERT INTO main.{name} SELECT * FROM temp.{name}")
        database.execute(f"DROP TABLE temp.{name}")


def _request_shards(database: sqlite3.Connection, commands: dict[int, dict[str, Any]]) -> None:
    """In format 1, a shard requested 0 runs, and only its command said which it was."""
    done = dict(database.execute("SELECT command, count(*) FROM runs GROUP BY command"))
    latest = {command["shard"]: number for number, command in commands.items()}.values()
    unfinished = [each for each in latest if done.get(each, 0) < commands[each]["runs_to_do"]]
    query = "SELECT id, algorithm, problem, dimension FROM cells"
    for cell, *key in database.execute(query).fetchall():
        stored = database.execute(
            "SELECT command, instance, min(run) FROM runs WHERE cell = ? GROUP BY 1, 2", (cell,)
        ).fetchall()
        stored = [row for row in stored if row[0] in commands]
        offsets = {}  # by the number of shards; the algorithm may have been renamed since
        for number, instance, run in stored:
            shard = Shard.read(commands[number]["shard"])
            offsets[shard.of] = (run - shard.runs(0, instance, shard.of)[0]) % shard.of
        query = "SELECT instance FROM requests WHERE cell = ? AND runs = 0"
        for (instance,) in database.execute(query, (cell,)).fetchall():
            own = [number for number, other, _ in stored if other == instance]
            for number in sorted([*(own or latest), *unfinished]):
                shard, runs = Shard.read(commands[number]["shard"]), commands[number].get("runs", 0)
                row = cell, instance, str(shard), runs, offsets.get(shard.of, offset_of(*key))
                database.execute("INSERT OR REPLACE INTO shards VALUES (?, ?, ?, ?, ?)", row)
