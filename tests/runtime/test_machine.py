"""The machine's own loop is not proved, so it is held against the plain evaluator."""

from collections import Counter, defaultdict
from random import Random

import pytest

from berthproof.model import lang, railway
from berthproof.model.describer import DESCRIBER
from berthproof.model.lang.evaluator import Evaluator
from berthproof.model.lang.store import unpack
from berthproof.model.lang.syntax import definitions_in
from berthproof.rules.facts import facts_of
from berthproof.runtime import Machine
from berthproof.runtime.compiler.slicing import sliced
from berthproof.runtime.replay.whole_feed import LINK, WholeFeed, berths_only
from tests.support import yard


def cells(executor):
    return {t.name: [*s.cells.items()] for t, s in executor.stores.items() if t.role == "state"}


def values_by_sort(model, facts):
    values = defaultdict(dict, {lang.BOOL: [False, True], lang.INT: [-2, -1, 0, 1, 2, 3, 70_000]})
    sorts = {parameter.sort for event in model.events() for parameter in event.parameters}
    for table, contents in facts.items():
        for key in contents:
            for sort, value in zip(table.keys, unpack(key, len(table.keys)), strict=True):
                values[sort][value] = None
    for sort in sorts - {lang.BOOL, lang.INT}:
        values[sort] = [*(values[sort] or sort.examples), sort.blank]
    return {sort: list(members) for sort, members in values.items()}


def run_together(model, facts, steps, seed=0, rare=()):
    """Gives how often each input was accepted, and each output sent."""
    random, values, seen = Random(seed), values_by_sort(model, facts), Counter()
    machine, plain = Machine(model, facts), Evaluator(model, facts)
    asked = [d for d in definitions_in(*model.parts) if all(p.sort in values for p in d.parameters)]
    weights = [1 if event.name in rare else 20 for event in model.inputs()]
    for event in random.choices(model.inputs(), weights, k=steps):
        args = [random.choice(values[parameter.sort]) for parameter in event.parameters]
        for table in event.sets:
            args.append(
                dict.fromkeys(random.choices(values[table.keys[0]], k=random.randint(1, 2)))
            )
        reason, sent = machine.apply(event, *args)
        assert (reason, sent) == plain.apply(event, *args)
        assert cells(machine) == cells(plain)
        seen.update([event.name] * (reason is None) + [output[0] for output in sent])
        definition = random.choice(asked)
        bindings = {p: random.choice(values[p.sort]) for p in definition.parameters}
        assert machine.ask(definition, *bindings.values()) == plain.value(definition.body, bindings)
    return seen


def test_every_form_of_the_notation_runs_as_it_is_evaluated():
    seen = run_together(yard.model, yard.FACTS, 3000)
    assert seen.keys() == {
        e.name for e in (*yard.model.inputs(), yard.Moved, yard.Seen, yard.Heavy)
    }


def test_the_describer_runs_as_it_is_evaluated(site):
    rules, rare = DESCRIBER.running(), {"restart", "link_down", "withdraw"}
    seen = sum((run_together(rules, facts_of(site), 1000, n, rare) for n in range(5)), Counter())
    assert seen.keys() >= {"receive", "step", "indication", "arm", "telegram", "play", "in_doubt"}


def test_a_world_watches_and_does_not_run():
    world, count = lang.World("world", yard.model), lang.ghost("count", to=lang.INT)
    world.rule("count", on=yard.Moved, then=[count[()].becomes(count[()] + 1)])
    machine = Machine(world, yard.FACTS)
    assert machine.apply(yard.Arrive, "w1", "r1") == (None, [("moved", "w1", "r1")])
    assert machine.stores[count].cells == {}


def test_a_new_machine_runs_the_rules_that_were_added_since_the_last():
    model = lang.Model("growing", yard.model)
    assert Machine(model).apply(yard.Survey) == (None, [])
    model.refuse("no surveys", on=yard.Survey, when=lang.TRUE)
    assert Machine(model).apply(yard.Survey) == ("no surveys", [])


def test_a_watcher_hears_of_each_write():
    machine, written = Machine(yard.model, yard.FACTS), {}
    machine.watch(yard.stands, written)
    machine.apply(yard.Arrive, "w1", "r1")
    machine.apply(yard.Arrive, "w2", "r3!")
    assert list(written) == ["w1"]
    assert machine.stores[yard.stands].cells == {"w1": "r1"}


def test_the_whole_feed_leaves_out_no_model_that_bears_on_a_berth():
    """If this fails, add the model to `berths_only`."""
    others = [event for event in DESCRIBER.inputs() if event is not railway.Receive]
    parts = [part for part in DESCRIBER.parts if getattr(part, "on", None) not in others]
    needed = sliced(DESCRIBER.having(parts), railway.shows).parts
    assert [part.id for part in berths_only().parts] == [part.id for part in needed]


@pytest.mark.parametrize("seed", range(3))
def test_the_whole_feed_is_the_full_rules_on_a_site_that_lists_every_berth(seed):
    random, names = Random(seed), ["0001", "0002", "0003", "STIN", "COUT"]
    named = {(LINK, area, name): f"{area}:{name}" for area in "AB" for name in names}
    facts = {
        railway.role: {LINK: "feed"},
        railway.berth_named: named,
        railway.owner: dict.fromkeys(named.values(), LINK),
    }
    feed, plain = WholeFeed(), Evaluator(DESCRIBER.running(), facts)
    plain.apply(railway.LinkUp, LINK)
    for kind in random.choices(["CA", "CB", "CC"], k=300):
        ends = random.choices([*names, None], k=2)
        message = random.choice("AB"), *ends, random.choice(["1A23", "    ", "long text", None])
        refusal = feed.receivers[kind](*message)
        reason = None if refusal is None else feed.reason(refusal, kind, *message)
        assert reason == plain.apply(railway.Receive, LINK, kind, *message, 0)[0]
        assert feed.berths() == plain.stores[railway.shows].cells


@pytest.mark.parametrize(
    "values", [("slate", 1, True), ("coal", None, True), ("coal", 0.5, True), ("coal", 1, "yes")]
)
def test_a_value_that_no_proof_covers_is_refused_and_changes_nothing(values):
    machine = Machine(yard.model, yard.FACTS)
    with pytest.raises(ValueError, match="fill takes"):
        machine.apply(yard.Fill, "w1", *values)
    assert not any(cells(machine).values())


def test_site_data_of_the_wrong_sort_are_refused():
    with pytest.raises(ValueError, match="joins takes Bool"):
        Machine(yard.model, {yard.joins: {("r1", "r2"): "yes"}})


def test_a_set_has_each_member_once_however_it_is_given():
    model = lang.Model("listing")
    seen = lang.each(yard.w, yard.rake[yard.w], yard.Seen(yard.w, yard.road))
    model.rule("list", on=yard.Shunt, then=[seen, seen])
    _, sent = Machine(model).apply(yard.Shunt, "r1", iter(["w1", "w1"]))
    assert sent == [("seen", "w1", "r1")] * 2


def test_a_predicate_is_true_or_false_whatever_its_test_gives():
    digit = lang.predicate("digit", yard.Road, lambda name: int(name[0]))
    model = lang.Model("digits")
    same = digit[yard.road] == digit[yard.r]
    Compare = lang.Input("compare", yard.road, yard.r)
    model.refuse("alike", on=Compare, when=same)
    for executor in Machine(model), Evaluator(model):
        pairs = ("1", "2"), ("0", "x"), ("", None), ("1", "x")
        reasons = [executor.apply(Compare, *pair)[0] for pair in pairs]
        assert reasons == ["alike", "alike", "alike", None]
