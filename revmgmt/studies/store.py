"""Finished cases on disk, so that a run can go on where it stopped. SQLite makes each batch all or nothing."""

from __future__ import annotations

import hashlib
import io
import json
import marshal
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.errors import ComputationError, InputError
from revmgmt.studies.job import Batch
from revmgmt.studies.study import HISTORY, Study, history_of

FILE = "cases.sqlite"
FORMAT_VERSION = 1

Digests = NDArray[np.bytes_]

_APPLICATION = 0x524D474D
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE batches (solver TEXT, context TEXT, digests BLOB, measures BLOB, errors TEXT, warnings TEXT);
CREATE TABLE policies (solver TEXT, context TEXT, digest BLOB, policy BLOB, PRIMARY KEY (solver, context, digest));
COMMIT;
"""


def context_digest(study: Study) -> str:
    """All that the cases share: the problem, the file it names, the model, the method and what is measured."""
    job = study.job
    shared = [
        job.problem,
        job.model,
        job.method,
        job.keys,
        [[r.measure, r.arguments] for r in job.requests],
        job.policies,
    ]
    text = json.dumps(shared, sort_keys=True, default=str).encode()
    return hashlib.sha256(text + _content(study, job.problem.get("cost"))).hexdigest()


def case_digests(study: Study) -> Digests:
    """Each case's own values, with the content of any file they name."""
    cases, digests = study.cases, np.empty(study.cases.count, "S16")
    naming = [index for index, key in enumerate(cases.keys) if key in ("cost", HISTORY)]
    contents: dict[str | None, bytes] = {}
    for start in range(0, cases.count, 10_000):
        # Version 2 of marshal depends on the values alone, and not on which of them are one object.
        chunk = cases.values(np.arange(start, min(start + 10_000, cases.count)))
        encoded = [marshal.dumps(values, 2) for values in chunk]
        for position in naming:
            for index, values in enumerate(chunk):
                if (name := history_of(values[position])) not in contents:
                    contents[name] = _content(study, name)
                encoded[index] += contents[name]
        digests[start : start + len(chunk)] = [hashlib.blake2b(item, digest_size=16).digest() for item in encoded]
    return digests


def _content(study: Study, value: Any) -> bytes:
    content = study.job.files.get(history_of(value) or "", b"")
    return hashlib.sha256(content if isinstance(content, bytes) else b"unreadable").digest()


class Store:
    def __init__(self, connection: sqlite3.Connection, study: Study) -> None:
        self.connection = connection
        self.notices: list[str] = []
        self.scope = (study.job.solver, context_digest(study))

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
            self.connection.execute(
                "SELECT count(*) FROM batches"
            )  # fails if it is a writer, whom a backup would await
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
def open_store(folder: Path | None, study: Study) -> Iterator[Store]:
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
            store = Store(connection, study)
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
