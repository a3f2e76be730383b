"""Sends a fringe's telegrams to any broker, in order.

One payload is out at a time, and the next waits for the broker to confirm it. So what the broker
takes on one connection is a prefix of what the rules sent. After a failure nothing is sent again:
the rules report every berth instead.
"""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Protocol

import msgspec

from berthproof.rules.site import Fringe
from berthproof.runtime.carrier import LinkError, Reporter, Submit
from berthproof.runtime.events import Introduce
from berthproof.runtime.feeds.broker import POLL_SECONDS, keep_connecting
from berthproof.runtime.feeds.client_thread import ClientThread
from berthproof.runtime.links.session import SPARE_TELEGRAMS
from berthproof.runtime.results import Telegram

PAUSES_SECONDS = (1, 2, 4, 8, 16)
MESSAGES_A_PAYLOAD = 32
NO_TRAIN = "    "  # the feed's CB always has a `descr`, and clients count on it

Message = dict[str, dict[str, str]]


class Outlet(Protocol):
    """One connection. Each method may block, and all are called from one thread, in turn.

    All but `close` may raise `LinkError` or `RefusedError`.
    """

    def open(self) -> None: ...

    def send(self, payload: bytes) -> None: ...

    def poll(self, seconds: float) -> bool:
        """Whether the broker has confirmed the last payload, within this time."""

    def close(self) -> None: ...


def as_message(telegram: Telegram, area: str, now: float) -> Message:
    fields = {
        "time": str(int(now * 1000)),
        "area_id": area,
        "msg_type": telegram.type,
        "from": telegram.from_,
        "to": telegram.to,
    }
    if telegram.type == "CT":
        fields["report_time"] = time.strftime("%H%M", time.gmtime(now))
    else:
        fields["descr"] = telegram.descr or NO_TRAIN
    return {f"{telegram.type}_MSG": {key: value for key, value in fields.items() if value}}


class Publisher:
    def __init__(self, fringe: Fringe, new_outlet: Callable[[], Outlet]) -> None:
        self._fringe, self._new_outlet = fringe, new_outlet
        self._current: _Connection | None = None
        self._was_left_waiting = False

    def send(self, telegram: Telegram) -> None:
        # With no connection, the link's failure is already on its way to the rules.
        if self._current:
            self._current.queue(as_message(telegram, self._fringe.area or "", time.time()))

    async def run(self, submit: Submit) -> None:
        reporter = Reporter(self._fringe.name, submit)
        await keep_connecting(partial(self._publish, reporter), reporter, PAUSES_SECONDS)

    async def _publish(self, reporter: Reporter) -> None:
        connection = _Connection(self._fringe, self._new_outlet())
        try:
            await connection.open()
            if self._was_left_waiting:
                # Or a broker that answers calls but takes nothing would raise an alarm at each.
                await connection.publish([])
            await reporter.submit([Introduce(self._fringe.name)])  # a broker cannot say (L13)
            self._current = connection
            await reporter.up()
            while True:
                self._was_left_waiting = False
                messages = await connection.next_messages()
                self._was_left_waiting = True
                await connection.publish(messages)
        finally:
            self._current = None
            connection.close()


class _Connection:
    def __init__(self, fringe: Fringe, outlet: Outlet) -> None:
        self._outlet, self._silence = outlet, fringe.silence
        self._room = len(fringe.transmit) + SPARE_TELEGRAMS
        self._outbox: deque[Message] = deque()
        self._has_overflowed = False
        self._has_news = asyncio.Event()
        self._thread = ClientThread("publisher")

    def queue(self, message: Message) -> None:
        self._has_overflowed |= len(self._outbox) >= self._room
        if not self._has_overflowed:
            self._outbox.append(message)
            self._has_news.set()

    async def open(self) -> None:
        await self._thread.call(self._outlet.open)

    async def next_messages(self) -> list[Message]:
        while not self._outbox:
            self._has_news.clear()
            await self._poll(0)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS):
                    await self._has_news.wait()
        return [self._outbox.popleft() for _ in range(min(len(self._outbox), MESSAGES_A_PAYLOAD))]

    async def publish(self, messages: list[Message]) -> None:
        await self._thread.call(self._outlet.send, msgspec.json.encode(messages))
        end = time.monotonic() + self._silence
        while not await self._poll(POLL_SECONDS):
            if time.monotonic() > end:
                raise LinkError(f"the broker has not confirmed a message in {self._silence:g} s")

    def close(self) -> None:
        self._thread.end_with(self._outlet.close)

    async def _poll(self, seconds: float) -> bool:
        if self._has_overflowed:
            raise LinkError(f"more than {self._room} messages are waiting to be published")
        return await self._thread.call(self._outlet.poll, seconds)
