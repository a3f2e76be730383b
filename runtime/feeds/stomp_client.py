"""A durable STOMP subscription, as ActiveMQ and Network Rail's feed offer it."""

import contextlib
import logging
import queue
import re
import time
from typing import Any

import stomp
from stomp.exception import StompException
from stomp.utils import Frame

from berthproof.rules.site import Feed
from berthproof.rules.transport import host_and_port
from berthproof.runtime.carrier import LinkError
from berthproof.runtime.feeds.broker import (
    ANSWER_SECONDS,
    MOST_DELIVERIES,
    POLL_SECONDS,
    Access,
    Delivery,
    RefusedError,
)

HEART_BEAT_MS = 5000
_MISSED_HEART_BEATS = 3
_UNACKNOWLEDGED = 256  # that the broker may send ahead

# STOMP has no error codes. These are the words of ActiveMQ, Artemis and RabbitMQ.
_REFUSAL = re.compile(
    r"password|credential|authenticat|authori[sz]|security|access.refused|validate user", re.I
)

# We report each failure ourselves, and the library's debugging would quote the user's name.
logging.getLogger("stomp.py").setLevel(logging.CRITICAL)


class StompClient:
    """The `on_` methods run in the library's threads, and only queue what they are given."""

    def __init__(self, feed: Feed, access: Access) -> None:
        self._feed, self._access = feed, access
        self._arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()  # frames, then a failure
        self._early: list[Any] = []  # messages that came before the subscription's receipt
        self._fetched: list[Any] = []
        self._failure: Exception | None = None
        self._beaten = time.monotonic()
        address = host_and_port(feed.stomp or "")
        self._connection = stomp.Connection12(
            [address],
            try_loopback_connect=False,
            reconnect_attempts_max=1,
            timeout=ANSWER_SECONDS,
            heartbeats=(HEART_BEAT_MS, HEART_BEAT_MS),
            heart_beat_receive_scale=_MISSED_HEART_BEATS,
            auto_decode=False,
        )
        if feed.uses_tls():
            self._connection.set_ssl([address], ca_certs=feed.authority)
        self._connection.set_listener("berthproof", self)

    def open(self) -> None:
        name, topic = self._feed.subscription, self._feed.topic
        try:
            self._connection.connect(
                self._access.username, self._access.password, headers={"client-id": name}
            )
            self._await("CONNECTED")
            self._connection.subscribe(
                topic if topic.startswith("/") else f"/topic/{topic}",
                id="1",
                ack="client-individual",
                headers={
                    "activemq.subscriptionName": name,
                    "activemq.prefetchSize": str(_UNACKNOWLEDGED),
                    "receipt": "subscribed",
                },
            )
            self._await("RECEIPT")
        except StompException:
            raise LinkError(f"cannot connect to {self._feed.stomp}") from None

    def fetch(self) -> list[Delivery]:
        self._beat()
        frames, self._early = self._early, []
        while len(frames) < MOST_DELIVERIES and (
            frame := self._next(0 if frames else POLL_SECONDS)
        ):
            frames += [frame] if frame.cmd == "MESSAGE" else []
        if self._failure and not frames:
            raise self._failure
        self._fetched = frames
        return [_delivery(frame) for frame in frames]

    def acknowledge(self) -> None:
        try:
            for frame in self._fetched:
                self._connection.ack(frame.headers.get("ack") or frame.headers["message-id"])
        except KeyError:
            raise LinkError("the broker sent a message that cannot be acknowledged") from None
        except (StompException, OSError):
            pass  # The connection has gone. `fetch` will say why, after what had arrived.

    def close(self) -> None:
        with contextlib.suppress(StompException, OSError):
            self._connection.transport.disconnect_socket()

    def on_connected(self, frame: Any) -> None:
        self._arrivals.put(frame)

    on_receipt = on_connected

    def on_message(self, frame: Any) -> None:
        if self._arrivals.qsize() < 16 * _UNACKNOWLEDGED:
            self._arrivals.put(frame)
        else:
            self._arrivals.put(LinkError("the broker sends faster than we can keep"))
            self.close()

    def on_error(self, frame: Any) -> None:
        said = frame.headers.get("message") or frame.body.decode(errors="replace")
        is_refusal = _REFUSAL.search(said.replace(f" {self._feed.subscription} ", " "))
        failure = RefusedError if is_refusal else LinkError
        self._arrivals.put(failure(f"the broker says: {self._access.redact(said)}"))

    def on_disconnected(self) -> None:
        self._arrivals.put(LinkError("the broker has gone, or its heart-beats have stopped"))

    def on_heartbeat_timeout(self) -> None:
        """The library requires this, and has already called `on_disconnected`."""

    def _beat(self) -> None:
        """The library's own come only as the promised time runs out, which leaves no margin."""
        if time.monotonic() - self._beaten > HEART_BEAT_MS / 1000 / 4:
            self._beaten = time.monotonic()
            with contextlib.suppress(StompException, OSError):
                self._connection.transport.transmit(Frame(None))

    def _await(self, command: str) -> None:
        while frame := self._next(ANSWER_SECONDS):
            if frame.cmd == command:
                return
            self._early.append(frame)
        raise self._failure or LinkError(f"{self._feed.stomp} did not answer")

    def _next(self, seconds: float) -> Any:
        """A frame, or None if none comes in time. Nothing that follows a failure is given."""
        with contextlib.suppress(queue.Empty):
            arrival = self._failure or self._arrivals.get(timeout=seconds)
            if not isinstance(arrival, Exception):
                return arrival
            self._failure = arrival
        return None


def _delivery(frame: Any) -> Delivery:
    stamp = frame.headers.get("timestamp", "")
    published_ms = int(stamp) if re.fullmatch("[0-9]{1,15}", stamp) else 0
    return Delivery(frame.headers.get("message-id"), frame.body, published_ms)
