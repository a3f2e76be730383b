import msgspec
from hypothesis import given, settings
from hypothesis import strategies as st

from berthproof.model import broadcast, link, railway
from berthproof.model.lang.syntax import walk
from berthproof.model.lang.terms import Assign
from berthproof.rules.describer import DESCRIBER
from berthproof.runtime import Engine
from berthproof.runtime.events import parse_event
from berthproof.runtime.journal.changes import ChangeWatcher
from berthproof.runtime.snapshot import carry_over, restore, tables_of
from tests.services import ARM, CALLED, RECORD, interpose, step

berths = st.sampled_from(["0101", "0103", "0105", "0107", "0201"])
trains = st.sampled_from(["1A23", "2B45", "-LB-"])
links = st.sampled_from(["GWML", "NKL", "TRUST"])


def shaped(event, **fields):
    return st.fixed_dictionaries({"event": st.just(event), **fields})


events = st.lists(
    st.one_of(
        st.builds(interpose, berths, trains),
        st.builds(step, berths, berths | st.just("W501")),
        st.just(ARM | {"broadcast": "B2", "berths": ["0105", "0103"], "signal": "S107"}),
        shaped("confirm", signal=st.sampled_from(["S105", "S107"])),
        shaped("played", call=st.integers(1, 4)),
        shaped("ack", train=trains),
        shaped("link_up", link=links),
        shaped("link_down", link=links),
        shaped("receive", link=links, type=st.just("CC"), to=st.just("0501"), descr=trains),
        shaped("indication", name=st.sampled_from(["T105", "R103", "S105G"]), on=st.booleans()),
        shaped("tick", seconds=st.sampled_from([2, 40])),
    ),
    min_size=15,
    max_size=40,
)


def after(site, history):
    engine = Engine(site)
    for event in [*CALLED, RECORD | {"broadcast": "B2"}, *history]:
        engine.apply(event)
    return engine


@settings(max_examples=40)
@given(events, events)
def test_a_restored_engine_goes_on_exactly_as_the_original(site, past, future):
    original = after(site, past)
    copy = restore(site, msgspec.json.decode(msgspec.json.encode(tables_of(original))))
    assert [copy.apply(e) for e in future] == [original.apply(e) for e in future]
    assert tables_of(copy) == tables_of(original)


@settings(max_examples=40)
@given(events, events)
def test_carrying_over_loses_nothing_that_a_restart_keeps(site, past, future):
    original = after(site, past)
    carried = restore(site, carry_over(tables_of(original), site))
    restarts = [engine.apply({"event": "restart"}) for engine in (original, carried)]
    assert restarts[0].plays == restarts[1].plays
    for alarm, subjects in restarts[0].alarms.items():
        assert set(subjects) <= set(restarts[1].alarms[alarm])
    for event in future:
        assert carried.apply(event) == original.apply(event)
        assert carried.state() == original.state()


@settings(max_examples=40)
@given(events)
def test_the_changes_add_up_to_the_state(site, history):
    engine = Engine(site)
    watcher = ChangeWatcher(engine)
    copy = msgspec.structs.asdict(watcher.everything())
    for event in [*CALLED, *history]:
        engine.apply(parse_event(event))
        for part, changed in msgspec.structs.asdict(watcher.since_last_asked()).items():
            assert all(copy[part].get(key) != value for key, value in changed.items())
            copy[part].update(changed)
        state = engine.state()
        assert {berth: descr for berth, descr in copy["berths"].items() if descr} == state.berths
        assert sorted(berth for berth, stale in copy["stale"].items() if stale) == state.stale
        assert (copy["links"], copy["signals"]) == (state.links, state.signals)


def test_tables_that_these_rules_do_not_have_are_left_out(site):
    shows = {"shows": [["0101", "1A23"]]}
    assert tables_of(restore(site, shows | {"gone": [[1]], "heard": [["0101", "warned"]]})) == shows


def test_the_engine_knows_of_every_timer():
    """A new timer in a model must be added to `next_timer_ms`, or it would get no ticks."""
    nodes = walk(*DESCRIBER.rules_on(railway.Tick))
    written = {node.cell.table for node in nodes if isinstance(node, Assign)}
    assert written == {link.since_heartbeat_ms, broadcast.grace_ms, broadcast.Advise.pending}
