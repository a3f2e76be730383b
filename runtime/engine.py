"""The describer for one site. It has no I/O and no clock, and decides nothing.

It only spells events as the models' inputs, and the models' outputs as results.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from berthproof.model.describer import DESCRIBER, TIMERS
from berthproof.model.lang import Input, Model
from berthproof.model.lang.evaluator import Sent
from berthproof.model.lang.store import Facts, unpack
from berthproof.model.lang.syntax import definitions_in
from berthproof.model.scripts import ScriptError
from berthproof.rules.facts import abridged_facts_of
from berthproof.rules.site import Site
from berthproof.runtime import events
from berthproof.runtime.machine import Machine
from berthproof.runtime.results import Play, Result, State, Telegram
from berthproof.runtime.spelling import CY_TELEGRAM, INPUTS, TELEGRAM, WARNINGS, Reading

_INPUTS_REMEMBERED = 256


class Engine:
    def __init__(self, site: Site, stored: Facts | None = None, rules: Model | None = None) -> None:
        """`stored` is the state to begin with. `rules` are this release's, unless given."""
        self.site, self.rules = site, rules or DESCRIBER
        facts, readers = abridged_facts_of(site, self.rules)
        self.machine = Machine(self.rules, {**facts, **(stored or {})}, readers)
        self.tables = {table.name: table for table in self.machine.stores}
        self.definitions = {each.name: each for each in definitions_in(*self.rules.parts)}
        self._events = {event.name: event for event in self.rules.events()}

    def apply(self, event: events.Event | Mapping[str, Any]) -> Result:
        """Run one event. A mapping that is no event raises `InputError`."""
        if isinstance(event, Mapping):
            event = events.parse_event(event)
        named = self._events.get(INPUTS[type(event)][0])
        if not isinstance(named, Input):
            return Result(accepted=False, reason="these rules have no such event")
        try:
            reason, outputs = self.machine.apply(named, *_values(named, event, self.site))
        except ScriptError as error:
            reason = str(error)
        return self._result(outputs) if reason is None else Result(accepted=False, reason=reason)

    def _result(self, outputs: list[Sent]) -> Result:
        result = Result()
        for name, *values in outputs:
            output = self._events[name]
            fields = {p.name: value for p, value in zip(output.parameters, values, strict=True)}
            if name == "telegram":
                keys = CY_TELEGRAM if fields["kind"] == "CY" else TELEGRAM
                result.sent.append(Telegram(**{keys[p]: value for p, value in fields.items()}))
            elif name == "play":
                result.plays.append(Play(**fields))
            elif name in WARNINGS:
                result.warnings = [*(result.warnings or ()), output.says.format(**fields)]
            else:
                result.alarms.setdefault(name, []).append(values[0])
        for alarm, subjects in result.alarms.items():
            result.alarms[alarm] = sorted(set(subjects))
        return result

    def cells(self, table: str) -> Mapping[Any, Any]:
        """What a table holds, less its blanks. To read, never to change."""
        return self.machine.stores[self.tables[table]].cells

    def state(self) -> State:
        shows, fresh = self.cells("shows"), self.definitions["fresh"]
        return State(
            berths={berth: shows[berth] for berth in self.cells("is_berth") if berth in shows},
            stale=sorted(b for b in self.cells("owner") if not self.machine.ask(fresh, b)),
            links=self._with_blanks("phase", "role"),
            signals=self._with_blanks("advice", "is_signal"),
        )

    def _with_blanks(self, table: str, listed_by: str) -> dict[str, Any]:
        cells, blank = self.cells(table), self.tables[table].sort.blank
        return {key: cells.get(key, blank) for key in self.cells(listed_by)}

    def next_timer_ms(self) -> int | None:
        """How soon a tick will have something to do. None while no timer runs."""
        waits: list[int] = [
            self.machine.ask(time_left, *unpack(key, len(table.keys)))
            for table, time_left in TIMERS
            for key in self.machine.stores[table].cells
        ]
        return min(filter(None, waits), default=None)


def as_input(event: events.Event, site: Site) -> tuple[Input, *tuple[Any, ...]]:
    """An event as this release's input, and its values."""
    [named] = (each for each in DESCRIBER.inputs() if each.name == INPUTS[type(event)][0])
    return named, *_values(named, event, site)


def _values(named: Input, event: events.Event, site: Site) -> list[Any]:
    return [
        getattr(event, reading) if isinstance(reading, str) else reading(event, site)
        for reading in _readings(named, type(event))
    ]


@lru_cache(_INPUTS_REMEMBERED)
def _readings(named: Input, kind: type[events.Event]) -> list[Reading]:
    names = [each.name for each in named.parameters] + [each.name for each in named.sets]
    return [INPUTS[kind][1][name] for name in names]
