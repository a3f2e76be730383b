"""A Kafka topic, read whole, with our place kept as a consumer group's offsets.

We assign ourselves every partition, where a member of the group would be given a share: a second
process under the same name must not quietly take half of the trains.
"""

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Message, TopicPartition

from berthproof.rules.site import Feed
from berthproof.runtime.carrier import LinkError, log
from berthproof.runtime.feeds.broker import (
    ANSWER_SECONDS,
    MOST_DELIVERIES,
    POLL_SECONDS,
    Access,
    Delivery,
    RefusedError,
)

PROBE_SECONDS = 5  # Kafka sends no heart-beats to a consumer, so we ask after the topic

_REFUSALS = {
    KafkaError._AUTHENTICATION,
    KafkaError.SASL_AUTHENTICATION_FAILED,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
}

# We report each failure ourselves, with no secret in it.
_SILENT = logging.Logger("librdkafka", logging.CRITICAL + 1)


def settings(feed: Feed, access: Access) -> dict[str, Any]:
    channel = "SSL" if feed.uses_tls() else "PLAINTEXT"
    chosen = {
        "bootstrap.servers": feed.kafka,
        "group.id": feed.subscription,
        "enable.auto.commit": False,
        "auto.offset.reset": "latest",
        "queued.max.messages.kbytes": 4096,
        "fetch.queue.backoff.ms": 50,
        "session.timeout.ms": ANSWER_SECONDS * 1000,  # bounds the wait for a last commit
        "socket.timeout.ms": ANSWER_SECONDS * 1000,
        "security.protocol": f"SASL_{channel}" if access.username else channel,
        "sasl.mechanism": "PLAIN" if access.username else None,
        "sasl.username": access.username,
        "sasl.password": access.password,
        "ssl.ca.location": feed.authority,
    }
    return {key: value for key, value in chosen.items() if value is not None}


class KafkaClient:
    def __init__(self, feed: Feed, access: Access) -> None:
        self._feed, self._access = feed, access
        self._closing = contextlib.ExitStack()
        self._errors: list[KafkaError] = []  # what the library has reported by callback
        self._fetched: list[Message] = []

    def open(self) -> None:
        topic = self._feed.topic
        callbacks = {"error_cb": self._errors.append, "on_commit": self._committed}
        with self._translating():
            self._consumer = Consumer(
                settings(self._feed, self._access) | callbacks | {"logger": _SILENT}
            )
            self._closing.callback(self._consumer.close)
            self._partitions = self._probe()
            self._consumer.assign([TopicPartition(topic, number) for number in self._partitions])
            self._errors.clear()  # of addresses that failed before one answered
        if len(self._partitions) > 1:
            log.warning(
                "%s: %s has %d partitions, and Kafka keeps order only within each",
                self._feed.name, topic, len(self._partitions),
            )  # fmt: skip

    def fetch(self) -> list[Delivery]:
        with self._translating():
            is_due = self._errors or time.monotonic() - self._probed > PROBE_SECONDS
            if is_due and self._probe() != self._partitions:
                raise LinkError(f"the partitions of {self._feed.topic} have changed")
            self._errors.clear()
            first = self._consumer.poll(POLL_SECONDS)
            self._fetched = [] if first is None else [first]
            self._fetched += self._consumer.consume(MOST_DELIVERIES - 1, 0)
            errors = [message.error() for message in self._fetched]
            if error := next(filter(None, [*errors, *filter(_is_fatal, self._errors)]), None):
                raise KafkaException(error)
        return [_delivery(message) for message in self._fetched]

    def acknowledge(self) -> None:
        last = {message.partition(): message for message in self._fetched}
        with self._translating():
            for message in last.values():
                self._consumer.commit(message=message, asynchronous=True)

    def close(self) -> None:
        with contextlib.suppress(KafkaException):
            self._closing.close()

    def _committed(self, error: KafkaError | None, _: object) -> None:
        if error:
            log.warning("%s: our place was not kept: %s", self._feed.name, error.name())
            self._errors.append(error)

    def _probe(self) -> list[int]:
        name = self._feed.topic
        try:
            topic = self._consumer.list_topics(name, timeout=PROBE_SECONDS).topics[name]
        except KafkaException:
            self._consumer.poll(0)  # runs the callbacks, which know the cause
            raise
        if topic.error:
            raise KafkaException(topic.error)
        self._probed = time.monotonic()
        return sorted(topic.partitions)

    @contextlib.contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except KafkaException as exception:
            errors = [*self._errors, *exception.args[:1]]
            refusals = [error for error in errors if _is_refusal(error)]
            said = self._access.redact((refusals or errors)[0].str())
            raise (RefusedError if refusals else LinkError)(f"Kafka: {said}") from None


def _is_refusal(error: KafkaError) -> bool:
    """The library files a line that drops during a log-in under authentication too."""
    return error.code() in _REFUSALS and "Local: " not in error.str()


def _is_fatal(error: KafkaError) -> bool:
    return error.fatal() or error.code() == KafkaError._ALL_BROKERS_DOWN or _is_refusal(error)


def _delivery(message: Message) -> Delivery:
    _, published_ms = message.timestamp()
    identity = message.partition(), message.offset(), published_ms
    return Delivery(identity, message.value() or b"", published_ms)
