"""`berthproof check`."""

from typing import Annotated

import typer

from berthproof.cli.terminal import FAILED, UNDECIDED, counted, say
from berthproof.rules.facts import step_name
from berthproof.rules.loader import load_with_places
from berthproof.rules.site import Site
from berthproof.rules.site_warnings import site_warnings


def command(path: Annotated[str, typer.Argument(metavar="SITE", help="The site file.")]) -> None:
    """Validate a site, and prove that its step rules cannot conflict."""
    from berthproof.proofs.step_conflicts import UndecidedError, find_conflicts

    site, places = load_with_places(path)
    for address, cause in site_warnings(site):
        say(("warning: ", "yellow"), places.worded(address, cause), err=True)
    sizes = {
        "berth": site.every_berth(),
        "step rule": site.steps,
        "fringe": site.fringes,
        "feed": site.feeds,
        "signal": site.signals,
    }
    say(f"{site.name}: {', '.join(counted(len(items), noun) for noun, items in sizes.items())}")
    say(("valid   ", "green"), "the site meets every axiom that the proofs rest on")
    try:
        conflicts = find_conflicts(site)
    except UndecidedError:
        say(("unknown ", "yellow"), "the solver could not decide whether step rules conflict")
        raise typer.Exit(UNDECIDED) from None
    for conflict in conflicts:
        given = [f"{name} on" for name in conflict.on] + [f"{name} off" for name in conflict.off]
        say(
            ("failed  ", "red"),
            f"{places.place(('step', conflict.second))}: {_rule(site, conflict.first)} and ",
            f"{_rule(site, conflict.second)} conflict at {conflict.berth}: ",
            f"both fire when {conflict.trigger} comes on",
            f", with {', '.join(given)}" if given else "",
        )
    if conflicts:
        say("Tell such rules apart with `when`, or list as `exclusive` what is never on together.")
        raise typer.Exit(FAILED)
    say(("proved  ", "green"), "no two step rules can fire together on one berth")


def _rule(site: Site, index: int) -> str:
    step = site.steps[index]
    move = f"{step.from_} to {step.to}" if step.to else f"cancel {step.from_}"
    return f"{step_name(index + 1)} ({move})"
