"""Traffic drafts a site, and shows where one is wrong."""

import re
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthproof.cli import check
from berthproof.rules import load_site
from berthproof.rules.site import Feed, Signal, Site
from berthproof.runtime.feed_messages import BerthCancel, BerthInterpose, BerthStep, Refresh
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.drafting import draft
from berthproof.runtime.replay.replaying import WholeReplay
from berthproof.runtime.replay.site_replay import SiteReplay
from berthproof.runtime.replay.traffic import Traffic, unexpected_steps, unmatched

FEED = Feed(name="TD", fields={name: f"Z1:{name}" for name in "ABCD"})


class Recorded(list):
    """Stands in for a capture."""

    sf_left_out = 0

    def batches(self, with_sf=True):
        return [self]


def steps(*moves):
    pairs = (move.split() for move in moves)
    return [BerthStep(area="Z1", from_=source, to=to, descr="1A01") for source, to in pairs]


def noted(messages):
    traffic = Traffic()
    for message in messages:
        traffic.note(message)
    return traffic


@pytest.mark.parametrize(
    ("lines", "moves", "found"),
    [
        (["CBA"], ["X A", "A B", "B C", "C D", "B D", "B B"], []),
        (["CBA"], ["B C", "B C", "D C"], [("D", "C", 1, 3)]),
        (["CBA", "CD"], ["B C", "D C"], []),
        (["CBA"], ["X B", "STIN C"], [("Z1:STIN", "C", 1, 1), ("Z1:X", "B", 1, 1)]),
        (["CBA"], ["A C"], [("A", "C", 1, 1)]),
        (["AB"], ["A B"], [("A", "B", 1, 1)]),
    ],
    ids=["as listed", "a junction", "both lines", "unseen berths", "a jump", "backwards"],
)
def test_steps_that_an_approach_does_not_expect(lines, moves, found):
    signal = Signal(name="S1", approach=tuple(map(tuple, lines)))
    site = Site(name="Site", signaller="Box", feeds=(FEED,), signals=(signal,))
    unexpected = unexpected_steps(site, FEED, noted(steps(*moves)))
    assert [(step.from_, step.to, step.trains, step.of) for step in unexpected] == found


def test_fields_and_bits_of_which_no_message_spoke():
    fields = {"heard": "Z1:0001", "quiet": "Z1:0005", "slip": "Z1:OOO1", "area": "Z2:0002"}
    feed = Feed(name="TD", fields=fields, bits={"T1": "Z1:03:0", "T2": "Z1:04:0"})
    others = [
        Refresh(area="Z1", address="00", data="00000000"),
        BerthCancel(area="Y9", from_="0005"),
    ]
    found = unmatched(feed, noted([*steps("0001 0002"), *others]))
    assert {each.name: each.near_miss for each in found} == {
        "quiet": None, "slip": "Z1:0001", "area": "Z1:0002", "T2": None,
    }  # fmt: skip


def with_its_signals(text):
    opening, *signals = re.split(r"(?=# \[\[signal)", text, maxsplit=1)
    return opening + re.sub("(?m)^# ", "", "".join(signals))


def assert_the_draft_is_sound(area, messages, path):
    """With its signals too, it passes `check` and ends with the same trains as no site does."""
    text = draft(area, noted(messages).areas[area])
    whole = WholeReplay(pytest.fail)
    whole.play(Recorded(messages))
    for version in dict.fromkeys([text, with_its_signals(text)]):
        path.write_text(version, "utf-8")
        check.command(str(path))
        replay = SiteReplay(load_site(path), pytest.fail)
        replay.connect()
        replay.play(Recorded(messages))
        summary = replay.summary()
        trains = {f"{area}:{berth}": train for berth, train in summary["berths"].items()}
        assert trains == whole.summary()["berths"] and not summary["unmatched"]


names = st.sampled_from(["0001", "0002", "0003", "F*03", 'A"\\#', "a.b ", "é:é", "STIN", "COUT"])
fixed = {"area": st.just("Z1"), "time": st.none(), "descr": st.sampled_from(["1A01", "2B02"])}
any_message = (
    st.builds(BerthStep, from_=names, to=names, **fixed)
    | st.builds(BerthInterpose, to=names, **fixed)
    | st.builds(BerthCancel, from_=names, **fixed)
)


@settings(max_examples=25)
@given(st.lists(any_message, min_size=1, max_size=30))
def test_the_draft_of_any_traffic_is_sound(tmp_path_factory, messages):
    assert_the_draft_is_sound("Z1", messages, tmp_path_factory.getbasetemp() / "draft.toml")


@pytest.mark.parametrize("name", ["2017-01-19.json", "2026-03-17.jsonl"])
def test_the_drafts_of_the_busiest_real_areas_are_sound(shared, tmp_path, name):
    by_area = defaultdict(list)
    for message in Capture(shared / "captures" / name, pytest.fail).messages():
        by_area[message.area].append(message)
    for area in sorted(by_area, key=lambda area: len(by_area[area]))[-6:]:
        assert_the_draft_is_sound(area, by_area[area], tmp_path / "draft.toml")


def test_each_way_in_is_proposed_with_its_trains():
    text = draft("Z1", noted(steps("A B", "B C", "A B", "B C", "D C")).areas["Z1"])
    assert (
        '# name = "SC"\n# approach = [\n'
        '#     ["C", "B", "A"],  # 2 trains from B, 2 trains from A\n'
        '#     ["C", "D"],  # 1 train from D\n# ]\n'
    ) in text
    assert "cannot show a route that nobody took" in text


def test_a_name_that_no_berth_can_have_is_left_out_aloud(tmp_path):
    messages = [BerthStep(area="Z1", from_="A", to="x\n[[step]]", descr="1A01")]
    text = draft("Z1", noted(messages).areas["Z1"])
    (tmp_path / "site.toml").write_text(text, "utf-8")
    assert load_site(tmp_path / "site.toml").every_berth() == ["A"] and "# Left out" in text
