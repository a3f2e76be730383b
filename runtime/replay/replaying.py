"""Recorded traffic through the rules: what every replay does, and the one that has no site.

No time passes, and no message has an age: a capture does not say when each one arrived.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from berthproof.runtime.feed_messages import (
    BerthCancel,
    BerthInterpose,
    BerthStep,
    Heartbeat,
    Message,
)
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.whole_feed import WholeFeed

MOST_UNKNOWN_TYPES = 64  # past this, they are counted together
KNOWN_TYPES = ("CA", "CB", "CC", "CT", "SF", "SG", "SH")
OTHER = "other"


class Replay:
    def __init__(self, warn: Callable[[str], object]) -> None:
        self.counts = Counter(dict.fromkeys(KNOWN_TYPES, 0))
        self._warn = warn

    def _count(self, kind: str) -> None:
        has_room = kind in self.counts or len(self.counts) < len(KNOWN_TYPES) + MOST_UNKNOWN_TYPES
        self.counts[kind if has_room else OTHER] += 1

    def _refuse(self, capture: Capture, batch: list[Message], message: Message, why: str) -> None:
        index = next(index for index, other in enumerate(batch) if other is message)
        self._warn(f"{capture.place(index)}: this {message.kind} is refused: {why}")


class WholeReplay(Replay):
    """Every berth is kept, as `AREA:BERTH`."""

    def __init__(self, warn: Callable[[str], object]) -> None:
        super().__init__(warn)
        self._rules = WholeFeed()

    def play(self, capture: Capture) -> None:
        """Written for speed: the commonest messages are tested for first, and counted apart."""
        step, cancel, interpose = (self._rules.receivers[kind] for kind in ("CA", "CB", "CC"))
        ca = cb = cc = ct = 0
        for batch in capture.batches(with_sf=False):
            for m in batch:
                if type(m) is BerthStep:
                    ca, refusal = ca + 1, step(m.area, m.from_, m.to, m.descr)
                elif type(m) is BerthInterpose:
                    cc, refusal = cc + 1, interpose(m.area, None, m.to, m.descr)
                elif type(m) is BerthCancel:
                    cb, refusal = cb + 1, cancel(m.area, m.from_, None, m.descr)
                elif type(m) is Heartbeat:
                    ct += 1
                    continue
                else:
                    self._count(m.kind)
                    continue
                if refusal is not None:
                    values = m.area, getattr(m, "from_", None), getattr(m, "to", None), m.descr
                    self._refuse(capture, batch, m, self._rules.reason(refusal, m.kind, *values))
        self.counts.update(CA=ca, CB=cb, CC=cc, CT=ct, SF=capture.sf_left_out)

    def summary(self) -> dict[str, Any]:
        return {"counts": +self.counts, "berths": self._rules.berths()}
