"""The state that a journal stands for: an engine, and the alarms that await the signaller.

The service, a start and an audit all move it on by the same `enter`.
"""

from datetime import datetime
from functools import cache

from msgspec.structs import replace

from berthproof.rules.describer import DESCRIBER
from berthproof.rules.site import Site
from berthproof.runtime.events import Event, Restart
from berthproof.runtime.fingerprint import fingerprint
from berthproof.runtime.journal.changes import ChangeWatcher
from berthproof.runtime.journal.entries import Acknowledge, Alarm, Basis, Entry, Snapshot
from berthproof.runtime.results import Result
from berthproof.runtime.snapshot import carry_over, restore, tables_of

MOST_ALARMS = 10_000
OTHERS = "(others)"
"""The subject of an alarm that is raised while the list is full."""


@cache
def models_fingerprint() -> str:
    return fingerprint(DESCRIBER)


def blank(basis: Basis) -> Snapshot:
    return Snapshot(seq=0, basis=basis, tables={}, alarms=[], alarm_count=0)


def rebased(snapshot: Snapshot, basis: Basis, site: Site) -> Snapshot:
    """What a start on this basis begins from. `InputError` says why it cannot be carried over."""
    if snapshot.basis == basis:
        return snapshot
    return replace(snapshot, basis=basis, tables=carry_over(snapshot.tables, site))


class Ledger:
    def __init__(self, site: Site, snapshot: Snapshot) -> None:
        self.engine = restore(site, snapshot.tables)
        self.seq = snapshot.seq
        self.basis = snapshot.basis
        self.alarms = {(alarm.alarm, alarm.subject): alarm for alarm in snapshot.alarms}
        self._alarm_count = snapshot.alarm_count
        self._watcher = ChangeWatcher(self.engine)

    def enter(self, event: Event | Acknowledge, by: str, time: datetime) -> Entry:
        if isinstance(event, Acknowledge):
            listed = self.alarms.pop((event.alarm, event.subject), None)
            result = Result() if listed else Result(False, "no such alarm is listed")
        else:
            result = self.engine.apply(event)
        self.seq += 1
        for kind in result.alarms:
            for subject in result.alarms[kind]:
                self._raise_alarm(kind, subject, time)
        if isinstance(event, Restart):
            return Entry(self.seq, time, by, event, result, self._watcher.everything(), self.basis)
        return Entry(self.seq, time, by, event, result, self._watcher.since_last_asked())

    def replay(self, recorded: Entry) -> str | None:
        """Enter a recorded event again. Gives the way in which the outcome differs, if it does."""
        again = self.enter(recorded.event, recorded.by, recorded.time)
        if self.basis.models != models_fingerprint():
            again.result.reason = recorded.result.reason  # other rules may word a refusal otherwise
        if again == recorded:
            return None
        pairs = ((recorded.result, again.result), (recorded.changes, again.changes))
        differences = (
            f"`{name}` is recorded as {getattr(old, name)!r}; the rules give {getattr(new, name)!r}"
            for old, new in pairs
            for name in old.__struct_fields__
            if getattr(old, name) != getattr(new, name)
        )
        return next(differences, "it is not what the service would write")

    def snapshot(self) -> Snapshot:
        alarms = [replace(alarm) for alarm in self.alarms.values()]
        return Snapshot(self.seq, self.basis, tables_of(self.engine), alarms, self._alarm_count)

    def _raise_alarm(self, kind: str, subject: str, time: datetime) -> None:
        if (kind, subject) not in self.alarms and len(self.alarms) >= MOST_ALARMS:
            subject = OTHERS
        if alarm := self.alarms.get((kind, subject)):
            alarm.last = time
            alarm.count += 1
        else:
            self._alarm_count += 1
            self.alarms[kind, subject] = Alarm(self._alarm_count, kind, subject, time, time)
