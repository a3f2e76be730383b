"""A digest of all that a model does and assumes. Comments and layout do not change it."""

from collections.abc import Iterator
from hashlib import sha256

from berthproof.model.lang import Enum, Model
from berthproof.model.lang.parts import Axiom, Refusal, Rule
from berthproof.model.lang.syntax import definitions_in
from berthproof.model.lang.text import lines, show
from berthproof.runtime.compiler import compile_handler


def fingerprint(model: Model) -> str:
    """Covers the rules, refusals and axioms, and the Python that they compile to."""
    running = model.having(
        part
        for part in model.parts
        if isinstance(part, Refusal | Axiom) or (isinstance(part, Rule) and not part.ghost)
    )
    return sha256("\n".join(_description(running)).encode()).hexdigest()


def _description(model: Model) -> Iterator[str]:
    for table in model.tables():
        members = table.sort.examples if isinstance(table.sort, Enum) else ()
        yield f"{table.role} {table.name} {[s.name for s in (*table.keys, table.sort)]} {members}"
    for definition in definitions_in(*model.parts):
        yield f"{show(definition(*definition.parameters))} is {show(definition.body)}"
    for part in model.parts:
        match part:
            case Rule():
                yield f"on {part.on.name}: {list(lines([part.effect]))}"
            case Refusal():
                yield f"refuse {part.on.name}, {part.name!r}: {show(part.condition)}"
            case Axiom():
                yield f"axiom {show(part.claim)}"
    for event in (*model.inputs(), *model.tasks()):
        yield compile_handler(model, event)
