"""`berthproof replay`."""

from typing import Annotated

import typer

from berthproof.cli.replaying import replay


def command(
    captures: Annotated[
        list[str],
        typer.Argument(metavar="CAPTURE", help="Recorded TD feed traffic. - is standard input."),
    ],
    site: Annotated[
        str | None, typer.Option(metavar="FILE", help="Run it through this site's first feed.")
    ] = None,
    events: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Run these events on the site first.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Run recorded feed traffic through the rules."""
    raise typer.Exit(replay(captures, site, events, as_json))
