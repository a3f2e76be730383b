"""A model: rules, refusals, axioms and properties, and the worlds that it is proved in.

One step is one input, or one pending task. Every rule on that event fires at once, and so do the
rules on each action that those name. All of them read the state as it was before the step. Outputs
leave in the order written, and where two updates hit one cell, the later wins.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partialmethod
from typing import TypeVar

from berthproof.model.lang import checks
from berthproof.model.lang.errors import ModelError, model_line
from berthproof.model.lang.events import ORDINAL, Emit, Event, Input, Task, When
from berthproof.model.lang.parts import Assumption, Axiom, Kind, Part, Property, Refusal, Rule
from berthproof.model.lang.syntax import distinct, tables_in, walk
from berthproof.model.lang.terms import BOOL, TRUE, Effect, Expr, Table, Term, lift
from berthproof.model.lang.unfold import unfold
from berthproof.model.lang.words import effects

P = TypeVar("P", bound=Part)


class Model:
    """Rules that run, and claims about them. It starts with the parts of the models it includes."""

    _ghost = False

    def __init__(self, name: str, *includes: Model) -> None:
        self.name = name
        self.parts: list[Part] = list(distinct(p for model in includes for p in model.parts))

    def rule(
        self, name: str, *, on: Event, then: Sequence[Effect], when: Term = TRUE, meets: str = ""
    ) -> None:
        effect = When(lift(when, BOOL), effects(then), ())
        rule = Rule(self.name, name, model_line(), tuple(meets.split()), on, effect, self._ghost)
        checks.check_scope(effect, [*on.parameters, *([ORDINAL] if self._ghost else [])])
        (checks.check_ghost_rule if self._ghost else checks.check_runnable)(effect, on.sets)
        self._add(rule)

    def refuse(self, reason: str, *, on: Input, when: Expr, meets: str = "") -> None:
        if self._ghost or not isinstance(on, Input):
            raise ModelError("only a model can refuse, and only an input")
        checks.check_scope(lift(when, BOOL), on.parameters)
        checks.check_runnable(when, on.sets)
        place = model_line()
        on.wording(reason, sets=False)
        self.parts.append(Refusal(self.name, reason, place, (*meets.split(),), on, when))

    def axiom(self, name: str, claim: Expr, *, fault: str = "", meets: str = "") -> None:
        checks.check_scope(lift(claim, BOOL), ())
        checks.check_axiom(claim, runnable=not self._ghost)
        self._add(Axiom(self.name, name, model_line(), (*meets.split(),), claim, fault or name))

    def _claim(
        self,
        kind: Kind,
        name: str,
        *,
        holds: Expr,
        on: Event | None = None,
        given: Term = TRUE,
        meets: str = "",
        follows_from: Sequence[Property] = (),
    ) -> Property:
        premise = lift(given, BOOL)
        if on:
            occurs = on.occurs(**{p.name: p for p in on.parameters})
            premise = occurs if given is TRUE else occurs & premise
        met, body, lemmas = tuple(meets.split()), lift(holds, BOOL), tuple(follows_from)
        claim = Property(self.name, name, model_line(), met, kind, premise, body, lemmas)
        checks.check_property(claim)
        self._add(claim)
        return claim

    safety = partialmethod(_claim, "safety")
    """Nothing dangerous happens."""
    progress = partialmethod(_claim, "progress")
    """One step of an argument that something useful does happen."""
    conformance = partialmethod(_claim, "conformance")
    """A requirement restated: an alarm, an order of messages."""
    lemma = partialmethod(_claim, "lemma")
    """An invariant that is there only to carry the induction."""

    def refuses_exactly(
        self, event: Input, condition: Expr, *, meets: str = "", kind: Kind = "conformance"
    ) -> None:
        """Two properties: the input is refused if the condition holds, and accepted if not."""
        fields = {parameter.name: parameter for parameter in event.parameters}
        name = f"{event.name} is accepted only when it makes sense"
        self._claim("conformance", name, on=event, holds=~condition, meets=meets)
        name = f"{event.name} is refused only when it makes no sense"
        self._claim(kind, name, given=event.refused(**fields), holds=condition, meets=meets)

    def _add(self, part: Part) -> None:
        if any(type(other) is type(part) and other.id == part.id for other in self.parts):
            raise ModelError(f"{part.name!r} is already defined")
        self.parts.append(part)

    def all(self, kind: type[P]) -> list[P]:
        return [part for part in self.parts if isinstance(part, kind)]

    def having(self, parts: Iterable[Part]) -> Model:
        """A model of the same name, with other parts."""
        model = Model(self.name)
        model.parts = list(parts)
        return model

    def running(self) -> Model:
        """Only what runs: no ghost rule, assumption or property."""
        return self.having(
            part
            for part in self.parts
            if isinstance(part, Refusal) or (isinstance(part, Rule) and not part.ghost)
        )

    def rules_on(self, event: Event) -> list[Rule]:
        return [rule for rule in self.all(Rule) if rule.on is event]

    def refusals_of(self, event: Event) -> list[Refusal]:
        return [refusal for refusal in self.all(Refusal) if refusal.on is event]

    def events(self) -> tuple[Event, ...]:
        handled = [part.on for part in self.parts if isinstance(part, Rule | Refusal)]
        emitted = [node.event for node in walk(*self.all(Rule)) if isinstance(node, Emit)]
        return distinct([*handled, *emitted])

    def inputs(self) -> list[Input]:
        return [event for event in self.events() if isinstance(event, Input)]

    def tasks(self) -> list[Task]:
        return [event for event in self.events() if isinstance(event, Task)]

    def tables(self) -> tuple[Table, ...]:
        sets = [table for event in self.inputs() for table in event.sets]
        return distinct([*tables_in(*self.parts), *(t.pending for t in self.tasks()), *sets])

    def check(self) -> None:
        """Raise `ModelError` for a fault that shows only in the whole."""
        if self.parts:
            checks.check_whole(self.parts, self.events(), self.tables())
        for event in (*self.inputs(), *self.tasks()):
            checks.check_loops(unfold(self.parts, event))


class World(Model):
    """What surrounds a model, for proofs alone. Its rules watch, and write only ghost state."""

    _ghost = True

    def assume(self, name: str, *, that: Expr, because: str, on: Input | None = None) -> None:
        checks.check_scope(lift(that, BOOL), on.parameters if on else ())
        if on:
            checks.check_no_step(that)
        else:
            checks.check_axiom(that, runnable=False)
        self._add(Assumption(self.name, name, model_line(), (), on, that, because))
