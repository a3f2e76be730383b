"""`berthproof audit`: check a journal, and ask it questions."""

import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer
from rich.console import Console
from rich.progress import Progress

from berthproof.cli.terminal import FAILED, print_json, say
from berthproof.rules import InputError
from berthproof.runtime.journal.audit import Verdict, audit
from berthproof.runtime.journal.entries import LARGEST_SEQ, Entry
from berthproof.runtime.journal.export import SCENARIO, SITE, export
from berthproof.runtime.journal.told import Telling, Told

_ENTRIES_PER_UPDATE = 1000


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A service's data folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    train: Annotated[str | None, typer.Option(help="List what this train was told.")] = None,
    broadcast: Annotated[str | None, typer.Option(help="List who was told of this.")] = None,
    out: Annotated[
        Path | None,
        typer.Option("--export", metavar="DIR", help="Write a site and a scenario for simulate."),
    ] = None,
    first: Annotated[
        int,
        typer.Option(
            "--from", min=1, max=LARGEST_SEQ, metavar="N", help="Replay, list and export from here."
        ),
    ] = 1,
    last: Annotated[
        int | None, typer.Option("--to", min=1, metavar="N", help="List and export up to here.")
    ] = None,
) -> None:
    """Replay a journal through the rules, checking every recorded result and the hash chain."""
    last = last or LARGEST_SEQ
    if first > last:
        raise InputError("--from is after --to")
    asked = train is not None or broadcast is not None
    telling, told = Telling(), list[Told]()
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("Auditing")

        def follow(entry: Entry, total: int) -> None:
            if entry.seq % _ENTRIES_PER_UPDATE == 0:
                bar.update(task, completed=entry.seq, total=total)
            for fact in telling.of(entry) if asked else ():
                wanted = train in (None, fact.train) and broadcast in (None, fact.broadcast)
                if wanted and first <= entry.seq <= last:
                    told.append(fact)

        verdict = audit(folder, first, follow)
    if verdict.ok and first > verdict.entries:
        raise InputError(f"{folder}: the journal has no entry {first}")
    if as_json:
        document = msgspec.to_builtins(verdict) | ({"told": told} if asked else {})
        print_json(document)
    else:
        for line in map(_line, told) if told or not asked else ["Nothing of that is recorded."]:
            say(line)
        _summarise(verdict)
    if not verdict.ok:
        raise typer.Exit(FAILED)
    if out:
        _export(folder, out, first, last)


def _line(told: Told) -> str:
    about = [told.train, told.broadcast, told.call and f"call {told.call}"]
    words = ", ".join(word for word in about if word) + (f": {told.detail}" if told.detail else "")
    return f"{told.time:%Y-%m-%d %H:%M:%S}Z {told.entry:>8}  {told.what:<12}  {words}"


def _summarise(verdict: Verdict) -> None:
    if fault := verdict.fault:
        place = "" if fault.entry is None else f"entry {fault.entry}: "
        say(("failed  ", "red"), place, fault.cause)
        return
    say(("passed  ", "green"), f"the hash chain is whole, up to entry {verdict.entries}")
    say(
        ("passed  ", "green"),
        f"the rules give what was recorded, in all {verdict.replayed:,} replayed",
    )
    if verdict.other_rules:
        say(("note    ", "yellow"), f"{verdict.other_rules:,} of those were made under other rules")
    say(f"rules   {verdict.models}")
    say(f"head    {verdict.head}")


def _export(folder: Path, out: Path, first: int, last: int) -> None:
    differing = export(folder, out, first, last)
    say(f"Exported. Run: berthproof simulate {out / SITE} {out / SCENARIO}", err=True)
    if differing:
        say(
            f"It will differ from the journal at entry {differing}, "
            "because the site or the rules changed before then.",
            err=True,
        )
