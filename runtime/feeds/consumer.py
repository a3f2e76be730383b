"""Carries any broker's payloads to the rules: on disk first, and only then acknowledged.

What cannot be read, and may have been ours, is a gap in the feed. It is acknowledged, so that it
cannot come round for ever, and the link is down from there to the next good message. The rules then
raise the alarm and mark the berths stale, as for any other failure.
"""

import time
from collections.abc import Callable
from functools import partial

from berthproof.rules.site import Feed
from berthproof.runtime.carrier import LinkError, Reporter, Submit, log
from berthproof.runtime.events import Event
from berthproof.runtime.feed_messages import Message, Translator, Unknown
from berthproof.runtime.feeds.ages import Ages, Arrival
from berthproof.runtime.feeds.broker import Client, Delivery, keep_connecting
from berthproof.runtime.feeds.client_thread import ClientThread
from berthproof.runtime.feeds.payloads import Gap, PayloadReader
from berthproof.runtime.feeds.redeliveries import Redeliveries
from berthproof.runtime.feeds.signs_of_life import SignsOfLife
from berthproof.runtime.results import Telegram

PAUSES_SECONDS = (1, 2, 4, 8, 16, 32, 64)
_EVENTS_A_SUBMIT = 1000
_REMARK_SECONDS = 600  # between two remarks in the log on one area's clock


def uptime() -> float:
    """It runs on while the machine sleeps, so waking does not look like setting the clock."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class FeedCarrier:
    def __init__(self, feed: Feed, new_client: Callable[[], Client]) -> None:
        self._feed = feed
        self._new_client = new_client
        self._reader = PayloadReader(feed)
        self._translator = Translator(feed)
        self._ages = Ages(feed)
        self._redeliveries = Redeliveries()
        self._signs = SignsOfLife(feed)
        self._remarked: dict[str, float] = {}

    def send(self, telegram: Telegram) -> None:
        """The rules send nothing to a feed."""

    async def run(self, submit: Submit) -> None:
        reporter = Reporter(self._feed.name, submit)
        await keep_connecting(partial(self._consume, reporter), reporter, PAUSES_SECONDS)

    async def _consume(self, reporter: Reporter) -> None:
        client, thread = self._new_client(), ClientThread("feed")
        try:
            await thread.call(client.open)
            self._redeliveries.reconnect()
            await self._come_up(reporter)
            heard = time.monotonic()
            while time.monotonic() - heard < self._feed.silence:
                deliveries = await thread.call(client.fetch)
                await self._apply(deliveries, reporter)
                if deliveries:
                    await thread.call(client.acknowledge)
                    heard = time.monotonic()
            raise LinkError(f"no message for {self._feed.silence:g} s")
        finally:
            thread.end_with(client.close)

    async def _come_up(self, reporter: Reporter) -> None:
        self._signs = SignsOfLife(self._feed)  # the rules start each area's clock anew too
        await reporter.up()

    async def _apply(self, deliveries: list[Delivery], reporter: Reporter) -> None:
        events: list[Event] = []
        for delivery in filter(self._redeliveries.is_new, deliveries):
            published = delivery.published_ms / 1000 or None
            arrival = Arrival(time.time(), uptime(), published, delivery.partition)
            parts = [Gap(delivery.loss)] if delivery.loss else self._reader.read(delivery.payload)
            for part in parts:
                if isinstance(part, Gap) or len(events) >= _EVENTS_A_SUBMIT:
                    await self._submit(events, reporter)
                    events = []
                if isinstance(part, Gap):
                    await reporter.down(part.cause)
                    continue
                if not reporter.is_up:
                    await self._come_up(reporter)
                events += self._events(part, arrival)
        if reporter.is_up:
            await self._submit(events + self._signs.of_paused_areas(uptime()), reporter)

    def _events(self, message: Message, arrival: Arrival) -> list[Event]:
        age = self._ages.of(message, arrival)
        if age is None or isinstance(message, Unknown):
            return []
        self._remark_on_clock(message.area, age, arrival.uptime)
        events = self._translator.events(message, age)
        return self._signs.heard(message.area, age, events, arrival.uptime)

    def _remark_on_clock(self, area: str, age: float, now: float) -> None:
        if now < self._remarked.get(area, -_REMARK_SECONDS) + _REMARK_SECONDS:
            return
        if age > self._feed.lag:
            remark = f"is {age:.0f} s behind, unless our clock is fast or its own is slow"
        elif error := self._ages.error_of(area):
            remark = f"has a clock {-error:+.0f} s from ours, which we allow for. Check ours"
        else:
            return
        self._remarked[area] = now
        log.warning("%s: area %r %s", self._feed.name, area, remark)

    async def _submit(self, events: list[Event], reporter: Reporter) -> None:
        for result in await reporter.submit(events) if events else ():
            if not result.accepted:
                await reporter.down(f"a message was refused: {result.reason}")
