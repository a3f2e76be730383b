"""The solver's verdict is held against the running rules, tried in every state."""

from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from berthproof.proofs.step_conflicts import find_conflicts
from berthproof.rules.site import Site, StepRule
from berthproof.rules.site_warnings import site_warnings
from berthproof.runtime import Engine
from berthproof.runtime.events import Indication

BERTHS, NAMES = ("A", "B", "C", "D"), ("T", "U", "R", "S")
STEPS = st.builds(
    StepRule,
    from_=st.sampled_from(BERTHS),
    to=st.sampled_from([None, *BERTHS]),
    on=st.sampled_from(["T", "T", "U"]),
    when=st.lists(st.sampled_from([*NAMES, *(f"!{n}" for n in NAMES)]), max_size=2).map(tuple),
).filter(lambda step: step.from_ != step.to)
GROUPS = st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True).map(tuple)


def site_of(steps, exclusive=()):
    return Site(name="S", signaller="S", berths=BERTHS, steps=(*steps,), exclusive=(*exclusive,))


def alarms(engine, trigger, on):
    """Whether the engine raises `step_conflict` when the trigger comes on in this state."""
    for name in NAMES:
        engine.apply(Indication(name, False))
    for name in [*on, trigger]:
        result = engine.apply(Indication(name, True))
    return "step_conflict" in result.alarms


def is_allowed(site, on):
    return all(len({*on} & {*group}) < 2 for group in site.exclusive)


@settings(max_examples=60)
@given(st.lists(STEPS, min_size=2, max_size=4), st.lists(GROUPS, max_size=2))
def test_the_solver_and_the_engine_agree(steps, exclusive):
    site = site_of(steps, exclusive)
    conflicts, engine = find_conflicts(site), Engine(site)
    for trigger in ("T", "U"):
        others = [name for name in NAMES if name != trigger]
        states = [on for size in range(4) for on in combinations(others, size)]
        can = any(alarms(engine, trigger, on) for on in states if is_allowed(site, [*on, trigger]))
        assert can == any(conflict.trigger == trigger for conflict in conflicts)
    for conflict in conflicts:
        pair = site_of([steps[conflict.first], steps[conflict.second]])
        assert is_allowed(site, [*conflict.on, conflict.trigger])
        assert alarms(Engine(pair), conflict.trigger, conflict.on)


def test_every_rule_in_a_conflict_is_named():
    conditions = [("R",), (), ("!R",), ("S", "!S")]
    conflicts = find_conflicts(site_of(StepRule(from_="A", on="T", when=w) for w in conditions))
    assert [(conflict.first, conflict.second) for conflict in conflicts] == [(0, 1), (1, 2)]


def test_a_rule_that_cannot_fire_and_an_idle_exclusion_are_warned_of():
    steps = [StepRule(from_="A", on="T", when=when) for when in [("!T",), ("R101",), ("S",)]]
    assert [cause for _, cause in site_warnings(site_of(steps, [("T", "S", "R1O1")]))] == [
        "can never fire: it needs T both on and off",
        "can never fire: T and S are exclusive",
        "no step rule uses R1O1 (did you mean R101?)",
    ]
