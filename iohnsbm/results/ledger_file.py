"""Finds, opens and locks the ledger of a results folder.

Beside it lie a lock, and `manifest`: JSON with the SHA-256 of each file in runs/ and code/.
"""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from iohnsbm.results.ledger import SCHEMA, Damaged, Ledger
from iohnsbm.support import lock
from iohnsbm.support.errors import InputError, NewerFormatError, RunError
from iohnsbm.support.version import FORMAT_VERSION

LEDGER_FOLDER = "iohnsbm-ledger"
_FILE = f"{LEDGER_FOLDER}/ledger.sqlite"
RECOVERY_ADVICE = (
    f"put back a copy of {LEDGER_FOLDER}/, or do new runs in another folder. `iohnsbm report` "
    "still reads this one, also together with others"
)


def check_is_results_folder(folder: Path) -> None:
    if not is_results_folder(folder):
        raise InputError(f"{folder} is not a results folder of `iohnsbm run`: it has no {_FILE}")


def is_results_folder(folder: Path) -> bool:
    return (folder / _FILE).is_file()


@contextmanager
def without_writing(folder: Path) -> Iterator[Ledger]:
    """Open a ledger to read it. If there is none, give an empty one, and make no folder."""
    if is_results_folder(folder):
        with opened(folder) as ledger:
            yield ledger
        return
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(SCHEMA)
        yield Ledger(folder, database)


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
                database.executescript(SCHEMA)
            yield Ledger(folder, database)
    except (sqlite3.OperationalError, OSError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_ERROR":  # a table or column is missing
            raise _damage(folder, error) from error
        raise RunError(
            f"cannot go on with {folder}: {error}; finished runs are kept, and "
            "the same command carries on once that is mended"
        ) from error
    except (sqlite3.DatabaseError, zlib.error, Damaged) as error:
        raise _damage(folder, error) from error


def _damage(folder: Path, error: Exception) -> InputError:
    return InputError(f"{folder / _FILE} is damaged: {error}; {RECOVERY_ADVICE}")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with lock.locked(folder, folder / LEDGER_FOLDER / "writer.lock"):
        yield
