"""What the service asks of anything that carries a link's traffic."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

from berthproof.runtime.events import Event
from berthproof.runtime.results import Result, Telegram

Submit = Callable[[Sequence[Event]], Awaitable[list[Result]]]
"""Applies events in order. It returns once they are on disk, and their telegrams are queued."""


class UnavailableError(Exception):
    """The service cannot keep events, so it has taken none."""


class Carrier(Protocol):
    async def run(self, submit: Submit) -> None:
        """Connect, and turn what happens into events, until cancelled."""

    def send(self, telegram: Telegram) -> None:
        """Queue a telegram, without waiting. One that cannot be queued fails the link."""
