"""Questions about small sites, where every answer is concrete and can be read off."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from time import monotonic
from typing import Any

from berthproof.model.lang import Model
from berthproof.model.lang.store import pack
from berthproof.model.lang.syntax import distinct, walk
from berthproof.model.lang.terms import BOOL, Const, Expr, Sort, Table, Value, is_opaque
from berthproof.proofs.smt import Script, Universe, all_of, call, equal
from berthproof.proofs.solvers import Answer, Z3Session


def _sorts_of(model: Model) -> set[Sort]:
    sorts = {node.sort for node in walk(*model.parts) if isinstance(node, Expr)}
    sorts.update(p.sort for event in model.events() for p in event.parameters)
    return sorts.union(*((*table.keys, table.sort) for table in model.tables()))


def small_universe(model: Model) -> Universe:
    """Each sort's examples, and the constants that the model names."""
    constants = [node for node in walk(*model.parts) if isinstance(node, Const)]
    named = [(each.sort, each.value) for each in constants if isinstance(each.value, str)]
    return {
        sort: distinct([*sort.examples, *(value for owner, value in named if owner is sort)])
        for sort in _sorts_of(model)
        if is_opaque(sort)
    }


class SmallSolver:
    """A script that grows, and a Z3 that keeps up with it until a deadline."""

    def __init__(self, model: Model, seconds: float) -> None:
        self.script = Script(small_universe(model))
        self.deadline = monotonic() + seconds
        self._session = Z3Session()
        for sort in sorted(_sorts_of(model), key=lambda sort: sort.name):
            self.script.sort(sort)
        for table in model.tables():
            if table.role == "given":
                self.script.given(table)

    def label(self, formula: str) -> str:
        """A constant that, if assumed, makes the formula hold."""
        name = self.script.declare(self.script.name("if"), (), BOOL)
        self.script.require(f"(=> {name} {formula})")
        return name

    @contextmanager
    def for_a_while(self) -> Iterator[Script]:
        """All that is declared or required within is forgotten afterwards."""
        self._catch_up("(push)")
        with self.script.for_a_while():
            yield self.script
        self._session.say("(pop)")

    def _catch_up(self, command: str = "") -> None:
        self._session.say("\n".join([*self.script.lines, command]))
        self.script.lines.clear()

    def check(self, *labels: str, seconds: float | None = None) -> Answer:
        self._catch_up()
        left = self.deadline - monotonic() if seconds is None else seconds
        if left <= 0:
            return "unknown"
        return self._session.check(left, f"(check-sat-assuming ({' '.join(labels)}))")

    def values(self, terms: Sequence[str]) -> list[Value]:
        """In the answer to the last check."""
        said = self._session.say("".join(f"(eval {term} :completion true)" for term in terms))
        meanings = self.script.meanings
        texts = said.splitlines()
        return [meanings[t] if t in meanings else int(re.sub("[() ]", "", t)) for t in texts]

    def cells(self, table: Table, symbol: str) -> dict[Any, str]:
        """The term for each cell, by its key. A table keyed by numbers has too many to list."""
        keys = product(*map(self.script.members, table.keys))
        terms = (call(symbol, *key) for key in self.script.tuples(table.keys))
        return dict(zip(map(pack, keys), terms, strict=True))

    def contents(self, table: Table, symbol: str) -> dict[Any, Value]:
        cells = self.cells(table, symbol)
        values = zip(cells, self.values(list(cells.values())), strict=True)
        return {key: value for key, value in values if value != table.sort.blank}

    def tidy(self, labels: Sequence[str], groups: Iterable[tuple[Sort, Sequence[str]]]) -> None:
        """Leave blank all the terms that can be, so that the answer has nothing needless in it."""
        kept = list(labels)
        for sort, terms in list(groups):
            blank = self.script.constant(sort, sort.blank)
            batches = [terms]
            while batches:
                batch = batches.pop()
                wish = self.label(all_of(equal(term, blank) for term in batch))
                if self.check(*kept, wish, seconds=1) == "sat":
                    kept.append(wish)
                elif len(batch) > 1:
                    batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        if self.check(*kept, seconds=60) != "sat":
            raise TimeoutError("the solver lost its own answer")
