"""What the consumer asks of a broker's client."""

import os
import ssl
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self

from berthproof.rules.errors import InputError
from berthproof.rules.site import Feed

MOST_DELIVERIES = 64  # in one batch
POLL_SECONDS = 0.2
ANSWER_SECONDS = 10  # that a broker may take to answer a request


class RefusedError(Exception):
    """The broker has refused our credentials. To try again could get the account locked."""


class Delivery(NamedTuple):
    identity: Hashable | None  # the same when it is delivered again
    payload: bytes
    published_ms: int = 0  # since the epoch, if the broker says


class Client(Protocol):
    """One connection. Each method may block, and all are called from one thread, in turn.

    All but `close` may raise `LinkError` or `RefusedError`.
    """

    def open(self) -> None:
        """Return once subscribed."""

    def fetch(self) -> list[Delivery]:
        """The next batch, or an empty one after `POLL_SECONDS`."""

    def acknowledge(self) -> None:
        """Tell the broker that all which was fetched is on disk."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Access:
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    @classmethod
    def to(cls, feed: Feed) -> Self:
        """Read the feed's secrets, and check its authority, before anything connects."""
        names = [name for name in (feed.username_env, feed.password_env) if name]
        if unset := [name for name in names if not os.environ.get(name)]:
            raise InputError(*(f"{feed.name}: set {name} in the environment" for name in unset))
        if feed.authority:
            try:
                ssl.create_default_context(cafile=feed.authority)
            except OSError as error:
                cause = error.strerror
                raise InputError(f"{feed.name}: cannot load {feed.authority}: {cause}") from None
        return cls(*(os.environ[name] for name in names))

    def redact(self, text: str) -> str:
        """A broker's complaint may quote what we sent it."""
        for secret in sorted(filter(None, (self.username, self.password)), key=len, reverse=True):
            text = text.replace(secret, "***")
        return text
