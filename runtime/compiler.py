"""Rules to Python source.

A handler reads the state, gathering its updates in `writes`, and makes them only at its end. It
returns the number of the refusal that holds, or None. Tables are reached through `get_`, `put_` and
`rows_` functions that the machine supplies. Only a model's own names and constants become code.
`proofs/readback.py` reads this source back, and proves it equal to the rules.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from berthproof.model.lang import Model
from berthproof.model.lang.events import Each, Emit, Event, Output, When
from berthproof.model.lang.syntax import rows_of, walk
from berthproof.model.lang.terms import (
    BOOL,
    Assign,
    Cell,
    Const,
    Definition,
    Effect,
    Expr,
    Holds,
    Least,
    Node,
    Op,
    Quantified,
    Use,
    Value,
)

Scope = dict[Expr, str]
"""The Python text that stands for each variable, and for each expression already worked out."""


class _Literal(str):
    """Text whose value is known now, so that what depends on it can be decided now."""


def compile_handler(model: Model, event: Event, fixed: Mapping[str, Value] | None = None) -> str:
    """The source of `handle`, and of the definitions it calls. `fixed` parameters are left out."""
    return _Compiler(model).handler(event, fixed or {})


def compile_definition(definition: Definition) -> str:
    """The source of `handle`, which gives the definition's value."""
    compiler = _Compiler(Model(definition.name))
    name = compiler.function(definition)
    return "\n".join([*compiler.functions, f"handle = {name}"])


class _Compiler:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.functions: list[str] = []
        self._defined: dict[Definition, str] = {}
        self._serial = count(1)
        self._shared: set[Node] = set()

    def handler(self, event: Event, fixed: Mapping[str, Value]) -> str:
        scope: Scope = {
            p: _literal(fixed[p.name]) if p.name in fixed else self._name(p.name)
            for p in event.parameters
        }
        inputs = [text for text in scope.values() if not isinstance(text, _Literal)]
        inputs += [f"set_{table.name}" for table in event.sets]
        body = []
        for number, refusal in enumerate(self.model.refusals_of(event)):
            body += _branch(self._expr(refusal.condition, scope), [f"return {number}"], [])
        body += ["writes = []", *self._rules(event, scope)]
        body += ["for put, key, value in writes:", "    put(key, value)"]
        return "\n".join([*self.functions, f"def handle({', '.join(inputs)}):", *_indent(body)])

    def function(self, definition: Definition) -> str:
        if definition not in self._defined:
            scope: Scope = {p: self._name(p.name) for p in definition.parameters}
            body, name = self._expr(definition.body, scope), self._name(definition.name)
            self.functions += [f"def {name}({', '.join(scope.values())}):", f"    return {body}"]
            self._defined[definition] = name
        return self._defined[definition]

    def _rules(self, event: Event, scope: Scope) -> list[str]:
        effects = [rule.effect for rule in self.model.rules_on(event)]
        uses = Counter(child for node in walk(*effects) for child in node.children())
        self._shared.update(node for node, times in uses.items() if times > 1 and _is_cheap(node))
        return self._block(effects, scope)

    def _block(self, effects: Sequence[Effect], outer: Scope) -> list[str]:
        scope, lines = dict(outer), []
        for effect in effects:
            for child in effect.children():
                if isinstance(child, Expr) and not isinstance(effect, Each):
                    lines += self._work_out_shared(child, scope)
            lines += self._statement(effect, scope)
        return lines

    def _work_out_shared(self, expr: Expr, scope: Scope) -> list[str]:
        if expr in scope or isinstance(expr, Quantified | Least):
            return []
        lines = []
        for child in expr.children():
            lines += self._work_out_shared(child, scope) if isinstance(child, Expr) else []
        if expr in self._shared:
            scope[expr] = self._local("shared", self._expr(expr, scope), lines)
        return lines

    def _local(self, name: str, text: str, lines: list[str]) -> str:
        if isinstance(text, _Literal) or text.isidentifier():
            return text
        local = self._name(name)
        lines.append(f"{local} = {text}")
        return local

    def _statement(self, effect: Effect, scope: Scope) -> list[str]:
        match effect:
            case Assign(cell=cell):
                key, value = self._key(cell.keys, scope), self._expr(effect.value, scope)
                return [f"writes.append((put_{cell.table.name}, {key}, {value}))"]
            case When():
                then, otherwise = (self._block(b, scope) for b in (effect.then, effect.otherwise))
                return _branch(self._expr(effect.guard, scope), then, otherwise)
            case Each():
                loop, inner = self._loop(effect, scope)
                body = self._block(effect.then, inner)
                return [f"{loop}:", *_indent(body)] if body else []
            case Emit(event=Output() as event):
                args = [self._expr(arg, scope) for arg in effect.args]
                return [f"send(({', '.join([repr(event.name), *args])},))"]
            case Emit(event=event):
                lines: list[str] = []
                inner = {
                    parameter: self._local(parameter.name, self._expr(arg, scope), lines)
                    for parameter, arg in zip(event.parameters, effect.args, strict=True)
                }
                refusals = [self._expr(r.condition, inner) for r in self.model.refusals_of(event)]
                body = _branch(_not(_join("or", refusals)), self._rules(event, inner), [])
                return lines + body if body else []
        raise TypeError(type(effect).__name__)

    def _expr(self, expr: Expr, scope: Scope) -> str:
        if expr in scope:
            return scope[expr]
        match expr:
            case Const():
                return _literal(expr.value)
            case Cell(table=table):
                key, blank = self._key(expr.keys, scope), table.sort.blank
                if table.role == "argument":
                    return f"({key} in set_{table.name})"
                default = "" if blank is None or table.test else f", {blank!r}"
                return f"get_{table.name}({key}{default})"
            case Holds(cell=cell):
                held, empty = self._expr(cell, scope), _literal(cell.sort.blank)
                if expr.value is None:
                    return held if cell.sort is BOOL else _not(_equal(held, empty))
                value = self._expr(expr.value, scope)
                return _join("and", [_not(_equal(value, empty)), _equal(held, value)])
            case Op():
                return _operation(expr.name, [self._expr(arg, scope) for arg in expr.args])
            case Use(definition=definition):
                args = [self._expr(arg, scope) for arg in expr.args]
                simple = all(isinstance(arg, _Literal) or arg.isidentifier() for arg in args)
                if simple and _is_cheap(definition.body):
                    return self._expr(
                        definition.body, dict(zip(definition.parameters, args, strict=True))
                    )
                return f"{self.function(definition)}({', '.join(args)})"
            case Quantified():
                loop, inner = self._loop(expr, scope)
                combine = "all" if expr.name == "forall" else "any"
                return f"{combine}({self._expr(expr.body, inner)} {loop})"
            case Least():
                loop, inner = self._loop(expr, scope)
                member = inner[expr.variables[0]]
                members = f"({member} {loop} if {self._expr(expr.where, inner)})"
                by = f"lambda {member}: {self._expr(expr.by, inner)}"
                return f"min({members}, key={by}, default=None)"
        raise TypeError(type(expr).__name__)

    def _loop(self, binder: Each | Quantified | Least, scope: Scope) -> tuple[str, Scope]:
        rows = rows_of(binder.variables, binder.over)
        assert rows, "checked when the rule was built"
        if rows.table.role == "argument":
            source = f"set_{rows.table.name}"
        else:
            pattern = "".join(map(str, rows.free)) + "v" * rows.by_value
            source = f"rows_{pattern}_{rows.table.name}({self._key(rows.fixed, scope)}, ())"
        names: Scope = {variable: self._name(variable.name) for variable in binder.variables}
        kept = {expr: text for expr, text in scope.items() if expr.free.isdisjoint(names)}
        return f"for {', '.join(names.values())} in {source}", kept | names

    def _key(self, keys: Sequence[Expr], scope: Scope) -> str:
        texts = [self._expr(key, scope) for key in keys]
        return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"

    def _name(self, stem: str) -> str:
        return f"v{next(self._serial)}_{stem}"


