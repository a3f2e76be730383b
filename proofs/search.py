"""Searching small sites for the shortest run that reaches a goal. It can refute, never prove."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from time import monotonic

from berthproof.model.lang import Model
from berthproof.model.lang.events import Emit, Event, Task
from berthproof.model.lang.parts import Assumption, Part, Property, Refusal, Rule
from berthproof.model.lang.syntax import tables_in, walk
from berthproof.model.lang.terms import Assign, Expr, Occurs, Table, Var
from berthproof.proofs.small import SmallSolver
from berthproof.proofs.smt import Scope, Script, all_of, any_of, implies, negate
from berthproof.proofs.step import Step, System, breaks, site_fact, some_values
from berthproof.proofs.traces import Teller, Trace

MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Goal:
    """`reached` gives the formula for a step, and the constants that say who is concerned."""

    part: Part
    reached: Callable[[Script, Step], tuple[str, dict[Var, str]]]


def breaking(claim: Property) -> Goal:
    return _about(claim, lambda script, at: breaks(script, claim, at))


def meeting(claim: Property, condition: Expr) -> Goal:
    return _about(claim, lambda script, at: script.term(condition, at))


def _about(claim: Property, formula: Callable[[Script, Scope], str]) -> Goal:
    def reached(script: Script, step: Step) -> tuple[str, dict[Var, str]]:
        values = some_values(script, claim)
        state = step.after if claim.is_invariant else step.before
        return formula(script, Scope(state, values, step)), values

    return Goal(claim, reached)


def focus(model: Model, parts: Sequence[Part]) -> Model:
    """Only the rules that can bear on these parts. Every run of the result is a run of the model."""
    kept: set[Part] = set(parts)
    while True:
        nodes = list(walk(*kept))
        events = {part.on for part in kept if isinstance(part, Rule)}
        events |= {node.event for node in nodes if isinstance(node, Occurs)}
        needed: set[Table | Event] = {*tables_in(*kept), *events}
        needed |= {event.pending for event in events if isinstance(event, Task)}
        found = {
            part
            for part in model.parts
            if (isinstance(part, Refusal | Assumption) and part.on in events)
            or (isinstance(part, Rule) and not needed.isdisjoint(_results(part)))
            or (isinstance(part, Rule) and isinstance(part.on, Task) and part.on.pending in needed)
        }
        if found <= kept:
            facts = System(model).site_facts
            return model.having(part for part in model.parts if part in kept or part in facts)
        kept |= found


def _results(rule: Rule) -> Iterator[Table | Event]:
    for node in walk(rule):
        if isinstance(node, Assign | Emit):
            yield node.cell.table if isinstance(node, Assign) else node.event


class Search:
    """Runs of a model, one step longer each time."""

    def __init__(self, model: Model, seconds: float) -> None:
        self.system = System(model)
        self.solver = SmallSolver(model, seconds)
        self.script = self.solver.script
        for fact in self.system.site_facts:
            self.script.require(site_fact(self.script, fact))
        self._state = self.script.initial()
        self.teller = Teller(self.solver, self.system, self._state)

    def extend(self) -> Step:
        script, events = self.script, self.system.events
        if self.teller.steps:  # a refused input changes nothing, so only the last need be one
            last = self.teller.steps[-1]
            refused = [last.occurs(event.refused(), last.scope) for event in events]
            script.require(negate(any_of(refused)))
        flags = {event: self.solver.label("true") for event in events}
        script.require(f"((_ pbeq 1{' 1' * len(flags)}) {' '.join(flags.values())})")
        step = Step(script, self.system, self._state, flags, f"step{len(self.teller.steps)}")
        script.require(all_of(implies(flags[event], step.possible(event)) for event in events))
        self.teller.add(step)
        self._state = step.after
        return step

    def shortest(self, goals: Sequence[Goal], tidy: bool = True) -> Iterator[tuple[Goal, Trace]]:
        """Each goal that is reached before the deadline, the nearest first."""
        solver, left = self.solver, list(goals)
        while left and self.system.events and len(self.teller.steps) < MOST_STEPS:
            step = self.extend()
            reached = {goal: goal.reached(self.script, step) for goal in left}
            labels = {goal: solver.label(formula) for goal, (formula, _) in reached.items()}
            while left:
                answer = solver.check(solver.label(any_of(labels[goal] for goal in left)))
                if answer == "unknown":
                    return
                if answer == "unsat":
                    break
                goal = left.pop(solver.values([labels[goal] for goal in left]).index(True))
                started = monotonic()
                if tidy:
                    self.teller.tidy(labels[goal])
                    solver.deadline += monotonic() - started
                yield goal, self.teller.tell(reached[goal][1])
