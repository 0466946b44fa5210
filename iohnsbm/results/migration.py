"""Opens a ledger of format 1 or 2 as one of today's format.

Only a `CodeRecord` stays marked as older, since no migration can compute what it lacks.
Reading must not change a folder. So all tables but `runs` get a temporary copy in today's format,
which hides the stored one. `make_lasting` moves them into the file when a command first writes.
"""

import json
import re
import sqlite3
from bisect import bisect_left
from contextlib import suppress
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.rule import Rule
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.traits import Traits
from iohnsbm.results.older_code import code_in, name_in_uploads
from iohnsbm.results.records import DEFAULT, PARTS
from iohnsbm.results.shards import WHOLE, Shard, offset_of
from iohnsbm.specs.problems import WITH_PARAMETERS, sources_from
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.checks import MAX_RUNS, plain
from iohnsbm.support.console import counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.formulas import unambiguous
from iohnsbm.support.parameters import defaults
from iohnsbm.support.registry import SOLVERS
from iohnsbm.user_code.syntax import written_in

Commands = dict[int, dict[str, Any]]  # by number
Requests = dict[tuple[int, int], int]  # runs, by cell and instance


def migrate(database: sqlite3.Connection, version: int, tables: dict[str, str]) -> None:
    """Take today's tables, each with its columns."""
    with database:
        for name, columns in tables.items():
            database.execute(f"CREATE TEMP TABLE {name} {columns}")
        if version == 2:
            database.execute("INSERT INTO code SELECT * FROM main.code")
        commands = _migrate_commands(database)
        typed = "\n".join(each["command"] for each in commands.values())
        saved = dict(database.execute("SELECT sha256, content FROM code"))
        for cell, *key, text in database.execute("SELECT * FROM main.cells").fetchall():
            settings = json.loads(text)
            upgrade_settings(settings, algorithm=key[0])
            _add_typed_limits(settings, dimension=key[2])
            _add_names(settings, key[:2], typed, saved)
            row = cell, *key, json.dumps(settings)
            database.execute("INSERT INTO cells VALUES (?, ?, ?, ?, ?)", row)
        _migrate_requests(database, version, commands)


def make_lasting(database: sqlite3.Connection, tables: dict[str, str]) -> None:
    """Call it in a transaction."""
    database.execute("DROP TABLE IF EXISTS shards")
    for name, columns in tables.items():
        database.execute(f"DROP TABLE IF EXISTS main.{name}")
        database.execute(f"CREATE TABLE main.{name} {columns}")
        database.execute(f"INSERT INTO main.{name} SELECT * FROM temp.{name}")
        database.execute(f"DROP TABLE temp.{name}")


def _migrate_commands(database: sqlite3.Connection) -> Commands:
    """Versions 1.0 and 1.1 did not record a command's text."""
    commands = {}
    for number, text in database.execute("SELECT * FROM main.commands").fetchall():
        command = commands[number] = json.loads(text)
        runs = counted(command.get("runs_to_do", 0))
        command.setdefault("command", f"(version {command.get('iohnsbm')}: {runs})")
        database.execute("INSERT INTO commands VALUES (?, ?)", (number, json.dumps(command)))
    return commands


def upgrade_settings(settings: dict[str, Any], algorithm: str) -> None:
    """Change the JSON of a cell of that algorithm, from a ledger or from a zip's comment."""
    for part in PARTS:
        settings[f"code_of_{part}"] = code_in(settings, part)
    stored = settings["algorithm"]
    if solver := SOLVERS.get(stored["rule"]):
        stored["has_lambda"] = issubclass(solver.rule, Rule)
        for name, default in defaults(solver.rule).items():  # some are newer than the folder
            stored.setdefault(f"parameter {name}", default)
    elif not stored.get("has_lambda"):
        read = AlgorithmName.read(algorithm)
        has_a_rules_name = read.parents == "1" and read.title == stored["rule"]
        has_offspring = stored["lambda_"] > 1 and "parameter lambda_" not in stored
        stored["has_lambda"] = has_a_rules_name or has_offspring


def _add_names(
    settings: dict[str, Any], names: list[str], typed: str, saved: dict[str, bytes]
) -> None:
    """Up to version 1.3, only a name itself shows whether it was made from the class's."""
    for part, name in zip(PARTS, names, strict=True):
        if code := settings[f"code_of_{part}"]:
            files = (saved.get(digest, b"") for digest, _ in code["files"].values())
            written = frozenset[str]().union(*map(written_in, files))
            code["public_name"] = name_in_uploads(settings, part, name, typed, written)
            if AlgorithmName.read(name).title == code["name"]:
                code["automatic_name"] = tag(name)