def _is_cheap(node: Node) -> bool:
    """Worth working out early or in line, since it walks no index."""
    return isinstance(node, Expr) and not any(isinstance(n, Quantified | Least) for n in walk(node))


def _literal(value: Value) -> _Literal:
    return _Literal(repr(value))


def _operation(name: str, args: list[str]) -> str:
    match name, args:
        case "not", [inner]:
            return _not(inner)
        case "and" | "or", _:
            return _join(name, args)
        case "==", [left, right]:
            return _equal(left, right)
        case "if", [condition, yes, no]:
            if isinstance(condition, _Literal):
                return yes if condition == "True" else no
            return f"({yes} if {condition} else {no})"
    return f"({f' {name} '.join(args)})"


def _not(text: str) -> str:
    return _literal(text == "False") if isinstance(text, _Literal) else f"(not {text})"


def _equal(left: str, right: str) -> str:
    if isinstance(left, _Literal) and isinstance(right, _Literal):
        return _literal(left == right)
    return f"({left} {'is' if 'None' in (left, right) else '=='} {right})"


def _join(name: str, terms: Iterable[str]) -> str:
    neutral, decisive = (_literal(True), _literal(False))[:: 1 if name == "and" else -1]
    rest = [term for term in terms if term != neutral]
    if decisive in rest:
        return decisive
    return f"({f' {name} '.join(rest)})" if len(rest) > 1 else rest[0] if rest else neutral


def _branch(guard: str, then: list[str], otherwise: list[str]) -> list[str]:
    if isinstance(guard, _Literal):
        return then if guard == "True" else otherwise
    if not then:
        return [f"if {_not(guard)}:", *_indent(otherwise)] if otherwise else []
    return [f"if {guard}:", *_indent(then), *(["else:", *_indent(otherwise)] if otherwise else [])]


def _indent(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]
