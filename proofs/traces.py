"""A solver's answer, told in the model's own words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from berthproof.model.lang.evaluator import Evaluator, Sent
from berthproof.model.lang.events import Event, Task
from berthproof.model.lang.store import Store, unpack
from berthproof.model.lang.terms import BOOL, Sort, Table, Value, Var
from berthproof.proofs.small import SmallSolver
from berthproof.proofs.smt import State
from berthproof.proofs.step import Step, System

Contents = dict[Table, dict[Any, Value]]


@dataclass
class Moment:
    """An input, with all that it and its tasks did."""

    event: str
    outputs: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)


@dataclass
class Trace:
    site: list[str]
    start: list[str]  # empty if it begins at the beginning
    moments: list[Moment]
    replayed: bool  # the plain evaluator, given the same inputs, reached the same states
    culprits: str = ""

    def lines(self) -> list[str]:
        told = [f"On a site with: {'; '.join(self.site) or 'nothing in it'}"]
        told += [f"From a state with: {'; '.join(self.start)}"] * bool(self.start)
        for number, moment in enumerate(self.moments, 1):
            told.append(f"{number:3}. {moment.event}")
            told += [f"       → {output}" for output in moment.outputs]
            told += [f"         {change}" for change in moment.changes]
        return told + [f"with {self.culprits}"] * bool(self.culprits)


class Teller:
    """Reads traces out of one solver. Make it before the check, since it declares the states."""

    def __init__(self, solver: SmallSolver, system: System, start: State) -> None:
        self.solver, self.system = solver, system
        tables = system.model.tables()
        self._given = {
            t: solver.script.given(t) for t in tables if t.role == "given" and not t.test
        }
        self._changing = [table for table in tables if table.role in ("state", "ghost")]
        self._states = [{table: start(table) for table in self._changing}]
        self._pending = {task.pending for task in system.tasks}
        self.steps: list[Step] = []
        self._real = system.model.running()

    def add(self, step: Step) -> None:
        self.steps.append(step)
        self._states.append({table: step.after(table) for table in self._changing})
        for table in (table for event in step.events for table in event.sets):
            step.before(table)

    def tidy(self, *labels: str, start_too: bool = False) -> None:
        """Keep the answer's events, and blank all else that can be blank."""
        solver, events = self.solver, self._events()
        fixed = [solver.label(step.events[e]) for step, e in zip(self.steps, events, strict=True)]
        tables = {**(self._states[0] if start_too else {}), **self._given}
        groups: list[tuple[Sort, Sequence[str]]] = [
            (table.sort, list(solver.cells(table, symbol).values()))
            for table, symbol in tables.items()
        ]
        for step, event in zip(self.steps, events, strict=True):
            groups += [(p.sort, [step.values[p]]) for p in event.parameters]
        solver.tidy([*labels, *fixed], groups)

    def tell(self) -> Trace:
        site = self._read(self._given)
        states = [self._read(symbols) for symbols in self._states]
        evaluator = Evaluator(self._real, {**site, **states[0]})
        outputs = {event.name: event for event in self._real.events()}
        moments: list[Moment] = []
        replayed, since = True, states[0]
        for step, event, before, after in zip(
            self.steps, self._events(), states, states[1:], strict=False
        ):
            values = self._values({p: step.values[p] for p in event.parameters})
            bindings = dict(zip(event.parameters, values, strict=True))
            sets = {table: self.solver.contents(table, step.before(table)) for table in event.sets}
            evaluator.stores.update({t: Store(t, cells.items()) for t, cells in sets.items()})
            if not (moments and isinstance(event, Task)):
                listed = [" and ".join(map(str, members)) or "nowhere" for members in sets.values()]
                moments.append(Moment(in_words(event, [*values, *listed])))
                since = before
            sent: list[Sent] = []
            if reason := evaluator.refusal(event, bindings):
                moments[-1].outputs.append(f"refused: {reason}")
            else:
                evaluator.step(event, bindings, sent)
            moments[-1].outputs += [in_words(outputs[name], args) for name, *args in sent]
            moments[-1].changes = self._changes(since, after)
            replayed &= all(
                evaluator.stores[table].cells == cells
                for table, cells in after.items()
                if table.role == "state" and table in evaluator.stores
            )
        return Trace(_facts(site), _facts(states[0]), moments, replayed)

    def naming(self, trace: Trace, culprits: Mapping[Var, str]) -> Trace:
        who = zip(culprits, self._values(culprits), strict=True)
        named = [f"{variable.name} = {value}" for variable, value in who if value is not None]
        return replace(trace, culprits=", ".join(named))

    def _values(self, constants: Mapping[Var, str]) -> list[Value]:
        return [self.solver.values(v.sort, [constant])[0] for v, constant in constants.items()]

    def _events(self) -> list[Event]:
        chosen = [self.solver.values(BOOL, step.events.values()) for step in self.steps]
        return [
            list(step.events)[flags.index(True)]
            for step, flags in zip(self.steps, chosen, strict=True)
        ]

    def _read(self, symbols: Mapping[Table, str]) -> Contents:
        return {table: self.solver.contents(table, symbol) for table, symbol in symbols.items()}

    def _changes(self, before: Contents, after: Contents) -> list[str]:
        return [
            f"{_cell(table, key)} := {_value(after[table].get(key, table.sort.blank))}"
            + " (ghost)" * (table.role == "ghost")
            for table in self._changing
            if table not in self._pending
            for key in {**before[table], **after[table]}
            if before[table].get(key) != after[table].get(key)
        ]


def in_words(event: Event, values: Sequence[Any]) -> str:
    """The event's own wording, less the items of a bracketed list that have no value."""
    names = [p.name for p in event.parameters] + [table.name for table in event.sets]
    fields = dict(zip(names, values, strict=True))

    def present(items: re.Match[str]) -> str:
        absent = [f"{{{name}}}" for name, value in fields.items() if value is None]
        kept = [item for item in items[1].split(", ") if not any(a in item for a in absent)]
        return f" ({', '.join(kept)})" * bool(kept)

    wording = re.sub(r" \(([^()]*\{[^()]*)\)", present, event.says)
    return wording.format(**{name: _value(value) for name, value in fields.items()})


def _facts(contents: Contents) -> list[str]:
    return [
        _cell(table, key) + (f" = {value}" if table.sort is not BOOL else "")
        for table, cells in contents.items()
        for key, value in cells.items()
    ]


def _cell(table: Table, key: Any) -> str:
    keys = [_value(part) for part in unpack(key, len(table.keys)) if part != ""]
    return f"{table.name}[{', '.join(keys)}]" if table.keys else table.name


def _value(value: Value) -> str:
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
