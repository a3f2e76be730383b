"""A site as the models' given tables."""

from collections import defaultdict
from typing import Any

from berthproof.model import broadcast, link, railway
from berthproof.model.lang.store import Facts
from berthproof.model.lang.terms import Table
from berthproof.rules import stepping
from berthproof.rules.site import Fringe, Site

_Tables = defaultdict[Table, dict[Any, Any]]

UNSHARED = "****"
"""Sent as a handover's `from` when that berth's own name means a transmit berth on the link."""


def step_name(number: int) -> str:
    """What the site's step rule of this number, from 1, is called."""
    return f"step rule {number}"


def facts_of(site: Site) -> Facts:
    tables: _Tables = defaultdict(dict)
    tables[railway.is_berth] = dict.fromkeys(site.every_berth(), True)
    tables[stepping.is_indication] = dict.fromkeys(site.indications(), True)
    for fringe in site.fringes:
        _add_fringe(tables, fringe, site)
    for feed in site.feeds:
        tables[railway.role][feed.name] = "feed"
        for berth, theirs in feed.fields.items():
            area, _, name = theirs.partition(":")
            tables[railway.owner][berth] = feed.name
            tables[railway.berth_named][feed.name, area, name] = berth
    _add_steps(tables, site)
    _add_signals(tables, site)
    return dict(tables)


def _add_fringe(tables: _Tables, fringe: Fringe, site: Site) -> None:
    name = fringe.name
    tables[railway.role][name] = "transmit_only" if fringe.transmit_only else "two_way"
    tables[link.heartbeat_ms][name] = round(fringe.heartbeat * 1000)
    if fringe.format:
        tables[link.ci_format][name] = fringe.format
    if fringe.initialisation:
        tables[link.initialisation][name] = fringe.initialisation
    tables[railway.owner].update(dict.fromkeys(fringe.receive, name))
    tables[railway.transmits].update(((name, berth), True) for berth in fringe.transmit)
    tables[railway.entry].update(((name, berth), True) for berth in fringe.entry)

    # Any of our berths can be the start of a handover, so each needs a name.
    taken = {fringe.names.get(berth, berth) for berth in fringe.transmit}
    for berth in site.berths if fringe.receive else ():
        theirs = fringe.names.get(berth, berth)
        tables[railway.name_of][name, berth] = UNSHARED if theirs in taken else theirs
    for berth in (*fringe.transmit, *fringe.receive, *fringe.entry):
        theirs = fringe.names.get(berth, berth)
        tables[railway.name_of][name, berth] = theirs
        tables[railway.berth_named][name, "", theirs] = berth


def _add_steps(tables: _Tables, site: Site) -> None:
    for number, step in enumerate(site.steps, 1):
        rule = step_name(number)
        tables[stepping.fires_on][rule] = step.on
        tables[stepping.steps_from][rule] = step.from_
        tables[stepping.steps_to][rule] = step.to
        for condition in step.when:
            needs = stepping.needs_off if condition.startswith("!") else stepping.needs_on
            tables[needs][rule, condition.removeprefix("!")] = True


def _add_signals(tables: _Tables, site: Site) -> None:
    order = {berth: place for place, berth in enumerate(site.every_berth())}
    for signal in site.signals:
        tables[broadcast.is_signal][signal.name] = True
        tables[broadcast.proceed][signal.name] = signal.proceed
        berths = dict.fromkeys(berth for line in signal.approach for berth in line)
        for berth in sorted(berths, key=lambda berth: order.get(berth, -1)):
            tables[broadcast.approach][signal.name, berth] = True
        for number, berths_of_line in enumerate(signal.approach, 1):
            line = f"line {number} to {signal.name}"
            tables[broadcast.leads_to][line] = signal.name
            for position, berth in enumerate(berths_of_line, 1):
                tables[broadcast.position][line, berth] = position
