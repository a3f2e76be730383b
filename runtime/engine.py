"""The describer for one site. It has no I/O and no clock, and decides nothing.

It only spells events as the models' inputs, and the models' outputs as results.
"""

from collections.abc import Mapping
from typing import Any

from berthproof.model import broadcast, railway
from berthproof.model.lang import Input
from berthproof.model.lang.store import Facts
from berthproof.model.link import heartbeat_ms, since_heartbeat_ms
from berthproof.rules import stepping
from berthproof.rules.describer import DESCRIBER
from berthproof.rules.facts import facts_of
from berthproof.rules.scripts import ScriptError, words_for
from berthproof.rules.site import Site
from berthproof.runtime import events
from berthproof.runtime.machine import Machine
from berthproof.runtime.results import Play, Result, State, Telegram


class Engine:
    def __init__(self, site: Site, stored: Facts | None = None) -> None:
        """`stored` is the state to begin with, as a snapshot gives it."""
        self.site = site
        self.machine = Machine(DESCRIBER, {**facts_of(site), **(stored or {})})

    def apply(self, event: events.Event | Mapping[str, Any]) -> Result:
        """Run one event. A mapping that is no event raises `InputError`."""
        if isinstance(event, Mapping):
            event = events.parse_event(event)
        try:
            reason, outputs = self.machine.apply(*as_input(event, self.site))
        except ScriptError as error:
            reason = str(error)
        if reason is not None:
            return Result(accepted=False, reason=reason)
        result = Result()
        for output in outputs:
            match output:
                case ("telegram", link, "CY", _, berth, _):
                    result.sent.append(Telegram(link, "CY", berth=berth))
                case ("telegram", *values):
                    result.sent.append(Telegram(*values))
                case ("play", *values):
                    result.plays.append(Play(*values))
                case (alarm, subject):
                    result.alarms.setdefault(alarm, []).append(subject)
        for alarm, subjects in result.alarms.items():
            result.alarms[alarm] = sorted(set(subjects))
        return result

    def state(self) -> State:
        machine = self.machine
        cells = {table: store.cells for table, store in machine.stores.items()}
        shows, phase, advice = cells[railway.shows], cells[railway.phase], cells[broadcast.advice]
        return State(
            berths={berth: shows[berth] for berth in cells[railway.is_berth] if berth in shows},
            stale=sorted(b for b in cells[railway.owner] if not machine.ask(railway.fresh, b)),
            links={link: phase.get(link, str(railway.Phase.blank)) for link in cells[railway.role]},
            signals={
                s: advice.get(s, str(broadcast.Advice.blank)) for s in cells[broadcast.is_signal]
            },
        )

    def next_timer_ms(self) -> int | None:
        """How soon a tick will have something to do. None while no timer runs."""
        stores = self.machine.stores
        waited, connected = stores[since_heartbeat_ms].cells, stores[railway.phase].cells
        heartbeats = [
            period - waited.get(link, 0)
            for link, period in stores[heartbeat_ms].cells.items()
            if link in connected
        ]
        return min([*heartbeats, *stores[broadcast.grace_ms].cells.values()], default=None)


def as_input(event: events.Event, site: Site) -> tuple[Input, *tuple[Any, ...]]:
    match event:
        case events.Receive():
            to = event.berth if event.type == "CY" else event.to
            area = event.area or railway.NO_AREA.value
            return railway.Receive, event.link, event.type, area, event.from_, to, event.descr
        case events.Indication():
            return railway.Indicate, event.name, event.on
        case events.Step():
            return stepping.Step, event.from_, event.to
        case events.Interpose():
            return stepping.Interpose, event.berth, event.descr
        case events.Cancel():
            return stepping.Cancel, event.berth
        case events.Tick():
            return railway.Tick, round(event.seconds * 1000)
        case events.Record():
            text = words_for(event.script, event.fields, site.signaller)
            return broadcast.Record, event.broadcast, text
        case events.Arm():
            return broadcast.Arm, event.broadcast, event.signal, dict.fromkeys(event.berths)
        case events.Withdraw():
            return broadcast.Withdraw, event.broadcast
        case events.Caution():
            return broadcast.Caution, event.broadcast, event.berth, event.train
        case events.Confirm():
            return broadcast.Confirm, event.signal
        case events.Played():
            return broadcast.Played, event.call
        case events.PlayFailed():
            return broadcast.CallFails, event.call
        case events.Ack():
            return broadcast.Ack, event.train
        case events.LinkUp():
            return railway.LinkUp, event.link
        case events.LinkDown():
            return railway.LinkDown, event.link
        case events.Restart():
            return (railway.Restart,)
