"""One step's rules as a flat list of statements, each with all that must hold for it to happen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from berthproof.model.lang.events import ORDINAL, Each, Emit, Event, When
from berthproof.model.lang.parts import Part, Refusal, Rule
from berthproof.model.lang.syntax import substitute
from berthproof.model.lang.terms import INT, Assign, Const, Definition, Effect, Expr, Var


@dataclass(frozen=True, eq=False)
class Statement:
    """For all `variables` that meet every guard, the effect happens.

    The step's own event is the first statement. For an `Emit`, `refused` holds its refusals: if one
    is true, the event is offered but does not happen.
    """

    rules: tuple[Rule, ...]  # from the step's own rule, through each action, to the statement's
    variables: tuple[Var, ...]
    guards: tuple[Expr, ...]
    ordinal: int  # all the statements of one outermost loop share theirs
    effect: Assign | Emit
    refused: tuple[Expr, ...] = ()


def unfold(parts: Sequence[Part], event: Event) -> list[Statement]:
    ordinals = count()

    def visit(effect: Effect, at: Statement) -> Iterator[Statement]:
        if not at.variables and not isinstance(effect, When):
            at = replace(at, ordinal=next(ordinals))
        match effect:
            case Assign():
                yield replace(at, effect=effect)
            case When():
                for guard, branch in (effect.guard, effect.then), (~effect.guard, effect.otherwise):
                    for inner in branch:
                        yield from visit(inner, replace(at, guards=(*at.guards, guard)))
            case Each():
                variables, guards = (*at.variables, *effect.variables), (*at.guards, effect.over)
                for inner in effect.then:
                    yield from visit(inner, replace(at, variables=variables, guards=guards))
            case Emit():
                yield from happen(effect, at)

    def happen(emit: Emit, at: Statement) -> Iterator[Statement]:
        event = emit.event
        args = tuple(map(_named, event.parameters, emit.args))
        values = {**dict(zip(event.parameters, args, strict=True)), ORDINAL: Const(INT, at.ordinal)}
        refusals = [p for p in parts if isinstance(p, Refusal) and p.on is event]
        refused = tuple(substitute(refusal.condition, values) for refusal in refusals)
        yield replace(at, effect=Emit(event, args), refused=refused)
        guards = (*at.guards, *(~condition for condition in refused))
        for rule in parts:
            if isinstance(rule, Rule) and rule.on is event:
                inside = replace(at, rules=(*at.rules, rule), guards=guards)
                yield from visit(substitute(rule.effect, values), inside)

    itself = Emit(event, event.parameters)
    return list(visit(itself, Statement((), (), (), 0, itself)))


def _named(parameter: Var, arg: Expr) -> Expr:
    """An argument is used many times over, so a large one goes by its parameter's name."""
    if all(isinstance(child, Var | Const) for child in arg.children()):
        return arg
    free = sorted(arg.free, key=lambda variable: variable.name)
    return Definition(f"the_{parameter.name}", tuple(free), arg)(*free)
