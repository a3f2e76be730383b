"""How far behind each message of a feed is. This only measures: the rules decide what is late.

A message's *reading* is our clock less the time that it gives, and as a rule that is its age. The
broker's stamp cannot serve: it has been minutes out, and it misses any delay before the broker.

A reading is *impossible* if it is from the future, or many hours old when the broker says not.
Then a clock is wrong. The message is given the age that we expected, the difference is kept as
that area's *error*, and later readings are corrected by it. So a wrong clock is not taken for a
lag, and a lag that begins later still shows.

A clock that is slow by minutes cannot be told from a lag, so it counts as one.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from berthproof.rules.site import Feed
from berthproof.runtime.feed_messages import Message, Unknown

JITTER_SECONDS = 5  # by which sound clocks may disagree
LONGEST_LAG_SECONDS = 12 * 3600  # that a message's own time is enough to show
AGREEING_SECONDS = 300  # after which a wrong clock that agrees with ours has been put right
_SIGHTINGS = 3  # of an error, before it is more than a stray message
_OTHERS = 9  # readings of other areas, from which an area's first age may be taken
_FIRST_MS, _LAST_MS = 10**12, 10**13 - 1  # this century and the next


class Arrival(NamedTuple):
    """All in seconds."""

    clock: float  # ours, since the epoch
    uptime: float  # which nobody can set
    published: float | None = None  # the broker's stamp
    partition: int = 0


@dataclass
class _Source:
    """One area's messages in one partition."""

    heard: float = 0  # uptime
    age: float = 0  # of its last message
    sent: float | None = None  # the last time that it gave
    known_age: float | None = None  # as of that time
    held: float | None = None  # our clock less the broker's stamp, as of that time
    error: float = 0
    sightings: int = 0
    disagreed: float = 0  # the uptime at which it last did so with our clock
    former_error: float = 0  # in case what looked like putting it right was a lag of that size

    def see_error(self, reading: float, expected: float) -> None:
        if self.error and abs(reading - self.error) < LONGEST_LAG_SECONDS:
            self.sightings += 1
            if reading - self.error < -JITTER_SECONDS:  # we took it while the area was behind
                self.error = reading
        elif abs(reading - self.former_error) <= JITTER_SECONDS:
            self.error, self.sightings = self.former_error, _SIGHTINGS
        else:
            self.error, self.sightings = reading - expected, 1

    def is_put_right(self, sent: float, reading: float, expected: float, uptime: float) -> bool:
        corrected = reading - self.error
        was_put_back = (  # a lag never makes the times run backwards
            sent < (self.sent or 0) - JITTER_SECONDS
            and abs(reading) <= JITTER_SECONDS
            and abs(reading - expected) <= abs(corrected - expected)
        )
        has_agreed = uptime - self.disagreed >= AGREEING_SECONDS
        return was_put_back or has_agreed or not _is_possible(corrected)


class Ages:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._sources = {area: defaultdict[int, _Source](_Source) for area in feed.areas()}
        self._others: deque[float] = deque(maxlen=_OTHERS)
        self._arrival: Arrival | None = None  # the last

    def of(self, message: Message, arrival: Arrival) -> float | None:
        """In seconds. None for an area that the site does not follow."""
        if isinstance(message, Unknown):
            return None
        if arrival is not self._arrival:
            self._allow_for_setting(arrival)
        sent = _seconds(message.time)
        if (sources := self._sources.get(message.area)) is None:
            if sent and _is_possible(arrival.clock - sent):
                self._others.append(arrival.clock - sent)
            return None
        source = sources[arrival.partition]
        sent = sent and sent + self._feed.slow_clocks.get(message.area, 0)
        source.age, source.heard = self._measure(source, sent, arrival), arrival.uptime
        # An area that is spread over partitions is as far behind as the worst of them.
        worst = source.age
        for other in sources.values():
            if other.age > worst and other.heard >= arrival.uptime - self._feed.area_silence:
                worst = other.age
        return round(worst * 10) / 10

    def error_of(self, area: str) -> float:
        """How far that area's clock has proved to be behind ours."""
        for source in self._sources.get(area, {}).values():
            if source.sightings >= _SIGHTINGS:
                return source.error
        return 0

    def _measure(self, source: _Source, sent: float | None, arrival: Arrival) -> float:
        clock, uptime, published, _ = arrival
        held = None if published is None else clock - published
        reading = None if sent is None else clock - sent
        if sent is None or reading is None or (source.error and sent == source.sent):
            return self._expected(source, reading, held)  # it has no time, or its clock has stopped
        if not -JITTER_SECONDS <= reading <= self._feed.lag:
            source.disagreed = uptime
        if not _is_possible(reading, held):
            source.see_error(reading, self._expected(source, reading, held))
        elif source.sightings < _SIGHTINGS:
            source.error = source.sightings = 0
        elif source.is_put_right(sent, reading, self._expected(source, reading, held), uptime):
            source.former_error, source.error, source.sightings = source.error, 0, 0
        source.sent, source.held, source.known_age = sent, held, max(0, reading - source.error)
        return source.known_age

    def _expected(self, source: _Source, reading: float | None, held: float | None) -> float:
        """The age, by all but the message's own time."""
        if source.known_age is not None:
            longer = 0 if held is None or source.held is None else held - source.held
            return max(0, source.known_age + longer)
        if self._others:
            return max(0, median(self._others))
        if reading is not None and held is not None and max(reading, held) < -JITTER_SECONDS:
            return max(0, reading - held)  # both are in our future, so it is ours that is wrong
        return max(0, held or 0)

    def _allow_for_setting(self, arrival: Arrival) -> None:
        """If our clock agreed with an area's, setting it made it wrong. If not, start afresh."""
        before, self._arrival = self._arrival or arrival, arrival
        step = (arrival.clock - arrival.uptime) - (before.clock - before.uptime)
        if abs(step) <= JITTER_SECONDS:
            return
        self._others.clear()
        for sources in self._sources.values():
            for source in sources.values():
                agreed = source.sent and not source.error and source.age <= JITTER_SECONDS
                source.error, source.sightings = (step, _SIGHTINGS) if agreed else (0, 0)
                source.held = None


def _is_possible(reading: float, held: float | None = None) -> bool:
    is_backlog = held is not None and held > LONGEST_LAG_SECONDS
    return reading >= -JITTER_SECONDS and (reading <= LONGEST_LAG_SECONDS or is_backlog)


def _seconds(time: str | int | None) -> float | None:
    try:
        milliseconds = int(time or 0)
    except ValueError:
        return None
    return milliseconds / 1000 if _FIRST_MS <= milliseconds <= _LAST_MS else None
