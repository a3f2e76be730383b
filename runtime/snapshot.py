"""An engine's state as plain data, and what of it can be carried to another site or other rules."""

from typing import Any

from berthproof.model import broadcast, railway
from berthproof.model.lang.store import Facts, pack, unpack
from berthproof.rules.describer import DESCRIBER
from berthproof.rules.errors import InputError
from berthproof.rules.site import Site
from berthproof.runtime.engine import Engine

Tables = dict[str, list[list[Any]]]
"""By table's name, rows of keys and then a value. Their order matters: rules walk them in it."""

KEPT = {
    "shows": railway.shows,
    "lit": railway.lit,
    "recorded": broadcast.recorded,
    "armed_as": broadcast.armed_as,
    "arm_count": broadcast.arm_count,
    "protected_by": broadcast.protected_by,
    "trigger": broadcast.trigger,
    "call_count": broadcast.call_count,
}
"""What a restart keeps. These names and their rows are part of the journal's format."""

_STATE = {t.name: t for t in DESCRIBER.tables() if t.role == "state" and t not in KEPT.values()}
_STATE |= KEPT


def tables_of(engine: Engine) -> Tables:
    return {
        name: [[*unpack(key, len(table.keys)), value] for key, value in cells.items()]
        for name, table in _STATE.items()
        if (cells := engine.machine.stores[table].cells)
    }


def restore(site: Site, tables: Tables) -> Engine:
    return Engine(site, _as_facts(tables))


def carry_over(tables: Tables, site: Site) -> Tables:
    """What a restart keeps, for a site that may have changed. A `restart` must come next."""
    kept = {name: tables.get(name, []) for name in KEPT}
    berths, indications = set(site.every_berth()), set(site.indications())
    approaches = {s.name: {berth for line in s.approach for berth in line} for s in site.signals}
    signal_of = {name: signal for name, signal in kept["protected_by"]}  # noqa: C416
    faults = [
        f"berth {berth} holds {descr!r}, and the site no longer has it"
        for berth, descr in kept["shows"]
        if berth not in berths
    ]
    faults += [
        f"signal {signal} protects broadcast {name!r}, and the site no longer has it"
        for name, signal in signal_of.items()
        if signal not in approaches
    ]
    faults += [
        f"broadcast {name!r} is armed at {berth}, no longer on the approach to {signal_of[name]}"
        for name, berth, _ in kept["trigger"]
        if signal_of[name] in approaches and berth not in approaches[signal_of[name]]
    ]
    if faults:
        raise InputError(*faults)
    return kept | {"lit": [row for row in kept["lit"] if row[0] in indications]}


def _as_facts(tables: Tables) -> Facts:
    # Other rules may have had other tables, or tables of another shape.
    return {
        table: {pack(keys): value for *keys, value in rows if len(keys) == len(table.keys)}
        for name, rows in tables.items()
        if (table := _STATE.get(name)) is not None
    }
