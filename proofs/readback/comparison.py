"""Formulas which say that code and rules differ.

All that a step does is one term, its log: each write and each output in turn, wrapped round the log
so far. A loop is one entry, which holds the log of its body for a row chosen at will. The functions
that make entries are uninterpreted, so two logs are always equal only if they have the same entries
in the same order. That gives the same outputs, the same state, and the same order of its rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, groupby

from berthproof.model.lang import INT, Expr, Output, Sort
from berthproof.model.lang.syntax import walk
from berthproof.model.lang.terms import Assign, Cell, Definition, Holds, Least, Node, Table, Var
from berthproof.model.lang.unfold import Statement
from berthproof.proofs.obligations import LOGIC
from berthproof.proofs.readback.functions import Behaviour
from berthproof.proofs.smt import (
    Scope,
    Script,
    Universe,
    all_of,
    call,
    choose,
    equal,
    free_in,
    implies,
    negate,
)

_LOG = INT  # any sort that has no end would do


class _Script(Script):
    """Of `least`, this knows only what `Comparison` tells it."""

    def __init__(self, universe: Universe | None) -> None:
        super().__init__(universe)
        self._leasts: dict[Least, str] = {}

    def term(self, expr: Expr, at: Scope) -> str:
        if not isinstance(expr, Least):
            return super().term(expr, at)
        free = free_in(expr)
        if expr not in self._leasts:
            self._leasts[expr] = self.declare(self.name("least"), [v.sort for v in free], expr.sort)
        return call(self._leasts[expr], *(at.values[variable] for variable in free))


class Comparison:
    """In any state, on any site, and for any values of the parameters."""

    def __init__(self, parameters: Sequence[Var], universe: Universe | None) -> None:
        self._script = script = _Script(universe)
        values = {p: script.declare(script.name(p.name), (), p.sort) for p in parameters}
        self._at = Scope(script.arbitrary("now"), values)
        self._symbols: dict[object, str] = {}

    def assume(self, fact: Expr, comment: str) -> None:
        self._script.require(self._script.term(fact, self._at), comment)

    def assume_contents(self, known: Mapping[Table, Definition]) -> None:
        script = self._script
        for table, contents in known.items():
            keys = contents.parameters
            same = table[keys] == contents(*keys)
            fact = script.over("forall", keys, self._at, lambda at, e=same: script.term(e, at))  # type: ignore[misc]
            script.require(fact, f"{table.name} is as this site has it")

    def of_values(self, code: Expr, rules: Expr) -> str:
        self._relate_leasts([code, rules])
        self.assume(code != rules, "and yet the code and the definition differ")
        return self._text()

    def of_steps(self, code: Behaviour, rules: Behaviour) -> str:
        self._relate_leasts([*_nodes(code), *_nodes(rules)])
        same = [
            equal(self._refusal(code), self._refusal(rules)),
            equal(*(self._log(side.statements, self._at, 0, 0) for side in (code, rules))),
        ]
        self._script.require(negate(all_of(same)), "and yet the code and the rules differ")
        return self._text()

    def _text(self) -> str:
        return "\n".join([LOGIC, *self._script.lines, ""])

    def _refusal(self, side: Behaviour) -> str:
        number = self._script.constant(INT, -1)
        for condition, own in reversed(side.refusals):
            number = choose(self._script.term(condition, self._at), str(own), number)
        return number

    def _log(
        self, statements: Iterable[Statement], at: Scope, guards: int, bound: int, log: str = ""
    ) -> str:
        """Add to the log. So many of each statement's guards and variables are dealt with."""
        log = log or self._apply("empty", _LOG)
        for _, grouped in groupby(statements, lambda s: [*map(id, s.guards[guards : guards + 1])]):
            group = list(grouped)
            if len(group[0].guards) == guards:
                for statement in group:
                    log = self._entry(statement, at, log)
                continue
            guard = group[0].guards[guards]
            if new := [v for v in group[0].variables[bound:] if v in guard.free]:
                table = _cell(guard).table
                row = [self._apply("row", key, of=(bound, n)) for n, key in enumerate(table.keys)]
                inner, is_row = self._row(new, guard, at, row)
                body = self._log(group, inner, guards + 1, bound + len(new))
                body = choose(is_row, body, self._apply("empty", _LOG))
                log = self._apply(f"each.{table.name}", _LOG, (body, _LOG), (log, _LOG))
            else:
                then = self._log(group, at, guards + 1, bound, log)
                log = choose(self._script.term(guard, at), then, log)
            log = self._script.define(self._script.name("log"), (), _LOG, log.__str__)
        return log

    def _entry(self, statement: Statement, at: Scope, log: str) -> str:
        effect = statement.effect
        if isinstance(effect, Assign):
            kind, args = f"put.{effect.cell.table.name}", (*effect.cell.keys, effect.value)
        elif isinstance(effect.event, Output):
            kind, args = f"send.{effect.event.name}", effect.args
        else:
            return log  # an action shows only in what its own rules do
        terms = [(self._script.term(arg, at), arg.sort) for arg in args]
        return self._apply(kind, _LOG, *terms, (log, _LOG))

    def _apply(self, stem: str, sort: Sort, *args: tuple[str, Sort], of: object = None) -> str:
        key, script = (stem, sort, of), self._script
        if key not in self._symbols:
            self._symbols[key] = script.declare(script.name(stem), [s for _, s in args], sort)
        return call(self._symbols[key], *(text for text, _ in args))

    def _row(
        self, variables: Sequence[Var], over: Expr, at: Scope, row: Sequence[str]
    ) -> tuple[Scope, str]:
        """The variables' values at this row of the table, and whether the range has that row."""
        keys = _cell(over).keys
        places = dict(zip(keys, row, strict=True))
        inner = at.binding(variables, [places[variable] for variable in variables])
        there = [equal(self._script.term(k, inner), v) for k, v in zip(keys, row, strict=True)]
        return inner, all_of([*there, self._script.term(over, inner)])

    def _relate_leasts(self, roots: Sequence[Node]) -> None:
        """A tie goes to the earlier row, so the same rows with the same ranks give one answer."""
        leasts = [node for node in walk(*roots) if isinstance(node, Least)]
        for one, other in combinations(leasts, 2):
            if _cell(one.over).table is _cell(other.over).table and one.sort is other.sort:
                self._script.require(self._agree(one, other), "equal rankings have one least")

    def _agree(self, one: Least, other: Least) -> str:
        script = self._script

        def agree(here: Scope, there: Scope) -> str:
            def alike(*row: str) -> str:
                (has, *rank), (also, *rival) = ranked(one, here, row), ranked(other, there, row)
                return all_of([equal(has, also), implies(has, all_of(map(equal, rank, rival)))])

            same = script.quantify("forall", _cell(one.over).table.keys, alike)
            return implies(same, equal(script.term(one, here), script.term(other, there)))

        def ranked(least: Least, at: Scope, row: Sequence[str]) -> list[str]:
            inner, is_row = self._row(least.variables, least.over, at, row)
            where, *rank = (
                script.term(e, inner) for e in (least.where, least.by, *least.variables)
            )
            return [all_of([is_row, where]), *rank]

        def for_any_other(here: Scope) -> str:
            return script.over("forall", free_in(other), self._at, lambda there: agree(here, there))

        return script.over("forall", free_in(one), self._at, for_any_other)


def _cell(over: Expr) -> Cell:
    cell = over.cell if isinstance(over, Holds) else over
    assert isinstance(cell, Cell), "every range is one table"
    return cell


def _nodes(side: Behaviour) -> list[Node]:
    used = [node for s in side.statements for node in (*s.guards, s.effect)]
    return [*(condition for condition, _ in side.refusals), *used]
