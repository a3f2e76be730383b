"""The engine against trains that know what they heard: it is safe, and lets good trains through."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from berthproof.model import broadcast, railway
from berthproof.model.lang import each
from berthproof.model.lang.syntax import rewriter
from berthproof.rules.describer import DESCRIBER
from berthproof.runtime import engine
from tests.model.world import ENTRIES, NEXT, THEIRS, World

headcodes = st.sampled_from(["1A23", "2B45", "3C67", "4D89", "-LB-"])
berths = st.sampled_from(list(NEXT))
links = st.sampled_from(list(ENTRIES))
signals = st.sampled_from(["S105", "S101", "S107"])
picks = st.integers(0, 11)


def pick(items, number):
    items = list(items)
    return items[number % len(items)]


class Railway(RuleBasedStateMachine):
    def __init__(self, site, seen):
        super().__init__()
        self.world, self.seen, self.is_sound = World(site), seen, True

    @initialize(trains=st.dictionaries(berths, headcodes, min_size=1, max_size=3), signal=signals)
    def begin(self, trains, signal):
        self.put_everything_right()
        for berth, headcode in trains.items():
            self.world.appear(berth, headcode)
        self.world.arm(signal, self.world.approach(signal))

    @rule(berth=berths, headcode=headcodes)
    def a_train_appears(self, berth, headcode):
        self.world.appear(berth, headcode)

    @precondition(lambda self: self.world.trains)
    @rule(which=picks, berth=berths)
    def a_twin_appears(self, which, berth):
        self.world.appear(berth, pick(self.world.trains.values(), which).headcode)

    @precondition(lambda self: self.world.trains)
    @rule(which=picks, unseen=st.booleans())
    def a_train_moves(self, which, unseen):
        self.world.advance(pick(self.world.trains, which), unseen)

    @precondition(lambda self: self.world.trains)
    @rule(which=picks)
    def a_train_is_taken_away(self, which):
        self.world.vanish(pick(self.world.trains, which))

    @rule(link=links)
    def a_link_fails(self, link):
        self.world.cut(link)

    @rule(link=links, reported=st.sets(st.sampled_from(list(THEIRS))))
    def a_link_is_restored(self, link, reported):
        self.world.connect(link)
        for berth in sorted(reported):
            self.world.show(berth)

    @rule()
    def the_describer_restarts(self):
        self.world.restart()

    @precondition(lambda self: self.world.doubted)
    @rule(berth=berths, headcode=st.none() | headcodes)
    def a_train_comes_unseen(self, berth, headcode):
        shown = self.world.desk.state.berths.get(berth, "5E01")
        self.world.swap_unseen(berth, headcode or shown)

    @rule(link=st.none() | links, confirmed=st.booleans())
    def warned_trains_give_way_to_their_twins_in_the_dark(self, link, confirmed):
        """The worst order of the rules above, which chance alone is slow to find."""
        self.every_driver_answers()
        self.world.cut(link) if link else self.world.restart()
        self.every_driver_answers()
        for berth, train in list(self.world.trains.items()):
            self.world.swap_unseen(berth, train.headcode)
        for signal in sorted(self.world.doubted) if confirmed else ():
            self.no_signal_clears_for_a_train_that_was_not_warned()
            self.world.confirm(signal)

    @precondition(lambda self: len(self.world.armed) < 3)
    @rule(signal=signals, which=st.sets(picks, min_size=1, max_size=3))
    def the_signaller_arms(self, signal, which):
        self.world.arm(signal, sorted({pick(self.world.approach(signal), n) for n in which}))

    @precondition(lambda self: len(self.world.armed) > 1)
    @rule(which=picks)
    def the_signaller_withdraws(self, which):
        self.world.withdraw(pick(self.world.armed, which))

    @precondition(lambda self: self.world.trains)
    @rule(which=picks, train=picks)
    def the_signaller_cautions(self, which, train):
        self.world.caution(pick(self.world.armed, which), pick(self.world.trains, train))

    @precondition(lambda self: self.world.doubted)
    @rule(which=picks)
    def the_signaller_confirms(self, which):
        self.world.confirm(pick(sorted(self.world.doubted), which))

    @precondition(lambda self: self.world.playing)
    @rule(which=picks, fails=st.booleans())
    def a_call_ends(self, which, fails):
        self.world.end_call(which % len(self.world.playing), fails)

    @precondition(lambda self: self.world.trains)
    @rule(which=picks)
    def a_driver_presses_st(self, which):
        self.world.press_st(pick(self.world.trains.values(), which).headcode)

    @rule()
    def every_driver_answers(self):
        self.is_sound = False
        self.world.answer_every_call()
        self.is_sound = True

    @invariant()
    def no_signal_clears_for_a_train_that_was_not_warned(self):
        self.is_sound = False
        self.world.route_calls()
        self.world.check()
        self.is_sound = True

    def put_everything_right(self):
        for link in ENTRIES:
            self.world.connect(link)
        for berth in NEXT:
            self.world.show(berth)
        for signal in self.world.lines:
            self.world.confirm(signal)

    def teardown(self):
        """Whatever has gone before, a train that acknowledges is given each signal in turn."""
        world = self.world
        self.seen.update(world.seen)
        if not self.is_sound:
            return
        world.trains.clear()
        self.put_everything_right()
        route = ["W501", "W503", "0101", "0103", "0105", "0107"]
        for name, (_, triggers) in list(world.armed.items()):
            if set(triggers).isdisjoint(route):
                world.route_calls()
                world.withdraw(name)
        world.appear(route[0], "9T71")
        for berth in route:
            world.answer_every_call()
            ahead = {s for s, _ in world.armed.values() if world.approach(s)[0] == berth}
            assert all(world.desk.advice(signal) == "may_clear" for signal in ahead), (
                "held for ever"
            )
            assert world.advance(berth) == {}
            self.seen["passed"] += len(ahead)


def drive(site, examples, **options):
    seen = Counter()
    run_state_machine_as_test(
        lambda: Railway(site, seen),
        settings=settings(max_examples=examples, stateful_step_count=30, **options),
    )
    return seen


def test_no_signal_clears_for_an_unwarned_train_and_good_trains_get_through(site):
    seen = drive(site, 80)
    for what in "may_clear", "passed", "unseen move", "stray ack":
        assert seen[what] > 20, seen


def without(name):
    parts = [part for part in DESCRIBER.parts if part.name != name]
    assert len(parts) == len(DESCRIBER.parts) - 1
    return parts


def early_acks_count():
    [call] = DESCRIBER.rules_on(broadcast.Call)
    played_at_once = rewriter({broadcast.PLAYING: broadcast.PLAYED})(call)
    return [played_at_once if part is call else part for part in DESCRIBER.parts]


def confirm_voids_nothing():
    [confirm] = DESCRIBER.rules_on(broadcast.Confirm)
    signal, b = broadcast.signal, railway.b
    then = (
        broadcast.doubt[signal].becomes(False),
        each(b, broadcast.approach[signal, b], broadcast.Review(b)),
    )
    broken = replace(confirm, effect=replace(confirm.effect, then=then))
    return [broken if part is confirm else part for part in DESCRIBER.parts]


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        pytest.param(lambda: without("mark for a voice caution"), "unsafe", id="twins are called"),
        pytest.param(lambda: without("doubt after a restart"), "unsafe", id="restart"),
        pytest.param(lambda: without("doubt after a failure"), "unsafe", id="link failure"),
        pytest.param(early_acks_count, "unsafe", id="early ack"),
        pytest.param(confirm_voids_nothing, "unsafe", id="confirm"),
        pytest.param(lambda: without("acknowledge"), "held for ever", id="ack ignored"),
    ],
)
def test_the_trains_notice_a_broken_rule(site, monkeypatch, parts, complaint):
    monkeypatch.setattr(engine, "DESCRIBER", DESCRIBER.having(parts()))
    with pytest.raises(AssertionError, match=complaint):
        drive(site, 1500, phases=[Phase.generate], report_multiple_bugs=False)
