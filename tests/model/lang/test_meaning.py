"""What the notation means, to the plain evaluator and to the compiled code alike."""

import pytest

from berthproof.model.lang import (
    INT,
    Action,
    Input,
    Model,
    Output,
    Sort,
    Task,
    argument,
    define,
    each,
    exists,
    forall,
    given,
    least,
    state,
)  # fmt: skip
from berthproof.model.lang.evaluator import Evaluator
from berthproof.model.lang.text import show
from berthproof.runtime import Machine

Train = Sort("Train")
train, other = Train.vars("train other")
n = INT.var("n")
left, right = state("left", to=INT), state("right", to=INT)
length, waiting = given("length", Train, to=INT), state("waiting", Train)
Go, Set = Input("go"), Input("set", n)
Number, Name = Output("number", n), Output("name", train)
LENGTHS = {length: {"long": 9, "short": 2, "middling": 5}}


@pytest.fixture(params=[Evaluator, Machine])
def start(request):
    def start(model, facts=LENGTHS):
        model.check()
        return request.param(model, facts)

    return start


def model_of(*rules):
    model = Model("m")
    for place, (event, *then) in enumerate(rules):
        model.rule(f"rule {place}", on=event, then=then)
    return model


def test_every_rule_of_a_step_reads_the_state_before_it(start):
    Swap = Action("swap")
    model = model_of(
        (Go, left[()].becomes(right[()]), Swap()),
        (Swap, right[()].becomes(left[()]), Number(left[()])),
    )
    running = start(model, {left: {(): 1}, right: {(): 2}})
    assert running.apply(Go) == (None, [("number", 1)])
    assert (running.stores[left].cells, running.stores[right].cells) == ({(): 2}, {(): 1})


def test_the_later_of_two_updates_wins_and_outputs_keep_their_order(start):
    running = start(
        model_of((Go, left[()].becomes(1), Number(1)), (Go, left[()].becomes(2), Number(2)))
    )
    assert running.apply(Go) == (None, [("number", 1), ("number", 2)])
    assert running.stores[left].cells == {(): 2}


def test_a_refused_input_changes_nothing_and_gives_the_first_reason(start):
    model = model_of((Set, left[()].becomes(n), Number(n)))
    model.refuse("{n} is too large", on=Set, when=n > 9)
    model.refuse("{n} is large", on=Set, when=n > 5)
    running = start(model)
    assert running.apply(Set, 10) == ("10 is too large", [])
    assert running.stores[left].cells == {}


def test_an_input_that_a_rule_names_is_refused_alone(start):
    model = model_of((Go, Set(10), Set(1)), (Set, Number(n)))
    model.refuse("too large", on=Set, when=n > 9)
    assert start(model).apply(Go) == (None, [("number", 1)])


def test_a_task_sees_the_new_state_and_is_done_once(start):
    Tell = Task("tell")
    model = model_of((Set, Tell(), left[()].becomes(n), Tell()), (Tell, Number(left[()])))
    running = start(model)
    assert [running.apply(Set, value)[1] for value in (7, 8)] == [[("number", 7)], [("number", 8)]]


def test_a_loop_walks_the_rows_as_they_were_in_the_order_stored(start):
    trains = argument("trains", Train)
    Queue = Input("queue", trains)
    model = model_of(
        (Queue, each(train, trains[train], waiting[train].becomes(True))),
        (Go, each(train, waiting[train], waiting[train].becomes(False), Name(train))),
    )
    running = start(model)
    running.apply(Queue, ["z", "a"])
    assert running.apply(Go)[1] == [("name", "z"), ("name", "a")]
    assert running.apply(Go)[1] == []


@pytest.mark.parametrize(("over", "found"), [(0, "short"), (2, "middling"), (9, None)])
def test_least_gives_the_smallest_or_none(start, over, found):
    best = least(train, length[train].is_set, where=length[train] > n, by=length[train])
    assert start(model_of((Set, Name(best)))).apply(Set, over)[1] == [("name", found)]


def test_over_nothing_forall_is_true_and_exists_is_false(start):
    model = Model("m")
    model.rule("all", on=Go, when=forall(train, waiting[train], False), then=[Number(1)])
    model.rule("some", on=Go, when=exists(train, waiting[train], True), then=[Number(2)])
    assert start(model).apply(Go)[1] == [("number", 1)]


def test_a_definitions_own_variable_does_not_capture_its_argument(start):
    beaten = define(
        "beaten", train, exists(other, length[other].is_set, length[other] > length[train])
    )
    longest = least(other, length[other].is_set, where=~beaten(other), by=length[other])
    assert start(model_of((Go, Name(longest)))).apply(Go)[1] == [("name", "long")]


def test_a_blank_cell_holds_nothing_not_even_its_blank(start):
    model = Model("m")
    model.rule("holds", on=Set, when=left[()].holds(n), then=[Number(1)])
    model.rule("equals", on=Set, when=left[()] == n, then=[Number(2)])
    assert start(model).apply(Set, 0)[1] == [("number", 2)]


def test_a_broken_axiom_names_the_values_that_break_it():
    model = Model("m")
    model.axiom("short", forall(train, length[train].is_set, length[train] < 9))
    assert [values for _, values in Evaluator(model, LENGTHS).breaches()] == [{"train": "long"}]


def test_text_has_the_brackets_that_its_meaning_needs():
    a, b = waiting[train], waiting[other]
    assert show(~(a & b) | (a & (b | a))) == (
        "(waiting[train] and waiting[other]) "
        "implies (waiting[train] and (waiting[other] or waiting[train]))"
    )
    assert show(a | ~(a & b)) == "waiting[train] or not (waiting[train] and waiting[other])"
    assert show(n - (n - 1) != 1) == "n - (n - 1) ≠ 1"
