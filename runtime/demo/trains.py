"""The trains. Every description is one, so a visitor who interposes one sees it run."""

from collections.abc import Iterable
from itertools import count, pairwise
from typing import NamedTuple

from berthproof.runtime.demo.neighbours import Neighbour
from berthproof.runtime.demo.stage import Stage, Stopwatch
from berthproof.runtime.events import Cancel, Indication, Interpose, Step

DWELL_SECONDS = 2.5
_GLANCE_SECONDS = 0.2


class Route(NamedTuple):
    prefix: str  # of its headcodes, which are numbered from 10
    headway_seconds: float
    berths: list[str]
    already_in: tuple[str, ...]


_TO_THE_WEST = "0112 0110 0108 0106 0104 0102 W502"
ROUTES = (
    Route(
        "9T",
        12,
        str.split("W501 W503 0101 0103 0105 0107 0109 0111 0113 0115 E501"),
        ("0103", "W503"),
    ),
    Route("9W", 17, f"E504 E502 0116 0114 {_TO_THE_WEST}".split(), ("0106", "0114", "E504")),
    Route("9N", 23, f"K504 K502 0202 0204 {_TO_THE_WEST}".split(), ("K502",)),
)
_NEXT = {a: b for route in ROUTES for a, b in pairwise(route.berths)}


class Trains:
    def __init__(self, stage: Stage, neighbours: Iterable[Neighbour]) -> None:
        self._stage, self._service = stage, stage.service
        self._owners = {berth: n for n in neighbours for berth in n.fringe.receive}
        self._numbers = {route.prefix: count() for route in ROUTES}
        site = stage.service.site
        self._rules = {step.from_: step for step in site.steps}
        self._signals = {
            line[0]: signal.name for signal in site.signals for line in signal.approach
        }

    async def run(self) -> None:
        for route in ROUTES:
            for berth in route.already_in:
                await self._add(route, berth)
        standing: Stopwatch[tuple[str, str]] = Stopwatch(self._stage)
        due = {route.prefix: self._stage.now() + route.headway_seconds * 0.7 for route in ROUTES}
        while True:
            shown = ((berth, self._train_in(berth)) for berth in self._service.site.every_berth())
            ages = standing.ages((berth, train) for berth, train in shown if train)
            for (berth, train), age in sorted(ages.items(), key=lambda pair: -pair[1]):
                if (
                    age >= DWELL_SECONDS
                    and self._train_in(berth) == train
                    and self._may_leave(berth)
                ):
                    await self._move_on(berth)
            for route in ROUTES:
                if self._stage.now() >= due[route.prefix] and not self._train_in(route.berths[0]):
                    due[route.prefix] = self._stage.now() + route.headway_seconds
                    await self._add(route, route.berths[0])
            await self._stage.wait(_GLANCE_SECONDS)

    def _their_name(self, berth: str) -> str:
        owner = self._owners.get(berth)
        return owner.fringe.names[berth] if owner else berth

    def _train_in(self, berth: str) -> str | None:
        """As the berth's owner has it, whether or not the link has told us."""
        owner = self._owners.get(berth) or self._service
        return owner.engine.state().berths.get(self._their_name(berth))

    def _may_leave(self, berth: str) -> bool:
        """Trains keep apart, stop at a signal that is held, and wait at a failed fringe."""
        state = self._service.engine.state()
        if berth in self._signals and state.signals[self._signals[berth]] == "hold":
            return False
        if berth not in _NEXT:
            return True
        here, there = self._owners.get(berth), self._owners.get(_NEXT[berth])
        across = (here or there) if here is not there else None
        if across and not (across.is_up() and state.links[across.fringe.name] == "up"):
            return False
        return not self._train_in(_NEXT[berth])

    async def _add(self, route: Route, berth: str) -> None:
        headcode = f"{route.prefix}{10 + next(self._numbers[route.prefix]) % 90}"
        event = Interpose(self._their_name(berth), headcode)
        if owner := self._owners.get(berth):
            owner.apply(event)
        else:
            await self._service.submit([event], by="signaller")

    async def _move_on(self, berth: str) -> None:
        if owner := self._owners.get(berth):
            name, onward = self._their_name(berth), _NEXT.get(berth)
            owner.apply(Step(name, self._their_name(onward)) if onward else Cancel(name))
        else:  # our own berths step as they would on a railway: by route and track circuit
            names = (*self._rules[berth].when, self._rules[berth].on)
            pulse = [Indication(name, on) for on in (True, False) for name in names]
            await self._service.submit(pulse, by="interlocking")
