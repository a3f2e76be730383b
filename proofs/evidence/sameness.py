"""Where a mutant's step can differ from its original's. The two have statements of one shape."""

from collections.abc import Sequence

from berthproof.model.lang.events import Emit, Event, Output
from berthproof.model.lang.terms import Table
from berthproof.model.lang.unfold import Statement
from berthproof.proofs.obligations import LOGIC, Hypothesis, suppose
from berthproof.proofs.smt import Script, all_of, any_of, call, equal, negate
from berthproof.proofs.step import Step, System


def difference(
    mutant: System,
    original: System,
    event: Event,
    hypotheses: Sequence[Hypothesis],
    tables: Sequence[Table],
    outputs: bool,
) -> str:
    """Unsatisfiable if the two leave the tables alike and, if asked, refuse and send alike."""
    script = Script()
    now = script.arbitrary("now")
    new = Step(script, mutant, now, {event: "true"})
    old = Step(script, original, now, new.events, like=new)
    differences = []
    for table in filter(new.writes, tables):
        keys = [script.declare(script.name("key"), (), sort) for sort in table.keys]
        differences.append(
            negate(equal(call(new.after(table), *keys), call(old.after(table), *keys)))
        )
    if outputs:
        pairs = zip(new.statements, old.statements, strict=True)
        differences += [_sends_otherwise(new, ours, theirs) for (_, ours), (_, theirs) in pairs]
    script.require(all_of([new.possible(event), any_of(differences)]))
    for hypothesis in hypotheses:
        script.require(suppose(script, hypothesis, now))
    return "\n".join([LOGIC, *script.lines])


def _sends_otherwise(step: Step, new: Statement, old: Statement) -> str:
    script = step.script
    if not (isinstance(new.effect, Emit) and isinstance(old.effect, Emit)):
        return "false"
    if not new.rules:
        refused = (any_of(script.term(c, step.scope) for c in s.refused) for s in (new, old))
        return negate(equal(*refused))
    if not isinstance(new.effect.event, Output):
        return "false"
    row = [script.declare(script.name(v.name), (), v.sort) for v in new.variables]
    ours, theirs = (step.scope.binding(s.variables, row) for s in (new, old))
    sent = all_of(script.term(guard, ours) for guard in new.guards)
    was_sent = all_of(script.term(guard, theirs) for guard in old.guards)
    args = zip(new.effect.args, old.effect.args, strict=True)
    alike = all_of(equal(script.term(a, ours), script.term(b, theirs)) for a, b in args)
    return any_of([negate(equal(sent, was_sent)), all_of([sent, negate(alike)])])
