"""`berthproof run`: the production service."""

import asyncio
import gc
import logging
from pathlib import Path
from typing import Annotated

import typer

from berthproof.cli.stamp import require_proofs
from berthproof.cli.terminal import FAILED
from berthproof.rules import InputError, load_site
from berthproof.runtime.http.server import DEFAULT_ADDRESS, serve
from berthproof.runtime.service import Service
from berthproof.runtime.service.core import CALL_TIMEOUT_SECONDS, log


def command(
    site: Annotated[Path, typer.Argument(help="The site file.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="Holds the journal and the tokens.")],
    http: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where to listen.")] = (
        DEFAULT_ADDRESS
    ),
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="PEM", help="Serve HTTPS with this certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="PEM", help="Its key, if that is a separate file.")
    ] = None,
    call_timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="A call fails if the radio takes longer.")
    ] = CALL_TIMEOUT_SECONDS,
) -> None:
    """Run the proved rules on a site, with its links, a journal and an HTTP API."""
    if tls_key and not tls_cert:
        raise InputError("--tls-key needs --tls-cert")
    if not 0 < call_timeout <= 3600:
        raise InputError("--call-timeout must be more than 0 seconds, and at most 3600")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    log.setLevel(logging.INFO)
    loaded = load_site(site)
    with Service(loaded, data, call_timeout) as service:
        asyncio.run(
            serve(
                service,
                http,
                tls=(tls_cert, tls_key) if tls_cert else None,
                prepare=lambda: require_proofs(loaded, site, data),
                ready=_ready,
            )
        )
    log.info("stopped after entry %d", service.seq)
    if service.has_failed:
        raise typer.Exit(FAILED)


def _ready(url: str, _: object) -> None:
    gc.freeze()  # or each full collection would walk the rules and the site while an ACK waits
    log.info("serving on %s", url)
