"""Finished cases on disk, so that a run can go on where it stopped. SQLite makes each batch all or nothing."""

from __future__ import annotations

import io
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.errors import ComputationError, InputError
from revmgmt.studies.work import Batch, Digests, Work, solver_version

FILE = "cases.sqlite"
FORMAT_VERSION = 1

_APPLICATION = 0x524D474D
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE batches (solver TEXT, context TEXT, digests BLOB, measures BLOB, errors TEXT, warnings TEXT);
CREATE TABLE policies (solver TEXT, context TEXT, digest BLOB, policy BLOB, PRIMARY KEY (solver, context, digest));
COMMIT;
"""


class Store:
    def __init__(self, connection: sqlite3.Connection, work: Work) -> None:
        self.connection = connection
        self.notices: list[str] = []
        self.scope = (solver_version(), work.context)

    def batches(self) -> Iterator[tuple[str, str, Digests, Batch]]:
        """Every batch kept, oldest first, with its solver and context."""
        for solver, context, digests, measures, errors, warnings in self.connection.execute("SELECT * FROM batches"):
            keys = np.frombuffer(digests, "S16")
            texts = [{int(index): text for index, text in json.loads(found).items()} for found in (errors, warnings)]
            yield (
                solver,
                context,
                keys,
                Batch(np.frombuffer(measures, "<f8").reshape(keys.size, -1), 0.0, *texts),
            )

    def add(self, digests: Digests, batch: Batch) -> None:
        row = (
            digests.tobytes(),
            batch.values.astype("<f8").tobytes(),
            json.dumps(batch.errors),
            json.dumps(batch.warnings),
        )
        policies = [(*self.scope, bytes(digests[index]), policy) for index, policy in batch.policies.items()]
        try:
            with self.connection:
                self.connection.execute("INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?)", (*self.scope, *row))
                self.connection.executemany("INSERT OR REPLACE INTO policies VALUES (?, ?, ?, ?)", policies)
        except sqlite3.OperationalError as error:
            if not _is_busy(error):
                raise
            # Another program is reading the file, which is no reason to give up the run.
            self.connection.rollback()
            # This fails if the other program is a writer, whom a backup would wait for.
            self.connection.execute("SELECT count(*) FROM batches")
            self.connection.backup(memory := sqlite3.connect(":memory:"))
            self.connection = memory
            self.notices.append(
                f"Another program has {FILE} open, so the cases computed since are in the results but were not saved "
                "for reuse. Close it before the next run."
            )
            self.add(digests, batch)

    def policy(self, digest: bytes) -> NDArray[Any]:
        query = "SELECT policy FROM policies WHERE solver = ? AND context = ? AND digest = ?"
        return np.load(io.BytesIO(self.connection.execute(query, (*self.scope, bytes(digest))).fetchone()[0]))


def _is_busy(error: sqlite3.Error) -> bool:
    return "locked" in str(error)


@contextmanager
def open_store(folder: Path | None, work: Work) -> Iterator[Store]:
    """The folder's store, made if need be; without a folder, one in memory."""
    file = folder / FILE if folder else None
    try:
        with closing(sqlite3.connect(file or ":memory:")) as connection:
            tables = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
            owner, version = (
                connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
            )
            if not tables and not owner:
                connection.executescript(_SCHEMA)
            elif owner != _APPLICATION:
                raise sqlite3.DatabaseError
            elif version > FORMAT_VERSION:
                raise InputError(f"is in format {version}, from a later revmgmt", "Upgrade revmgmt.", file=str(file))
            store = Store(connection, work)
            yield store
            store.connection.close()
    except sqlite3.OperationalError as error:
        fix = "Close the program that has it open" if _is_busy(error) else "Check the free space and your rights to it"
        raise ComputationError(
            f"Could not write to {file}: {error}. The cases finished so far and earlier results are whole. "
            f"{fix}, and run again to go on."
        ) from None
    except sqlite3.DatabaseError:
        fix = "Move it, or choose another folder with --out."
        raise InputError("is damaged or was not written by revmgmt", fix, file=str(file)) from None
