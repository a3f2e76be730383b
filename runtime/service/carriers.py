"""Joining carriers to a service."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress

from berthproof.rules.site import Site
from berthproof.runtime import feeds, links
from berthproof.runtime.carrier import Carrier, UnavailableError
from berthproof.runtime.events import LinkDown
from berthproof.runtime.journal.entries import Entry
from berthproof.runtime.service.core import Service, log

RETRY_SECONDS = 5.0


def carriers_of(site: Site) -> dict[str, Carrier]:
    """By link, for those that have a transport."""
    found = {fringe.name: links.carrier_for(fringe) for fringe in site.fringes}
    found |= {feed.name: feeds.carrier_for(feed) for feed in site.feeds}
    return {link: carrier for link, carrier in found.items() if carrier}


async def carry(service: Service, carriers: Mapping[str, Carrier]) -> None:
    """Run the carriers until the service ends. Then they hang up, so neighbours see a failure."""

    def send(entries: Sequence[Entry]) -> None:
        for entry in entries:
            for telegram in entry.result.sent:
                if carrier := carriers.get(telegram.link):
                    carrier.send(telegram)

    unsubscribe = service.subscribe(send)
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(_supervise(service, *pair)) for pair in carriers.items()]
            await service.ended.wait()
            for task in tasks:
                task.cancel()
    finally:
        unsubscribe()


async def _supervise(service: Service, link: str, carrier: Carrier) -> None:
    """A carrier that breaks or gives up must not leave its link looking alive."""
    with suppress(UnavailableError):
        while True:
            try:
                await carrier.run(service.submit)
                broke = False
            except Exception:
                if service.fault:
                    return
                log.exception("the carrier of %s broke, and will be started again", link)
                broke = True
            if service.engine.state().links[link] != "down":
                await service.submit([LinkDown(link=link)])
            if not broke:
                return
            await asyncio.sleep(RETRY_SECONDS)
