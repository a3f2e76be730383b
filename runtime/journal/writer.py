"""Writing a journal. One process at a time may."""

import fcntl
import os
import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import msgspec

from berthproof.rules.errors import InputError
from berthproof.rules.site import Site
from berthproof.runtime.journal.entries import FORMAT, Entry, Snapshot, chained
from berthproof.runtime.journal.reader import APPLICATION_ID, DATABASE, HEAD, DamageError, Reader
from berthproof.runtime.journal.sites import site_fingerprint, site_text

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE entries (seq INTEGER PRIMARY KEY, entry TEXT NOT NULL, hash BLOB NOT NULL);
CREATE TABLE sites (fingerprint TEXT PRIMARY KEY, site TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE snapshots (
    seq INTEGER PRIMARY KEY, lasting INTEGER NOT NULL, snapshot TEXT NOT NULL, hash BLOB NOT NULL
);
COMMIT;
"""

_LOG_SHRINKS_TO_BYTES = 2**24  # it grows while a long audit reads
_encode = msgspec.json.Encoder().encode


class Writer(Reader):
    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ExitStack() as held:
            self._lock = os.open(folder, os.O_RDONLY)
            held.callback(os.close, self._lock)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{folder}: another process is using this data folder") from None
            super().__init__(folder)
            held.callback(self._database.close)
            _, self._hash = self.head()
            self._head = os.open(folder / HEAD, os.O_WRONLY | os.O_CREAT, 0o644)
            held.callback(os.close, self._head)
            os.fsync(self._lock)  # so that the new files' names are on disk
            self._held = held.pop_all()

    def close(self) -> None:
        self._held.close()

    def _connect(self, path: Path) -> sqlite3.Connection:
        if self._witnessed and not (path.is_file() and path.stat().st_size):
            raise DamageError(f"{DATABASE} is missing or empty")
        database = sqlite3.connect(path, check_same_thread=False)
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA fullfsync = ON")  # macOS's plain fsync stops short of the disk
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            database.executescript(_SCHEMA)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA journal_size_limit = {_LOG_SHRINKS_TO_BYTES}")
        return database

    def append(
        self, entries: Sequence[Entry], snapshot: Snapshot | None = None, site: Site | None = None
    ) -> None:
        """All or nothing, and on disk when it returns.

        `site` is given when the basis is new. That snapshot lasts; any other gives way to the next.
        """
        digest = self._hash
        rows = [
            (entry.seq, (text := _encode(entry)).decode(), digest := chained(digest, text))
            for entry in entries
        ]
        with self._database as database:
            database.executemany("INSERT INTO entries VALUES (?, ?, ?)", rows)
            if site:
                row = site_fingerprint(site), site_text(site).decode()
                database.execute("INSERT OR REPLACE INTO sites VALUES (?, ?)", row)
            if snapshot:
                text = _encode(snapshot)
                database.execute("DELETE FROM snapshots WHERE NOT lasting")
                database.execute(
                    "INSERT INTO snapshots VALUES (?, ?, ?, ?)",
                    (snapshot.seq, site is not None, text.decode(), chained(digest, text)),
                )
        self._hash = digest
        if entries:
            # SQLite drops a damaged end of its log in silence. This is how that is noticed.
            os.pwrite(self._head, f"{entries[-1].seq:018} {digest.hex()}\n".encode(), 0)
