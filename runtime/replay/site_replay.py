"""Recorded traffic through the whole describer, on a site."""

from collections.abc import Callable
from typing import Any

import msgspec

from berthproof.rules.site import Site
from berthproof.runtime.engine import Engine
from berthproof.runtime.events import Event, LinkUp
from berthproof.runtime.feed_messages import Translator
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.replaying import Replay
from berthproof.runtime.replay.traffic import Traffic, unexpected_steps, unmatched
from berthproof.runtime.results import Play, Result


class SiteReplay(Replay):
    """The site's first feed carries the traffic. Every play and alarm is kept."""

    def __init__(self, site: Site, warn: Callable[[str], object]) -> None:
        super().__init__(warn)
        self.engine = Engine(site)
        self.plays: list[Play] = []
        self.alarms: dict[str, list[str]] = {}
        self._feed = site.feeds[0]
        self._translator, self._traffic = Translator(self._feed), Traffic()

    def apply(self, event: Event) -> Result:
        result = self.engine.apply(event)
        self.plays += result.plays
        for alarm, subjects in result.alarms.items():
            self.alarms.setdefault(alarm, []).extend(subjects)
        return result

    def connect(self) -> None:
        """Refused, and harmless, if an event has connected it already."""
        self.apply(LinkUp(self._feed.name))

    def play(self, capture: Capture) -> None:
        for batch in capture.batches():
            for message in batch:
                self._count(message.kind)
                self._traffic.note(message)
                for event in self._translator.events(message):
                    if reason := self.apply(event).reason:
                        self._refuse(capture, batch, message, reason)

    def summary(self) -> dict[str, Any]:
        return {
            "counts": +self.counts,
            **msgspec.structs.asdict(self.engine.state()),
            "plays": self.plays,
            "alarms": self.alarms,
            "unexpected_steps": [*unexpected_steps(self.engine.site, self._feed, self._traffic)],
            "unmatched": [*unmatched(self._feed, self._traffic)],
        }
