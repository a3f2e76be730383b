"""Expressions and effects as text for a reader."""

from collections.abc import Iterator, Sequence

from berthproof.model.lang.events import Each, Emit, When
from berthproof.model.lang.terms import (
    TRUE,
    After,
    Assign,
    Cell,
    Const,
    Effect,
    Enum,
    Expr,
    Holds,
    Least,
    Occurs,
    Op,
    Precedes,
    Quantified,
    Use,
    Var,
)

_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "==": 4, "<": 4, "<=": 4, "+": 5, "-": 5}
_SIGNS = {"==": "=", "<=": "≤"}


def show(expr: Expr, within: int = 0) -> str:
    """`within` is how tightly the surrounding operator binds."""
    text, binding = _phrase(expr)
    return f"({text})" if binding < within else text


def _phrase(expr: Expr) -> tuple[str, int]:
    match expr:
        case Op(name="not", args=(Op(name="==", args=(left, right)),)):
            return f"{show(left, 5)} ≠ {show(right, 5)}", 4
        case Op(name="not", args=(inner,)):
            return f"not {show(inner, 5)}", 3
        case Op(name="or", args=(Op(name="not", args=(Op(name="and") as premise,)), conclusion)):
            return f"({show(premise)}) implies {show(conclusion, 3)}", 1
        case Op(name="if", args=(condition, yes, no)):
            return f"if {show(condition, 1)} then {show(yes, 1)} else {show(no)}", 0
        case Op(name=name):
            # `and` under `or` is bracketed too: few readers are sure which binds tighter.
            inner_binding = max(_BINDING[name] + 1, 3)
            sign = f" {_SIGNS.get(name, name)} "
            return sign.join(show(arg, inner_binding) for arg in expr.args), _BINDING[name]
        case Holds(value=None):
            return f"{show(expr.cell)} is set", 4
        case Holds(value=Expr() as value):
            return f"{show(expr.cell)} holds {show(value, 5)}", 4
        case Quantified():
            word = "some" if expr.name == "exists" else "every"
            body = "" if expr.body is TRUE else f": {show(expr.body)}"
            return f"{word} {_list(expr.variables)} with {show(expr.over, 1)}{body}", 0
        case Least():
            where = "" if expr.where is TRUE else f" and {show(expr.where, 3)}"
            member = f"the {_list(expr.variables)} with {show(expr.over)}{where}"
            return f"{member} of least {show(expr.by)}", 0
        case Precedes():
            return f"{show(expr.first)} precedes {show(expr.second)}", 4
    return _atom(expr), 9


def _atom(expr: Expr) -> str:
    match expr:
        case Const(value=str(value)):
            return value if isinstance(expr.sort, Enum) else f'"{value}"'
        case Const():
            return str(expr.value).lower()
        case Var():
            return expr.name
        case Cell():
            return f"{expr.table.name}[{_list(expr.keys)}]" if expr.keys else expr.table.name
        case Use():
            return f"{expr.definition.name}({_list(expr.args)})"
        case After():
            return f"after({show(expr.body)})"
        case Occurs():
            fields = [
                parameter.name if arg is parameter else f"{parameter.name}={show(arg, 5)}"
                for parameter, arg in zip(expr.event.parameters, expr.args, strict=True)
                if arg is not None
            ]
            return f"{'refused ' * expr.refused}{expr.event.name}({', '.join(fields)})"
    raise TypeError(type(expr).__name__)


def lines(effects: Sequence[Effect]) -> Iterator[str]:
    """Effects, one to a line, indented under their guards and loops."""
    for effect in effects:
        match effect:
            case Assign():
                yield f"{show(effect.cell)} := {show(effect.value)}"
            case Emit():
                yield f"{effect.event.name}({_list(effect.args)})"
            case When() if effect.guard is TRUE:
                yield from lines(effect.then)
            case When():
                yield from _block(f"when {show(effect.guard)}:", effect.then)
                yield from _block("otherwise:", effect.otherwise) if effect.otherwise else ()
            case Each():
                heading = f"for each {_list(effect.variables)} with {show(effect.over)}:"
                yield from _block(heading, effect.then)


def _block(heading: str, effects: Sequence[Effect]) -> list[str]:
    return [heading, *(f"    {line}" for line in lines(effects))]


def _list(exprs: Sequence[Expr]) -> str:
    return ", ".join(show(expr) for expr in exprs)
