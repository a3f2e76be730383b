"""Where time enters: ticks for the rules, and a limit on how long the radio may take."""

import asyncio
from collections.abc import Callable, Sequence
from time import monotonic_ns

from berthproof.runtime.events import Played, PlayFailed, Tick
from berthproof.runtime.journal.entries import Entry

_NS_PER_MS = 1_000_000


class Clock:
    """Ticks only while one of the rules' timers runs, and wakes only when one is due."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._ticked_ms = 0
        self._alarm: asyncio.TimerHandle | None = None

    def ticks(self) -> list[Tick]:
        """The time since this was last asked, if a timer ran in it."""
        then, self._ticked_ms = self._ticked_ms, monotonic_ns() // _NS_PER_MS
        elapsed_ms = self._ticked_ms - then
        return [Tick(seconds=elapsed_ms / 1000)] if self._alarm and elapsed_ms else []

    def wake_in(self, due_ms: int | None) -> None:
        """Counted from the last tick. None says that no timer runs."""
        if self._alarm:
            self._alarm.cancel()
        self._alarm = None
        if due_ms is not None:
            delay_ms = self._ticked_ms + due_ms - monotonic_ns() // _NS_PER_MS
            self._alarm = asyncio.get_running_loop().call_later(delay_ms / 1000, self._wake)


class CallTimers:
    """Reports a call as failed if the radio says nothing. The rules decide if that matters."""

    def __init__(self, timeout_seconds: float, fail: Callable[[PlayFailed], None]) -> None:
        self._timeout_seconds = timeout_seconds
        self._fail = fail
        self._timers: dict[int, asyncio.TimerHandle] = {}

    def follow(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if self._timers and isinstance(entry.event, (Played, PlayFailed)):  # noqa: SIM102
                if timer := self._timers.pop(entry.event.call, None):
                    timer.cancel()
            for play in entry.result.plays:
                failure = PlayFailed(call=play.call, note="the radio did not answer in time")
                self._timers[play.call] = asyncio.get_running_loop().call_later(
                    self._timeout_seconds, self._fail, failure
                )

    def cancel(self) -> None:
        for timer in self._timers.values():
            timer.cancel()
        self._timers.clear()
