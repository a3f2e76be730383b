"""Searching small sites for the shortest run that reaches a goal. It can refute, never prove."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import inf
from time import monotonic

from berthproof.model.lang import Model
from berthproof.model.lang.events import Emit, Event, Task
from berthproof.model.lang.parts import Assumption, Part, Property, Refusal, Rule
from berthproof.model.lang.syntax import tables_in, walk
from berthproof.model.lang.terms import BOOL, Assign, Occurs, Table, Var
from berthproof.proofs.finite import script_for
from berthproof.proofs.small import SmallSolver
from berthproof.proofs.smt import Scope, Script, all_of, any_of, implies, negate
from berthproof.proofs.step import Step, System, breaks, site_fact, some_values
from berthproof.proofs.traces import Teller, Trace

MOST_STEPS = 30
_EFFORT_A_LENGTH = 3_000_000


@dataclass(frozen=True, eq=False)
class Goal:
    """`reached` gives the formula for a step, and the constants that say who is concerned."""

    part: Part
    reached: Callable[[Script, Step], tuple[str, dict[Var, str]]]


def breaking(claim: Property) -> Goal:
    return _about(claim, lambda script, at: breaks(script, claim, at))


def meeting_premise(claim: Property) -> Goal:
    return _about(claim, lambda script, at: script.term(claim.premise, at))


def _about(claim: Property, formula: Callable[[Script, Scope], str]) -> Goal:
    def reached(script: Script, step: Step) -> tuple[str, dict[Var, str]]:
        values = some_values(script, claim)
        state = step.after if claim.is_invariant else step.before
        return formula(script, Scope(state, values, step)), values

    return Goal(claim, reached)


def focus(model: Model, parts: Sequence[Part]) -> Model:
    """Only the rules that can bear on these parts. Its runs are all runs of the model."""
    kept: set[Part] = set(parts)
    while True:
        nodes = list(walk(*kept))
        events = {part.on for part in kept if isinstance(part, Rule | Assumption) and part.on}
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
        # An event is in a model only by way of its rules.
        found.update(rule for event in events for rule in model.rules_on(event)[:1])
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
        self.script = script_for(model, halved)
        self.solver = SmallSolver(model, seconds, self.script)
        for fact in self.system.site_facts:
            self.script.require(site_fact(self.script, fact))
        self._state = self.script.initial()
        self.teller = Teller(self.solver, self.system, self._state)

    def extend(self, events: Sequence[Event], may_idle: bool) -> Step:
        script = self.script
        if self.teller.steps:  # a refused input changes nothing, so only the last need be one
            last = self.teller.steps[-1]
            refused = [last.occurs(event.refused(), last.scope) for event in last.events]
            script.require(negate(any_of(refused)))
        flags = {event: self.solver.label("true") for event in events}
        script.require("true" if may_idle else any_of(flags.values()))
        script.require(all_of(negate(all_of(pair)) for pair in combinations(flags.values(), 2)))
        step = Step(script, self.system, self._state, flags, f"step{len(self.teller.steps)}")
        script.require(all_of(implies(flags[event], step.possible(event)) for event in events))
        self.teller.add(step)
        self._state = step.after
        return step

    def reach(
        self, goals: Sequence[Goal], plan: Sequence[str], thorough: bool, tidy: bool
    ) -> Iterator[tuple[Goal, Trace]]:
        solver, left, events = self.solver, list(goals), self.system.events
        named = {event.name: [event] for event in events}
        named |= {"any": events, "task": [*self.system.tasks]}
        # A plan may name an event that has no bearing on these goals.
        outline = [name for name in plan or ["any"] * MOST_STEPS if named.get(name)]
        for name in (None, *outline):  # None is the start itself
            if not (left and monotonic() < solver.deadline):
                return
            step = self.extend(named[name] if name else [], may_idle=name in (None, "task"))
            reached = {goal: goal.reached(self.script, step) for goal in left}
            labels = {goal: solver.label(formula) for goal, (formula, _) in reached.items()}
            while left:
                some = solver.label(any_of(labels[goal] for goal in left))
                answer = solver.check(some, effort=0 if thorough else _EFFORT_A_LENGTH)
                if answer == "unknown" and thorough:
                    return
                if answer != "sat":
                    break
                hits = solver.values(BOOL, [labels[goal] for goal in left])
                met = [goal for goal, hit in zip(left, hits, strict=True) if hit]
                if tidy:
                    started, met = monotonic(), met[:1]
                    self.teller.tidy(reached[met[0]][1], labels[met[0]])
                    solver.deadline += monotonic() - started
                trace = self.teller.tell()
                left = [goal for goal in left if goal not in met]
                yield from [(g, self.teller.naming(trace, reached[g][1])) for g in met]


def find(
    model: Model,
    goals: Sequence[Goal],
    seconds: float,
    plans: Sequence[Sequence[str]] = (),
    *,
    thorough: bool = True,
    tidy: bool = False,
    grace: float = inf,
) -> Iterator[tuple[Goal, Trace]]:
    """Runs that reach the goals, on the smallest sites first. Each size has `seconds`.

    If `thorough`, a run is the shortest for its size of site. If not, a length that is hard to rule
    out is passed over. Plans are tried first. One names each step's event (or `any`, or `task` for
    any task or none), and leaves the solver the site and the values.
    Once one run is found, the search ends within `grace` seconds: one fault often breaks much.
    """
    left = list(goals)
    for halved, plan in (*product((True, False), plans), (True, ()), (False, ())):
        if not left or (grace < inf and len(left) < len(goals)):
            return
        search = Search(focus(model, [goal.part for goal in left]), seconds, halved)
        for goal, trace in search.reach(list(left), plan, thorough, tidy):
            left.remove(goal)
            search.solver.deadline = min(search.solver.deadline, monotonic() + grace)
            yield goal, trace
