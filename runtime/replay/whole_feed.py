"""A feed with no site: every berth that it names is kept, as `AREA:BERTH`."""

from collections.abc import Callable
from functools import cache
from operator import setitem
from types import MethodType
from typing import Any

from berthproof.model import link as links
from berthproof.model import railway, stepping
from berthproof.model.lang import TRUE, Model, choose, define, state
from berthproof.model.lang.terms import Table
from berthproof.model.railway import ABSENT, DOWN, FEED, UP, Receive, area, b, link, name, shows
from berthproof.runtime.compiler.slicing import sliced
from berthproof.runtime.compiler.source import compile_handler
from berthproof.runtime.machine import Machine

LINK = "feed"
FIXED: list[dict[str, Any]] = [{"link": LINK, "kind": k, "age_ms": 0} for k in ("CA", "CB", "CC")]
"""The forms of `receive` that are compiled apart, and so must be proved apart."""

_feed = railway.Link.constant(LINK)
# Not `given`, so that the proof assumes nothing of it, even at None.
_joined = state("joined", railway.Area, railway.Name, to=railway.Berth)
_is_named = (link == _feed) & (area != None) & (name != None)  # noqa: E711

KNOWN = {
    railway.role: define("role", link, choose(link == _feed, FEED, ABSENT)),
    railway.phase: define("phase", link, choose(link == _feed, UP, DOWN)),
    railway.owner: define("owner", b, choose(b == None, None, _feed)),  # noqa: E711
    railway.entry: define("entry", [link, b], ~TRUE),
    railway.berth_named: define(
        "named", [link, area, name], choose(_is_named, _joined[area, name], None)
    ),
}
"""The site, which is all that the proof of this code assumes: one feed, up, owns every berth."""


@cache
def berths_only() -> Model:
    """Only these models bear on what a feed puts in a berth. If another does, the proof fails."""
    model = Model("describer", links.model, stepping.model)
    others = [event for event in model.inputs() if event is not Receive]
    parts = [part for part in model.parts if getattr(part, "on", None) not in others]
    return sliced(model.having(parts), shows)


@cache
def receiver_source(**fixed: Any) -> str:
    return compile_handler(berths_only(), Receive, fixed, KNOWN)


class WholeFeed:
    """The stepping rules, less what cannot bear on the berths, on a site that has every berth.

    `receivers[kind](area, from, to, descr)` applies a message. It gives None, or the number of a
    refusal, which `reason` puts in words.
    """

    def __init__(self) -> None:
        self._shows: dict[str, str | None] = {}
        is_printable = railway.printable.test
        assert is_printable
        readers: dict[Table, Callable[..., Any]] = {
            _joined: ":".join,
            shows: self._shows.get,
            # To ask again is quicker than to remember: the answers crowd the processor's cache.
            railway.printable: lambda descr: descr is not None and is_printable(descr),
        }
        self._machine = Machine(berths_only(), {}, readers)
        self._machine.divert(shows, MethodType(setitem, self._shows))
        self.receivers: dict[str, Callable[..., int | None]] = {
            fixed["kind"]: self._machine.load(receiver_source(**fixed), Receive.name)
            for fixed in FIXED
        }

    def reason(self, refusal: int, kind: str, *message: str | None) -> str:
        return self._machine.reason(Receive, refusal, LINK, kind, *message, 0)

    def berths(self) -> dict[str, str]:
        return {berth: descr for berth, descr in sorted(self._shows.items()) if descr is not None}
