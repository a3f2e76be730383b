"""What must be shown for a property to hold in every reachable state, by induction.

An invariant holds at the start, and every step keeps it. A property of steps holds of every step.
Either may assume the site's axioms, and the invariants in the state before the step. A corollary
need only follow from its lemmas, in any one state.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from berthproof.model.lang.events import Event
from berthproof.model.lang.parts import Assumption, Axiom, Property
from berthproof.model.lang.terms import Var
from berthproof.proofs.smt import Scope, Script, State, changing_in
from berthproof.proofs.step import Step, System, breaks, holds, site_fact, some_values

LOGIC = "(set-logic ALL)"
Hypothesis = Axiom | Assumption | Property


@dataclass(frozen=True, eq=False)
class Obligation:
    system: System
    claim: Property
    event: Event | None  # None is the start, or for a corollary any state

    @property
    def case(self) -> str:
        return self.event.name if self.event else "follows" if self.claim.follows_from else "start"

    @property
    def name(self) -> str:
        return f"{self.claim.id}--{self.case}"

    def is_trivial(self) -> bool:
        """The step writes nothing that the invariant reads, or lacks the event that it is about."""
        if self.event is None:
            return not self.claim.is_invariant
        script = Script()
        step = Step(script, self.system, script.arbitrary("now"), {self.event: "true"})
        if self.claim.is_invariant:
            return not any(step.writes(table) for table in changing_in(self.claim))
        at = Scope(step.before, some_values(script, self.claim), step)
        return breaks(script, self.claim, at) == "false"

    def usable(self, known: Sequence[Hypothesis]) -> list[Hypothesis]:
        """Nothing may assume itself, except in the state before a step."""
        allowed = self.claim.follows_from
        return [h for h in known if self.event or h in allowed or not isinstance(h, Property)]

    def pose(
        self, script: Script, hypotheses: Sequence[Hypothesis]
    ) -> tuple[State, Step | None, dict[Var, str]]:
        """Assert all that a counterexample would satisfy."""
        before = (
            script.arbitrary("now") if self.event or self.claim.follows_from else script.initial()
        )
        for hypothesis in self.usable(hypotheses):
            script.require(suppose(script, hypothesis, before), hypothesis.id)
        values = some_values(script, self.claim)
        step, at = None, Scope(before, values)
        if self.event:
            step = Step(script, self.system, before, {self.event: "true"})
            script.require(step.possible(self.event), f"{self.event.name} can happen now")
            at = Scope(step.after if self.claim.is_invariant else step.before, values, step)
        script.require(breaks(script, self.claim, at), f"and yet {self.claim.id} fails")
        return before, step, values

    def text(self, hypotheses: Sequence[Hypothesis]) -> str:
        script = Script()
        self.pose(script, hypotheses)
        return "\n".join([LOGIC, *script.lines, ""])


def suppose(script: Script, hypothesis: Hypothesis, state: State) -> str:
    if isinstance(hypothesis, Property):
        return holds(script, hypothesis, state)
    return site_fact(script, hypothesis)


def obligations(system: System, claim: Property) -> list[Obligation]:
    if claim.follows_from:
        return [Obligation(system, claim, None)]
    every = [Obligation(system, claim, event) for event in (None, *system.events)]
    return [obligation for obligation in every if not obligation.is_trivial()]
