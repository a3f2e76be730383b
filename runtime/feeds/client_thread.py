"""A thread for a broker's client, whose calls block, and may never return.

Kafka's `close` can wait for ever on a broker that has gone. Python joins a pool's threads when it
exits, so with a pool that would keep the process from stopping.
"""

import asyncio
import atexit
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar
from weakref import WeakSet

PARTING_SECONDS = 3  # that the exit waits for clients to close

T = TypeVar("T")
_closing: WeakSet[Thread] = WeakSet()


class ClientThread:
    """Makes the calls in turn."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._thread = Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    async def call(self, work: Callable[..., T], *args: object) -> T:
        answer: Future[T] = Future()
        self._calls.put((partial(work, *args), answer))
        return await asyncio.wrap_future(answer)

    def end_with(self, close: Callable[[], object]) -> None:
        """It does not wait: an alarm must not wait for a dead broker."""
        self._calls.put((close, Future()))
        self._calls.put(None)
        _closing.add(self._thread)

    def _serve(self) -> None:
        for work, answer in iter(self._calls.get, None):
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(work())
                except BaseException as error:
                    answer.set_exception(error)


@atexit.register
def _wait_for_closing() -> None:
    end = time.monotonic() + PARTING_SECONDS
    for thread in list(_closing):
        thread.join(max(0, end - time.monotonic()))
