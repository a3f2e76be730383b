"""What `berthproof replay` does before and after the traffic, when it is given a site."""

from collections.abc import Callable
from typing import Any

from berthproof.cli.output.terminal import counted, say, warn
from berthproof.rules import InputError, load_site
from berthproof.runtime.replay.scenarios import differences, outcome, read_scenario
from berthproof.runtime.replay.site_replay import SiteReplay


def prepared(
    path: str, events: str | None, report: Callable[[str], None]
) -> tuple[SiteReplay, bool]:
    """Also gives whether an event fell short of what it expected."""
    site = load_site(path)
    if not site.feeds:
        raise InputError(f"{path}: the site has no [[feed]] to carry the traffic")
    replay, has_failed = SiteReplay(site, report), False
    for place, event in read_scenario(events) if events else ():
        result = replay.apply(event)
        for warning in result.warnings or ():
            report(f"{place}: {warning}")
        if event.expect:
            for difference in differences(event.expect, outcome(result, replay.engine.state())):
                say(f"{place}: {difference}", err=True)
                has_failed = True
        elif result.reason:
            report(f"{place}: this event is refused: {result.reason}")
    replay.connect()
    return replay, has_failed


def warn_of_disagreements(site: str, summary: dict[str, Any]) -> None:
    for step in summary["unexpected_steps"]:
        share = f"{step.trains:,} of {counted(step.of, 'train')} into {step.to}"
        unexpected = f"came from {step.from_}, which its approach does not expect"
        warn(f"{site}: signal {step.signal}: {share} {unexpected}")
    for field in summary["unmatched"]:
        hint = f" (did you mean {field.near_miss}?)" if field.near_miss else ""
        warn(f"{site}: {field.name}: no message matched {field.wanted}{hint}")
