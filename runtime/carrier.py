"""What the service asks of anything that carries a link's traffic, and what carriers share."""

import asyncio
import importlib.util
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import NoReturn, Protocol

from berthproof.rules.errors import InputError
from berthproof.runtime.events import Event, LinkDown, LinkUp
from berthproof.runtime.results import Result, Telegram

log = logging.getLogger("berthproof.links")

STEADY_SECONDS = 30  # a connection that lasts this long starts the back-off afresh
_REPEAT_COMPLAINT_SECONDS = 60
_RESUBMIT_SECONDS = 1

Submit = Callable[[Sequence[Event]], Awaitable[list[Result]]]
"""Applies events in order. It returns once they are on disk, and their telegrams are queued."""


class UnavailableError(Exception):
    """The service cannot keep events, so it has taken none."""


class LinkError(Exception):
    """A connection can no longer be trusted. Another may be tried."""


FAILURES = (LinkError, OSError, UnavailableError)


class Carrier(Protocol):
    async def run(self, submit: Submit) -> None:
        """Connect, and turn what happens into events, until cancelled."""

    def send(self, telegram: Telegram) -> None:
        """Queue a telegram, without waiting. One that cannot be queued fails the link."""


class Reporter:
    """Tells the rules that a link is up or down, strictly in turn, and tells the log why."""

    def __init__(self, link: str, submit: Submit) -> None:
        self.link = link
        self.submit = submit
        self.is_up = False
        self._complained = ("", 0.0)

    async def up(self) -> None:
        if not self.is_up:
            [result] = await self.submit([LinkUp(self.link)])
            self.is_up = True
            if not result.accepted:
                raise LinkError(result.reason)
            self._complained = ("", 0.0)
            log.info("%s: connected", self.link)

    async def down(self, cause: object) -> None:
        """Returns only once the rules know, so that no new connection can pass for the old."""
        self.complain(cause)
        while self.is_up:
            try:
                await self.submit([LinkDown(self.link)])
                self.is_up = False
            except UnavailableError:
                await asyncio.sleep(_RESUBMIT_SECONDS)

    def complain(self, cause: object) -> None:
        # A cause may quote the other end, whose text must not forge or flood the log.
        text = repr(str(cause) or type(cause).__name__)[1:-1][:400]
        last_text, last_time = self._complained
        if text != last_text or time.monotonic() - last_time > _REPEAT_COMPLAINT_SECONDS:
            self._complained = (text, time.monotonic())
            log.warning("%s: %s", self.link, text)


async def keep_trying(
    attempt: Callable[[], Awaitable[object]],
    reporter: Reporter,
    pauses: Sequence[float],
    failures: tuple[type[Exception], ...] = FAILURES,
) -> NoReturn:
    """Try again after each failure, pausing for these seconds in turn, and then for the last."""
    tries = 0
    while True:
        began = time.monotonic()
        try:
            await attempt()
        except failures as failure:
            await reporter.down(failure)
        if time.monotonic() - began > STEADY_SECONDS:
            tries = 0
        await asyncio.sleep(pauses[tries])
        tries = min(tries + 1, len(pauses) - 1)


def require_extra(link: str, extra: str, module: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(f"{link}: `{extra}` needs Berthproof installed with its [{extra}] extra")
