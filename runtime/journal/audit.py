"""Checking a journal: its hash chain, and every recorded outcome against the rules."""

from collections.abc import Callable
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from berthproof.rules.errors import InputError
from berthproof.runtime.journal.entries import Entry, Snapshot
from berthproof.runtime.journal.ledger import Ledger, blank, models_fingerprint, rebased
from berthproof.runtime.journal.reader import DAMAGE, DamageError, Reader
from berthproof.runtime.snapshot import KEPT


class Fault(Struct):
    entry: int | None
    cause: str


class Verdict(Struct):
    ok: bool = False
    entries: int = 0
    replayed: int = 0  # through this release's rules, with the recorded outcome
    other_rules: int = 0  # of those, how many were made under another fingerprint
    head: str = ""  # the last entry's hash
    models: str = ""
    fault: Fault | None = None


def audit(
    folder: Path, first: int = 1, follow: Callable[[Entry, int], None] = lambda *_: None
) -> Verdict:
    """The whole chain is checked. Replay begins at the last snapshot that is no later than `first`.

    `follow` is given each entry that has passed, and the number of the last.
    """
    verdict = Verdict(models=models_fingerprint())
    try:
        with Reader(folder) as journal:
            last = journal.last()
            replay = _Replay(journal, first, verdict)
            for entry in journal.entries():
                replay.check(entry)
                verdict.entries += 1
                follow(entry, last)
            verdict.head = journal.head()[1].hex()
            journal.check_storage()
    except DamageError as error:
        verdict.fault = Fault(error.seq, error.cause)
    except DAMAGE as error:
        cause = f"the journal cannot be read beyond entry {verdict.entries}: {error}"
        verdict.fault = Fault(None, cause)
    verdict.ok = verdict.fault is None
    return verdict


class _Replay:
    def __init__(self, journal: Reader, first: int, verdict: Verdict) -> None:
        self._journal = journal
        self._verdict = verdict
        self._snapshots = set(journal.snapshot_numbers())
        self._ledger: Ledger | None = None
        if first > 1 and (taken := journal.snapshot_by(first)):
            self._ledger = Ledger(journal.site(taken.basis.site), taken)

    def check(self, entry: Entry) -> None:
        if self._ledger and entry.seq <= self._ledger.seq:
            return
        ledger = self._ledger = self._ledger_for(entry)
        other_rules = ledger.basis.models != self._verdict.models
        if difference := ledger.replay(entry):
            if other_rules:
                difference += (
                    f". It was made under other rules ({ledger.basis.models[:12]}): "
                    "audit it with the release that made it, and what follows with --from"
                )
            raise DamageError(difference, entry.seq)
        if entry.seq in self._snapshots:
            stored, reached = self._journal.snapshot(entry.seq), ledger.snapshot()
            if _comparable(stored, other_rules) != _comparable(reached, other_rules):
                raise DamageError("the snapshot after it is not what the rules give", entry.seq)
        self._verdict.replayed += 1
        self._verdict.other_rules += other_rules

    def _ledger_for(self, entry: Entry) -> Ledger:
        """A start on a new basis carries the state over, just as the service did."""
        ledger, basis = self._ledger, entry.basis
        if ledger and basis in (None, ledger.basis):
            return ledger
        if basis is None or entry.seq not in self._snapshots:
            raise DamageError("it should be a start, with a snapshot", entry.seq)
        site = self._journal.site(basis.site)
        try:
            return Ledger(site, rebased(ledger.snapshot() if ledger else blank(basis), basis, site))
        except InputError as error:
            raise DamageError(f"it drops stored state: {error.faults[0]}", entry.seq) from None


def _comparable(snapshot: Snapshot, other_rules: bool) -> Snapshot:
    """Other rules may have had other tables, and written them in another order."""
    if not other_rules:
        return snapshot
    return replace(snapshot, tables={name: sorted(snapshot.tables.get(name, [])) for name in KEPT})
