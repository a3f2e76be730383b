"""The event stream. The journal is its queue, so a slow client costs no memory."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic

import msgspec

from berthproof.runtime.service import Service

HEARTBEAT_SECONDS = 1.0
ENTRIES_AT_ONCE = 500
MOST_STREAMS = 100
_WITH_A_PLAY = '"plays":[{'


class Streams:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._open: set[asyncio.Event] = set()
        service.subscribe(self._wake)

    def are_full(self) -> bool:
        return len(self._open) >= MOST_STREAMS

    async def frames(self, after: int, only_plays: bool) -> AsyncIterator[bytes]:
        """Server-sent events. A heartbeat says that the client has everything up to its `seq`."""
        service, news, beat_due = self._service, asyncio.Event(), monotonic()
        self._open.add(news)
        try:
            while service.fault is None:
                if after < service.seq:
                    until = min(service.seq, after + ENTRIES_AT_ONCE)
                    texts = service.journal.texts(after, until, _WITH_A_PLAY if only_plays else "")
                    after = until
                    if texts:
                        yield b"".join(b"id: %d\nevent: entry\ndata: %b\n\n" % row for row in texts)
                    if after < service.seq:
                        await asyncio.sleep(0)  # a long catch-up must not hold up the railway
                elif monotonic() >= beat_due:
                    beat_due = monotonic() + HEARTBEAT_SECONDS
                    beat = msgspec.json.encode({"seq": after, "time": datetime.now(UTC)})
                    yield b"id: %d\nevent: heartbeat\ndata: %b\n\n" % (after, beat)
                else:
                    news.clear()
                    with suppress(TimeoutError):
                        async with asyncio.timeout(beat_due - monotonic()):
                            await news.wait()
            yield b"event: unavailable\ndata: %b\n\n" % msgspec.json.encode(
                {"reason": service.fault}
            )
        finally:
            self._open.remove(news)

    def _wake(self, _: object) -> None:
        for news in self._open:
            news.set()
