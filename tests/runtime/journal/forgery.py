"""Editing a journal and making its hashes good again, as docs/journal.md describes them."""

from hashlib import sha256

from berthproof.runtime.journal.reader import HEAD
from tests.services import sql


def rewrite(folder, seq, old, new, table="entries", column="entry"):
    sql(
        folder,
        f"UPDATE {table} SET {column} = replace({column}, ?, ?) WHERE seq = ?",
        old,
        new,
        seq,
    )
    hashes = {0: b""}
    for number, text in sql(folder, "SELECT seq, entry FROM entries ORDER BY seq"):
        hashes[number] = sha256(hashes[number - 1] + text.encode()).digest()
        sql(folder, "UPDATE entries SET hash = ? WHERE seq = ?", hashes[number], number)
    for number, text in sql(folder, "SELECT seq, snapshot FROM snapshots"):
        digest = sha256(hashes[number] + text.encode()).digest()
        sql(folder, "UPDATE snapshots SET hash = ? WHERE seq = ?", digest, number)
    (folder / HEAD).unlink()
