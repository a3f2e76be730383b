"""A model under other names, so that two can stand in one proof."""

from copy import copy
from dataclasses import replace
from typing import Any, TypeVar, cast

from berthproof.model.lang import Model
from berthproof.model.lang.events import Task
from berthproof.model.lang.parts import Property
from berthproof.model.lang.syntax import definitions_in, rewriter

T = TypeVar("T")


class Copy:
    """`copy(thing)` is its own table, event or definition for one of the original's.

    Its model has the original's rules and axioms, and those invariants that are asked for.
    """

    def __init__(self, original: Model, name: str, invariants: list[Property]) -> None:
        self.name = name
        names: dict[Any, Any] = {
            table: replace(table, name=f"{name}_{table.name}")
            for table in original.tables()
            if not table.test
        }
        for event in original.events():
            names[event] = twin = copy(event)
            twin.name, twin.says = f"{name}_{event.name}", f"at {name}: {event.says}"
            twin.sets = tuple(names[table] for table in event.sets)
            if isinstance(twin, Task):
                twin.pending = names[twin.pending]
        self._rewrite = rewriter(names, f"{name}_")
        kept = [part for part in original.parts if not isinstance(part, Property)]
        parts = [replace(self(part), name=f"{name}: {part.name}") for part in kept]
        lemmas = [
            replace(self(p), model="system", name=f"{name}: {p.name}", kind="lemma", meets=())
            for p in invariants
        ]
        self.model = original.having([*parts, *lemmas])
        self.made: set[object] = {*parts, *names.values(), *definitions_in(*parts)}

    def __call__(self, thing: T) -> T:
        return cast(T, self._rewrite(thing))
