"""A deadline for clients that are slow to ask or to listen. Uvicorn has none."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

PATIENCE_SECONDS = 10


class ImpatientConnection(H11Protocol):
    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait_again()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._wait_again()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._wait_again()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._deadline:
            self._deadline.cancel()

    def _wait_again(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self.loop.call_later(PATIENCE_SECONDS, self._drop_if_slow)

    def _drop_if_slow(self) -> None:
        if self.flow.write_paused or self.conn.their_state in (h11.IDLE, h11.SEND_BODY):
            self.transport.abort()
