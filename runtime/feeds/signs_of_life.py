"""Tells the rules that each followed area is talking, in as few events as will do.

Most of an area's messages touch nothing of ours, and bits carry no age. A CT with the area and the
age stands for them. The rules time a silence from the last that they were told, so one is given:

- at once, when the area turns late or on time, or the rules have not heard of it for a while;
- otherwise when the area pauses, since that may be the start of a silence.

So an area that talks never fails, and one that stops fails at most a pause after its time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from berthproof.rules.facts import milliseconds
from berthproof.rules.site import Feed
from berthproof.runtime.events import Event, Receive

_A_WHILE = 1 / 2  # of the feed's `area_silence`
_A_PAUSE = 1 / 24


@dataclass
class _Told:
    when: float
    is_late: bool
    untold: tuple[float, float] | None = None  # when the last message since came, and its age


class SignsOfLife:
    """For one spell of a link being up. `now` is in seconds, from any start."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._lag_ms = feed, milliseconds(feed.lag)
        self._told: dict[str, _Told] = {}

    def heard(self, area: str, age: float, events: Sequence[Event], now: float) -> list[Event]:
        """One message's events, after a sign if one is due: late bits must follow the failure."""
        is_late = milliseconds(age) > self._lag_ms
        told = self._told.get(area)
        speaks_for_itself = bool(events) and Receive in map(type, events)
        is_known = (
            told
            and told.is_late == is_late
            and now - told.when < _A_WHILE * self._feed.area_silence
        )
        if told and is_known and not speaks_for_itself:
            told.untold = now, age
            return [*events]
        self._told[area] = _Told(now, is_late)
        return [*events] if speaks_for_itself else [self._sign(area, age), *events]

    def of_paused_areas(self, now: float) -> list[Event]:
        signs: list[Event] = []
        for area, told in self._told.items():
            if told.untold and now - told.untold[0] >= _A_PAUSE * self._feed.area_silence:
                (heard, age), told.untold = told.untold, None
                if now - heard < _A_WHILE * self._feed.area_silence:  # or we have stood still
                    told.when = now
                    signs.append(self._sign(area, age))
        return signs

    def _sign(self, area: str, age: float) -> Receive:
        return Receive(self._feed.name, "CT", area, age=age)
