"""Searching small sites for the shortest run that reaches a goal. It can refute, never prove."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from time import monotonic

from berthproof.model.lang import Model
from berthproof.model.lang.events import Emit, Event, Task
from berthproof.model.lang.parts import Assumption, Part, Property, Refusal, Rule
from berthproof.model.lang.syntax import tables_in, walk
from berthproof.model.lang.terms import BOOL, Assign, Expr, Occurs, Table, Var
from berthproof.proofs.finite import BitScript, FiniteScript, universe_of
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

    def __init__(self, model: Model, seconds: float, halved: bool = False) -> None:
        self.system = System(model)
        universe = universe_of(model, halved)
        self.script = BitScript(universe, model) if BitScript.suits(model) else FiniteScript(universe)
        self.solver = SmallSolver(model, seconds, self.script)
        for fact in self.system.site_facts:
            self.script.require(site_fact(self.script, fact))
        self._state = self.script.initial()
        self.teller = Teller(self.solver, self.system, self._state)

    def extend(self, events: Sequence[Event]) -> Step:
        script = self.script
        if self.teller.steps:  # a refused input changes nothing, so only the last need be one
            last = self.teller.steps[-1]
            refused = [last.occurs(event.refused(), last.scope) for event in last.events]
            script.require(negate(any_of(refused)))
        flags = {event: self.solver.label("true") for event in events}
        script.require(any_of(flags.values()))
        script.require(all_of(negate(all_of(pair)) for pair in combinations(flags.values(), 2)))
        step = Step(script, self.system, self._state, flags, f"step{len(self.teller.steps)}")
        script.require(all_of(implies(flags[event], step.possible(event)) for event in events))
        self.teller.add(step)
        self._state = step.after
        return step

    def shortest(
        self, goals: Sequence[Goal], plan: Sequence[str] = (), tidy: bool = True
    ) -> Iterator[tuple[Goal, Trace]]:
        """Each goal that is reached before the deadline, the nearest first.

        A `plan` names each step's event, and leaves the solver only their values and the site.
        """
        solver, left, events = self.solver, list(goals), self.system.events
        choices = [[event for event in events if event.name == name] for name in plan]
        for possible in choices or [events] * MOST_STEPS:
            if not (left and possible):
                return
            step = self.extend(possible)
            reached = {goal: goal.reached(self.script, step) for goal in left}
            labels = {goal: solver.label(formula) for goal, (formula, _) in reached.items()}
            while left:
                answer = solver.check(solver.label(any_of(labels[goal] for goal in left)))
                if answer == "unknown":
                    return
                if answer == "unsat":
                    break
                goal = left.pop(solver.values(BOOL, [labels[goal] for goal in left]).index(True))
                started = monotonic()
                if tidy:
                    self.teller.tidy(labels[goal])
                    solver.deadline += monotonic() - started
                yield goal, self.teller.tell(reached[goal][1])
