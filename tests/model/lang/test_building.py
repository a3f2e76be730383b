"""A model that is not well formed is refused as it is built, at its own line."""

import pytest

from berthproof.model.lang import (
    INT,
    Action,
    Enum,
    Input,
    Model,
    ModelError,
    Output,
    Sort,
    Task,
    World,
    after,
    argument,
    choose,
    define,
    each,
    exists,
    forall,
    ghost,
    given,
    least,
    state,
)  # fmt: skip

Train, Track = Sort("Train"), Sort("Track")
Aspect = Enum("Aspect", "red green")
RED, GREEN = Aspect.members
train, other = Train.vars("train other")
track = Track.var("track")
on, busy = state("on", Train, to=Track), state("busy", Track)
aspect, total = state("aspect", Track, to=Aspect), state("total", to=INT)
length, really_on = given("length", Train, to=INT), ghost("really_on", Train, Track)
crowd = argument("crowd", Train)
Enter, Alarm = Input("enter", train, track), Output("alarm", track)


def rule(*then, when=True, model=None):
    model = model or Model("m")
    model.rule("r", on=Enter, when=when, then=then)
    return model


NO_TRUTH = "has no truth value"
FAULTS = [
    (lambda: train == track, "expected Train, got Track"),
    (lambda: on[track], "expected Train, got Track"),
    (lambda: on[train, track], r"on takes \(Train\), but was given 2"),
    (lambda: aspect[track] == "red", "expected Aspect, got 'red'"),
    (lambda: aspect[track].becomes(None), "expected Aspect, got None"),
    (lambda: total[()].becomes(True), "expected Int, got True"),
    (lambda: busy[track] & on[train], "expected Bool, got Track"),
    (lambda: train < other, "expected Int, got Train"),
    (lambda: choose(busy[track], RED, train), "expected Aspect, got Train"),
    (lambda: Alarm(train), "expected Track, got Train"),
    (lambda: Aspect.constant("blue"), "has no member 'blue'"),
    (lambda: busy[track] and busy[track], NO_TRUTH),
    (lambda: busy[track] or busy[track], NO_TRUTH),
    (lambda: not busy[track], NO_TRUTH),
    (lambda: RED if busy[track] else GREEN, NO_TRUTH),
    (lambda: 0 < total[()] < 5, NO_TRUTH),
    (lambda: aspect[track] in (RED, GREEN), NO_TRUTH),
    (lambda: busy[track] & train == other, "expected Bool, got Train"),
    (lambda: state("a; import os", Train), "is not a name"),
    (lambda: Input("go", train, says="{track}"), "has no parameter 'track'"),
    (lambda: Input("go", train, train), "two parameters of one name"),
    (lambda: define("d", train, busy[track]), "track is not a parameter"),
    (lambda: rule(on[train] == track), "expected an effect"),
    (lambda: rule(on[other].becomes(track)), "nothing gives other a value"),
    (lambda: rule(when=really_on[train, track]), "cannot see really_on"),
    (lambda: rule(when=define("d", [train, track], really_on[train, track])(train, track)), "see"),
    (lambda: Model("m").refuse("no", on=Enter, when=really_on[train, track]), "cannot see"),
    (lambda: rule(really_on[train, track].becomes(True)), "cannot see really_on"),
    (lambda: rule(when=crowd[train]), "cannot see crowd"),
    (lambda: rule(length[train].becomes(1)), "length is not state"),
    (lambda: rule(busy[track].becomes(True), model=World("w")), "busy is not ghost"),
    (lambda: rule(Alarm(track), model=World("w")), "a world only watches"),
    (lambda: rule(when=after(busy[track])), "belong directly in a property"),
    (lambda: rule(when=exists(other, other != train)), "must range over one table"),
    (lambda: rule(when=forall(other, ~on[other].is_set, True)), "must range over one table"),
    (lambda: rule(each(other, on[other] == track, Alarm(track))), "must range over one table"),
    (lambda: rule(when=least(other, other != train, by=length[other]) == train), "must range"),
    (lambda: Model("m").axiom("a", forall(track, busy[track], True)), "speaks only of site data"),
    (lambda: Model("m").safety("p", holds=after(after(busy[track]))), "further than one step"),
    (lambda: rule(model=rule()), "'r' is already defined"),
]  # fmt: skip


@pytest.mark.parametrize(("build", "cause"), FAULTS)
def test_a_fault_is_reported_with_its_cause_in_the_models_own_file(build, cause):
    with pytest.raises(ModelError, match=cause) as raised:
        build()
    assert str(raised.value).startswith(f"{__file__}:")


@pytest.mark.parametrize(("build", "cause"), FAULTS[:18])
def test_a_sort_error_is_at_the_very_line(build, cause):
    with pytest.raises(ModelError, match=f":{build.__code__.co_firstlineno}: "):
        build()


def for_each_train_here(*then):
    return each(other, on[other].holds(track), *then)


@pytest.mark.parametrize(
    "body",
    [
        [total[()].becomes(length[other])],
        [on[other].becomes(track), on[train].becomes(None)],
    ],
)
def test_a_loop_whose_result_depends_on_its_order_is_refused(body):
    with pytest.raises(ModelError, match="two rows of a loop"):
        rule(for_each_train_here(*body)).check()


def test_a_loop_may_write_one_value_or_a_cell_for_each_row():
    model = rule(for_each_train_here(busy[track].becomes(True), on[other].becomes(None)))
    model.check()
    assert model.inputs() == [Enter]


def test_an_action_cannot_lead_back_to_itself():
    Ping, Pong = Action("ping"), Action("pong")
    model = rule(Ping())
    model.rule("ping", on=Ping, then=[Pong()])
    model.rule("pong", on=Pong, then=[Ping()])
    with pytest.raises(ModelError, match="leads back to itself"):
        model.check()


def test_a_task_can_ask_only_for_later_ones():
    First, Second = Task("first"), Task("second")
    model = rule(First())
    model.rule("first", on=First, then=[Second()])
    model.rule("second", on=Second, then=[First()])
    with pytest.raises(ModelError, match="only for tasks whose rules come later"):
        model.check()


def test_two_things_cannot_share_a_name():
    with pytest.raises(ModelError, match="two different things are called busy"):
        rule(busy[track].becomes(state("busy", Train)[train])).check()
