"""A feed with no site: every berth that it names is kept, as `AREA:BERTH`."""

from collections.abc import Callable
from functools import cache

from berthproof.model import railway
from berthproof.model.lang import Model
from berthproof.rules.describer import DESCRIBER
from berthproof.runtime.machine import Machine
from berthproof.runtime.slicing import sliced

LINK = "feed"
FIXED = [{"link": LINK, "kind": kind} for kind in ("CA", "CB", "CC")]
"""The forms of `receive` that are compiled apart, and so must be proved apart."""


@cache
def berths_only() -> Model:
    return sliced(DESCRIBER, railway.shows)


class WholeFeed:
    """The stepping rules, less what cannot bear on the berths, on a site that has every berth.

    `receivers[kind](area, from, to, descr)` applies a message. It gives None, or the number of a
    refusal, which `reason` puts in words.
    """

    def __init__(self) -> None:
        self._machine = Machine(
            berths_only(),
            {railway.role: {LINK: "feed"}},
            {
                railway.berth_named: cache(lambda k: None if k[2] is None else f"{k[1]}:{k[2]}"),
                railway.owner: cache(lambda berth: None if berth is None else LINK),
            },
        )
        self._machine.apply(railway.LinkUp, LINK)
        self.receivers: dict[str, Callable[..., int | None]] = {
            fixed["kind"]: self._machine.handler(railway.Receive, **fixed) for fixed in FIXED
        }

    def reason(self, refusal: int, kind: str, *message: str | None) -> str:
        return self._machine.reason(railway.Receive, refusal, LINK, kind, *message)

    def berths(self) -> dict[str, str]:
        return dict(sorted(self._machine.stores[railway.shows].cells.items()))
