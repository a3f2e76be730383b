"""Figures for Prometheus."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from shutil import disk_usage
from typing import Any

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from berthproof.runtime.journal.entries import Entry
from berthproof.runtime.service import Service

_COMMIT_BUCKETS_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5)


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._events: Counter[tuple[Any, bool]] = Counter()
        self._alarms: Counter[str] = Counter()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._commits = Histogram(
            "berthproof_commit_seconds",
            "Time to apply a group of events and put it on disk",
            buckets=_COMMIT_BUCKETS_SECONDS,
            registry=self._registry,
        )
        service.subscribe(self._count)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield _gauge("available", "1 while events are taken and advice given", not service.fault)
        yield _gauge("journal_entries", "Entries on disk", service.seq)
        yield _gauge("disk_free_bytes", "Room for the journal", disk_usage(service.folder).free)
        events = CounterMetricFamily("berthproof_events", "Events", labels=["event", "accepted"])
        for (kind, accepted), count in self._events.items():
            events.add_metric([kind.__struct_config__.tag, str(accepted).lower()], count)
        yield events
        alarms = CounterMetricFamily("berthproof_alarms", "Alarms raised", labels=["alarm"])
        for alarm, count in self._alarms.items():
            alarms.add_metric([alarm], count)
        yield alarms
        if service.fault is None:
            state = service.engine.state()
            yield _gauge("alarms_unacknowledged", "Alarms listed", len(service.alarms()))
            yield _gauge("berths_occupied", "Berths with a description", len(state.berths))
            yield _gauge("berths_stale", "Stale berths", len(state.stale))
            up = {link: phase == "up" for link, phase in state.links.items()}
            yield _gauges("link_up", "1 if the link is up", "link", up)
            yield _gauges("signals", "Signals by advice", "advice", Counter(state.signals.values()))

    def _count(self, entries: Sequence[Entry]) -> None:
        self._commits.observe(self._service.commit_seconds)
        self._events.update([(type(entry.event), entry.result.accepted) for entry in entries])
        for entry in entries:
            if entry.result.alarms:
                self._alarms.update({kind: len(s) for kind, s in entry.result.alarms.items()})


def _gauge(name: str, meaning: str, value: int) -> Metric:
    return GaugeMetricFamily(f"berthproof_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, int]) -> Metric:
    family = GaugeMetricFamily(f"berthproof_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
