"""The work of `berthproof replay`. It stands apart so that it can start without loading typer."""

from collections import Counter
from typing import Any

from berthproof.cli.output.terminal import (
    FAILED,
    counted,
    print_json,
    reading_progress,
    say,
    warnings,
)
from berthproof.rules import InputError
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.replaying import WholeReplay

MOST_BERTHS_SHOWN = 40
BUSIEST_AREAS_SHOWN = 8


def replay(captures: list[str], site: str | None, events: str | None, as_json: bool) -> int:
    """Gives the exit status."""
    if site:
        from berthproof.cli import site_replaying  # only a site needs all the models built
    elif events:
        raise InputError("--events needs a --site to run them on")
    with warnings() as report:
        replay, has_failed = (
            site_replaying.prepared(site, events, report) if site else (WholeReplay(report), False)
        )
        with reading_progress(captures) as on_bytes:
            for path in captures:
                replay.play(Capture(path, report, on_bytes))
    summary = replay.summary()
    summary["counts"] = dict(sorted(summary["counts"].items()))
    (print_json if as_json else _show)(summary)
    if site:
        site_replaying.warn_of_disagreements(site, summary)
    return FAILED if has_failed else 0


def _show(summary: dict[str, Any]) -> None:
    counts, berths = summary["counts"], summary["berths"]
    say(f"{counted(sum(counts.values()), 'message')}: {_tally(counts)}")
    say(f"{counted(len(berths), 'berth')} occupied at the end")
    if "plays" in summary or len(berths) <= MOST_BERTHS_SHOWN:
        for berth, descr in berths.items():
            say(f"  {berth:8} {descr}")
    else:
        areas = Counter(berth.partition(":")[0] for berth in berths)
        busiest = _tally(dict(areas.most_common(BUSIEST_AREAS_SHOWN)))
        say(f"  in {counted(len(areas), 'area')}, led by {busiest}; --json lists them all")
    if "plays" not in summary:
        return
    say(counted(len(summary["plays"]), "call"))
    for play in summary["plays"]:
        say(f"  {play.call}: {play.broadcast} is played to ", (play.train, "cyan"))
    say(counted(sum(map(len, summary["alarms"].values())), "alarm"))
    for alarm, subjects in summary["alarms"].items():
        times = [f"{subject} ({counted(n, 'time')})" for subject, n in Counter(subjects).items()]
        say("  ", (alarm, "yellow"), f": {', '.join(times)}")


def _tally(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())
