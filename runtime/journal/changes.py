"""Noticing what an event changed, at a cost that does not grow with the site."""

from typing import Any

from berthproof.model import broadcast, railway
from berthproof.runtime.engine import Engine
from berthproof.runtime.journal.entries import Changes


class ChangeWatcher:
    """Make one before the engine's first event."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._berths: dict[str, None] = {}
        self._links: dict[str, None] = {}
        self._signals: dict[str, None] = {}
        machine = engine.machine
        machine.watch(railway.shows, self._berths)
        machine.watch(railway.current, self._berths)
        machine.watch(railway.phase, self._links)
        machine.watch(broadcast.advice, self._signals)
        self._shows = machine.stores[railway.shows].cells
        self._phase = machine.stores[railway.phase].cells
        self._advice = machine.stores[broadcast.advice].cells
        self.everything()

    def everything(self) -> Changes:
        state = self._engine.state()
        for written in (self._berths, self._links, self._signals):
            written.clear()
        stale = dict.fromkeys(state.stale, True)
        self._seen = Changes({**state.berths}, {**stale}, {**state.links}, {**state.signals})
        return Changes({**state.berths}, stale, state.links, state.signals)

    def since_last_asked(self) -> Changes:
        changes, seen = Changes(), self._seen
        if self._berths:
            ask = self._engine.machine.ask
            for berth in self._berths:
                if (descr := self._shows.get(berth)) != seen.berths.get(berth):
                    changes.berths[berth] = seen.berths[berth] = descr
                if (stale := not ask(railway.fresh, berth)) != seen.stale.get(berth, False):
                    changes.stale[berth] = seen.stale[berth] = stale
            self._berths.clear()
        if self._links:
            changes.links = _differing(self._links, self._phase, railway.Phase.blank, seen.links)
        if self._signals:
            free = broadcast.Advice.blank
            changes.signals = _differing(self._signals, self._advice, free, seen.signals)
        return changes


def _differing(
    written: dict[str, None], cells: dict[str, Any], blank: Any, seen: dict[str, str]
) -> dict[str, str]:
    differing = {key: now for key in written if (now := cells.get(key, blank)) != seen.get(key)}
    seen.update(differing)
    written.clear()
    return differing
