"""Where a start begins: the last snapshot, and the entries after it."""

from berthproof.rules.errors import InputError
from berthproof.rules.site import Site
from berthproof.runtime.journal.entries import Basis, Snapshot
from berthproof.runtime.journal.ledger import Ledger, blank, models_fingerprint, rebased
from berthproof.runtime.journal.reader import DamageError, Reader
from berthproof.runtime.journal.sites import site_fingerprint


def recover(journal: Reader, site: Site) -> tuple[Ledger, bool]:
    """The stored state, ready for a `restart` on this site, and whether its basis is new."""
    basis = Basis(models_fingerprint(), site_fingerprint(site))
    stored = _stored_state(journal)
    if stored is None:
        return Ledger(site, blank(basis)), True
    try:
        return Ledger(site, rebased(stored, basis, site)), stored.basis != basis
    except InputError as error:
        raise InputError(
            *(f"{journal.folder}: {fault}" for fault in error.faults),
            "The stored state cannot be carried over. Clear these under the earlier site first.",
        ) from None


def _stored_state(journal: Reader) -> Snapshot | None:
    last, _ = journal.head()
    if not last:
        return None
    if not (snapshot := journal.snapshot_by(last)):
        raise DamageError("every snapshot is missing")
    if snapshot.seq == last:
        return snapshot
    ledger = Ledger(journal.site(snapshot.basis.site), snapshot)
    for entry in journal.entries(after=snapshot.seq):
        if difference := ledger.replay(entry):
            if snapshot.basis.models == models_fingerprint():
                raise DamageError(difference, entry.seq)
            raise InputError(
                f"{journal.folder}: entry {entry.seq} was made under other rules: {difference}",
                "Start the release that made it and stop it cleanly. Then start this one.",
            )
    return ledger.snapshot()
