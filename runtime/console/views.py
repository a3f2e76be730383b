"""Why each signal has its advice, and how each broadcast stands.

Every fact here is read from the model's own tables and definitions. This file only finds the words.
"""

from collections.abc import Mapping
from itertools import count
from typing import Any, Literal

from msgspec import Struct

from berthproof.model import broadcast, railway
from berthproof.model.lang.terms import Table
from berthproof.rules.scripts import CLOSING, OPENING, SCRIPTS, ScriptError
from berthproof.runtime.machine import Machine

WITHDRAWN_SHOWN = 5
GAP = "________"

STAGES = {
    "uncalled": "has not been called with {}",
    "waiting": "will be played {} after its present call",
    "playing": "is being played {}",
    "played": "has been played {}: awaiting the ST button",
    "failed": "could not be reached by radio with {}",
    "voice_only": "must be cautioned of {} by voice: its headcode is missing or shared",
    "warned": "is warned of {}",
}
IN_DOUBT = "The approach may show the wrong trains. Check it, put it right, and confirm."
UNSEEN = "is stale, so an unknown train may be in it"
NO_TRAIN = "No train is approaching."


class Train(Struct):
    """What the train in a berth has heard of one broadcast. A stale berth's train is unknown."""

    berth: str
    train: str | None
    broadcast: str
    stage: str
    words: str


class Reasons(Struct):
    doubt: bool
    broadcasts: list[str]
    approaching: list[Train]
    notes: list[str]


class Broadcast(Struct):
    name: str
    text: str
    status: Literal["stored", "armed", "withdrawn"]
    signal: str | None = None
    triggers: list[str] = []
    trains: list[Train] = []


def reasons(machine: Machine) -> dict[str, Reasons]:
    """For each signal that protects a broadcast, or is in doubt."""
    doubted = _cells(machine, broadcast.doubt)
    protecting: dict[str, list[str]] = {}
    for name, signal in _cells(machine, broadcast.protected_by).items():
        protecting.setdefault(signal, []).append(name)
    nearest: dict[str, dict[str, None]] = {signal: {} for signal in protecting}
    for line, signal in _cells(machine, broadcast.leads_to).items():
        if signal in nearest and (berth := machine.ask(broadcast.nearest, line)) is not None:
            nearest[signal][berth] = None

    found = {}
    for signal in _cells(machine, broadcast.is_signal):
        names = protecting.get(signal, [])
        if names or signal in doubted:
            trains = [_train(machine, b, name) for b in nearest.get(signal, ()) for name in names]
            notes = [IN_DOUBT] * (signal in doubted) + [NO_TRAIN] * bool(names and not trains)
            found[signal] = Reasons(signal in doubted, names, trains, notes)
    return found


def broadcasts(machine: Machine) -> list[Broadcast]:
    """All that are stored or armed, and the last few that were withdrawn."""
    recorded, armed_as = _cells(machine, broadcast.recorded), _cells(machine, broadcast.armed_as)
    armed, shows = _cells(machine, broadcast.protected_by), _cells(machine, railway.shows)
    triggers = _cells(machine, broadcast.trigger)
    approaches = machine.stores[broadcast.approach].index((1,), False)
    found = [Broadcast(n, text, "stored") for n, text in recorded.items() if n not in armed_as]
    for name, signal in armed.items():
        berths = approaches[signal]
        occupied = [b for b in berths if b in shows or not machine.ask(railway.fresh, b)]
        at = [berth for berth in berths if (name, berth) in triggers]
        trains = [_train(machine, berth, name) for berth in occupied]
        found.append(Broadcast(name, recorded[name], "armed", signal, at, trains))
    withdrawn = [name for name in armed_as if name not in armed][-WITHDRAWN_SHOWN:]
    return found + [Broadcast(name, recorded[name], "withdrawn") for name in reversed(withdrawn)]


def unused_name(machine: Machine) -> str:
    recorded = _cells(machine, broadcast.recorded)
    return next(name for n in count(1) if (name := f"B{n}") not in recorded)


def with_gaps(name: str, fields: Mapping[str, object], signaller: str) -> str:
    """A script that is partly filled, with a gap for each blank that will not do."""
    if (script := SCRIPTS.get(name)) is None:
        return ""
    words = {}
    for blank in script.blanks:
        try:
            words[blank.name] = blank.filled(fields.get(blank.name))
        except ScriptError:
            words[blank.name] = GAP
    with_option = any(words[blank.name] for blank in script.blanks if blank.optional)
    body = (script.otherwise if with_option else script.wording).format(**words)
    return f"{OPENING.format(signaller=signaller)} {body} {CLOSING}"


def _train(machine: Machine, berth: str, name: str) -> Train:
    if not machine.ask(railway.fresh, berth):
        return Train(berth, None, name, "unseen", UNSEEN)
    stage = _cells(machine, broadcast.heard).get((berth, name), str(broadcast.Heard.blank))
    return Train(
        berth, _cells(machine, railway.shows)[berth], name, stage, STAGES[stage].format(name)
    )


def _cells(machine: Machine, table: Table) -> dict[Any, Any]:
    return machine.stores[table].cells
