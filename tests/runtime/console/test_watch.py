import asyncio
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from msgspec.structs import replace

from berthproof.rules import load_site
from berthproof.runtime.console.watch import recordings
from berthproof.runtime.console.watch.playback import FASTEST, Moment, Pace, Playback, Recording
from berthproof.runtime.events import Cancel, Interpose
from berthproof.runtime.feed_messages import BerthInterpose
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.replaying import WholeReplay
from berthproof.runtime.replay.scenarios import read_scenario
from berthproof.runtime.replay.site_replay import SiteReplay
from berthproof.runtime.results import Result
from tests.support.browsing import shown
from tests.support.services import WARNED, interpose, run_once, sql, wait_until

EXAMPLES = Path(__file__).parents[3] / "examples"
CAPTURE = EXAMPLES / "capture.jsonl"
NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


def played(recording, folder):
    """The state, the alarms and the progress at the end."""

    async def play():
        with Playback(recording, folder, Pace(paused=False, speed=FASTEST)) as playback:
            await playback.start()
            await playback.play()
            return playback.engine.state(), playback.alarms(), playback.progress()

    return asyncio.run(play())


def test_a_journal_ends_as_its_service_did(site, tmp_path):
    run_once(site, tmp_path / "data", interpose("0109", "2B45"))
    state = run_once(site, tmp_path / "data", *WARNED)
    seen, _, progress = played(recordings.of_journal(tmp_path / "data"), tmp_path / "scratch")
    assert seen == state
    assert seen.signals["S105"] == "may_clear"
    assert (progress.done, progress.ending) == (progress.total, "The recording has ended.")


def test_a_journal_plays_on_where_its_site_changes(site, tmp_path):
    run_once(site, tmp_path / "data", interpose("0109", "2B45"))
    wider = replace(site, berths=(*site.berths, "0999"))
    state = run_once(wider, tmp_path / "data", interpose("0999", "3C67"))
    assert played(recordings.of_journal(tmp_path / "data"), tmp_path / "a")[0] == state
    assert played(recordings.of_journal(tmp_path / "data", 3), tmp_path / "b")[0] == state


def test_a_damaged_journal_is_not_played_on(site, tmp_path):
    run_once(site, tmp_path / "data", interpose("0109", "2B45"), interpose("0101", "3C67"))
    sql(tmp_path / "data", "UPDATE entries SET entry = replace(entry, '2B45', '9Z99')")
    state, _, progress = played(recordings.of_journal(tmp_path / "data"), tmp_path / "scratch")
    assert "damaged: entry 2" in progress.ending
    assert not state.berths


def test_playing_stops_where_the_rules_differ_from_the_record(site, tmp_path):
    moments = [Moment(NOON, Cancel("0101"), result=Result(accepted=False))] * 2
    _, _, progress = played(Recording(site, moments, 2), tmp_path)
    assert (progress.done, progress.ending[:8]) == (1, "Stopped:")


def test_long_silences_are_cut_short(site, tmp_path):
    moments = [Moment(NOON + timedelta(days=n), Interpose("0101", f"1A0{n}")) for n in (0, 9, 1)]
    assert played(Recording(site, moments, 3), tmp_path)[0].berths == {"0101": "1A01"}


@pytest.mark.parametrize("odd", ["86403000", "-5", "9" * 30, "noon", None])
def test_an_odd_time_does_not_move_the_clock(odd):
    times = ["1000", "2000", odd, "4000", "5000"]
    messages = [BerthInterpose(area="Q0", time=time, to="0101", descr="1A23") for time in times]
    seconds = [moment.time.timestamp() for moment in recordings.of_area(messages, "Q0").moments]
    assert seconds == sorted(seconds)
    assert (seconds[0], seconds[-1]) == (1, 5)


@pytest.fixture(params=["example", "real"])
def capture(request):
    if request.param == "example":
        return CAPTURE
    return request.getfixturevalue("shared") / "captures/2026-03-17.jsonl"


def test_an_area_ends_as_it_does_in_replay(capture, tmp_path):
    replay = WholeReplay(print)
    replay.play(Capture(capture, print))
    area = recordings.busiest_area(Capture(capture, print).messages())
    state, _, _ = played(recordings.of_area(Capture(capture, print).messages(), area), tmp_path)
    assert state.berths
    assert {f"{area}:{berth}": descr for berth, descr in state.berths.items()} == {
        name: descr for name, descr in replay.summary()["berths"].items() if name[:2] == area
    }


def test_a_site_ends_as_it_does_in_replay(capture, tmp_path):
    site = load_site(EXAMPLES / "elizabeth-line.toml")
    first = [event for _, event in read_scenario(EXAMPLES / "elizabeth-line.jsonl")]
    replay = SiteReplay(site, print)
    for event in first:
        replay.apply(event)
    replay.connect()
    replay.play(Capture(capture, print))
    recording = recordings.of_site(Capture(capture, print).messages(), site, first)
    state, alarms, _ = played(recording, tmp_path)
    assert state == replay.engine.state()
    assert sum(alarm.count for alarm in alarms) == sum(map(len, replay.alarms.values())) > 0


def test_a_recording_takes_no_events_and_only_the_signaller_sets_its_pace(site, tmp_path):
    run_once(site, tmp_path, *WARNED)
    with shown("watch", tmp_path, "--paused", env={"BERTHPROOF_TOKEN_VIEWER": "v"}) as watch:
        assert watch.tell(interpose("0109", "2B45")).status_code == 409
        pace, viewer = {"paused": False, "speed": 100}, {"Authorization": "Bearer v"}
        assert watch.post("/console/pace", json=pace, headers=viewer).status_code == 403
        assert watch.post("/console/pace", json=pace | {"speed": 0}).status_code == 400
        assert watch.get("/state").json()["berths"] == {}
        assert watch.post("/console/pace", json=pace).status_code == 200
        wait_until(lambda: watch.get("/state").json()["signals"]["S105"] == "may_clear")
        assert "1A23" in json.dumps(watch.get("/history").json())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["docs"], "there is no journal here"),
        ([CAPTURE, "--area", "ZZ"], "no berth of area"),
        ([CAPTURE, "--speed", "nan"], "--speed must be"),
    ],
)
def test_bad_input_is_refused_before_anything_is_served(berthproof, arguments, cause):
    finished = berthproof("watch", *arguments, "--http", "127.0.0.1:0")
    assert (finished.returncode, finished.stdout) == (2, "")
    assert cause in finished.stderr