def _add_typed_limits(settings: dict[str, Any], dimension: int) -> None:
    """Versions 1.0 and 1.1 recorded only the values of the budget and the target."""
    source, limits = settings["source"], settings["cell"]
    usual = {"budget": Traits("", 1, dimension, True).default_budget, "target": None}
    if not source.get("budget") and split_spec(source["problem"])[0] in WITH_PARAMETERS:
        with suppress(InputError):
            (problem,) = sources_from(source["problem"])
            usual["budget"] = problem.make(dimension, 1)[1].default_budget
    for name in usual:
        source.setdefault(name, DEFAULT if limits[name] == usual[name] else plain(limits[name]))
        # Up to version 1.3, 3/4n was 3/4*n and 10.000 was 10.
        source[name] = unambiguous(re.sub(r"\.000(?!\d)", "", source[name]))


def _migrate_requests(database: sqlite3.Connection, version: int, commands: Commands) -> None:
    """A folder could hold several shards. Such a one now stands for the whole grid."""
    rows = database.execute("SELECT * FROM main.requests").fetchall()
    whole = {(cell, instance): runs for cell, instance, runs in rows if runs}
    if version == 1:  # in which a shard requested 0 runs, and only its command said more
        commands = {number: each for number, each in commands.items() if "shard" in each}
        shards = {Shard.read(each["shard"]) for each in commands.values()}
        dealt = {(c, i): _asked_of(database, c, commands) for c, i, runs in rows if not runs}
        offsets = {cell: _offset_in(database, cell, min(shards)) for cell, _ in dealt}
    else:
        rows = database.execute("SELECT * FROM shards ORDER BY runs").fetchall()
        shards = {Shard.read(shard) for _, _, shard, _, _ in rows}
        dealt = {(cell, instance): runs for cell, instance, _, runs, _ in rows}
        offsets = {cell: offset for cell, *_, offset in rows}
    shard = shards.pop() if len(shards) == 1 and not whole else WHOLE
    least = 0
    if version == 1 and shard != WHOLE:
        least = _runs_of_unfinished(database, commands, shard, dealt, offsets)
    for key in whole.keys() | dealt.keys():
        runs = max(whole.get(key, 0), dealt.get(key, 0), least)
        row = *key, runs, str(shard), offsets.get(key[0], 0)
        database.execute("INSERT INTO requests VALUES (?, ?, ?, ?, ?)", row)


def _asked_of(database: sqlite3.Connection, cell: int, commands: Commands) -> int:
    """Go by the last command that gave the cell a run. Version 1.1 did not record its runs."""
    query = "SELECT max(command) FROM runs WHERE cell = ?"
    ((number,),) = database.execute(query, (cell,))
    if number not in commands:  # it was dealt no run
        return min(command.get("runs", 1) for command in commands.values())
    ((highest,),) = database.execute("SELECT max(run) FROM runs WHERE command = ?", (number,))
    return commands[number].get("runs", highest)


def _offset_in(database: sqlite3.Connection, cell: int, shard: Shard) -> int:
    """A stored run shows how a cell was dealt, even if its algorithm was renamed since."""
    for instance, run in database.execute("SELECT instance, run FROM runs WHERE cell = ?", (cell,)):
        return (run - shard.runs(0, instance, shard.of).start) % shard.of
    query = "SELECT algorithm, problem, dimension FROM cells WHERE id = ?"
    return offset_of(*database.execute(query, (cell,)).fetchall()[0])


def _runs_of_unfinished(
    database: sqlite3.Connection,
    commands: Commands,
    shard: Shard,
    requests: Requests,
    offsets: dict[int, int],
) -> int:
    """Give the runs that the last command asked of each cell, or 0 if it did them all."""
    last = max(commands)
    done = dict(database.execute("SELECT command, count(*) FROM runs GROUP BY command"))
    missing = commands[last]["runs_to_do"] - done.get(last, 0)
    if missing <= 0:
        return 0

    def dealt(runs: int) -> int:
        return sum(len(shard.runs(offsets[cell], instance, runs)) for cell, instance in requests)

    fewest = bisect_left(range(MAX_RUNS), sum(done.values()) + missing, key=dealt)
    return commands[last].get("runs", fewest)
