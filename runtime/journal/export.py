"""A stretch of a journal as a site and a scenario for `simulate`."""

from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from berthproof.rules.errors import InputError
from berthproof.rules.site import Site
from berthproof.runtime.engine import Engine
from berthproof.runtime.events import Event
from berthproof.runtime.journal.entries import Acknowledge, Entry
from berthproof.runtime.journal.reader import Reader
from berthproof.runtime.journal.sites import site_toml

SITE, SCENARIO = "site.toml", "scenario.jsonl"


def export(folder: Path, out: Path, first: int, last: int) -> int | None:
    """Write both files. Gives the first entry whose result the scenario will not give, if any.

    A scenario starts from nothing, so the events before the stretch lead in, with no `expect`.
    """
    with Reader(folder) as journal:
        if first > journal.last() or not (snapshot := journal.snapshot_by(first)):
            raise InputError(f"{folder}: the journal has no entry {first}")
        site = journal.site(snapshot.basis.site)
        out.mkdir(parents=True, exist_ok=True)
        for path in (out / SITE, out / SCENARIO):
            if path.exists():
                raise InputError(f"{path}: it exists already, and is left alone")
        (out / SITE).write_text(site_toml(site), "utf-8")
        differing = None
        with (out / SCENARIO).open("wb") as file:
            for entry, event, same in _rerun(journal, site, last):
                if entry.seq >= first:
                    note = f"entry {entry.seq}, {entry.time.isoformat()}, by {entry.by}"
                    note += f": {event.note}" if event.note else ""
                    event = replace(event, note=note, expect=_expectation(entry))
                    differing = differing or (None if same else entry.seq)
                file.write(msgspec.json.encode(event) + b"\n")
    return differing


def _rerun(journal: Reader, site: Site, last: int) -> Iterator[tuple[Entry, Event, bool]]:
    engine = Engine(site)
    for entry in journal.entries():
        if entry.seq > last:
            return
        if not isinstance(entry.event, Acknowledge):
            result = replace(engine.apply(entry.event), reason=entry.result.reason)
            yield entry, entry.event, result == entry.result


def _expectation(entry: Entry) -> dict[str, object]:
    result, changes = entry.result, entry.changes
    outcome = {"alarms": result.alarms, "berths": changes.berths}
    outcome |= {"links": changes.links, "signals": changes.signals}
    expected = {"accepted": result.accepted, "sent": result.sent, "plays": result.plays}
    return expected | {key: value for key, value in outcome.items() if value}
