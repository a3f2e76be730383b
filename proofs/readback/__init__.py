"""The running code is the model: the generated Python is read back, and proved equal to its rules.

Nothing here shares code with the compiler, so the compiler need not be trusted.
"""

from dataclasses import dataclass, field
from time import monotonic
from typing import Literal

from berthproof.model.lang import Model, ModelError
from berthproof.proofs.induction import Progress
from berthproof.proofs.readback.code import Code, code_of
from berthproof.proofs.readback.expressions import Unreadable
from berthproof.proofs.readback.trusted import Trusted, trusted_base
from berthproof.proofs.solvers import Answer, Solver, in_parallel

__all__ = ["CodeProof", "Trusted", "prove_code", "trusted_base"]


@dataclass(frozen=True)
class CodeProof:
    """Each certificate is SMT-LIB text that asks nothing, and is unsatisfiable if it is proved."""

    name: str
    status: Literal["proved", "violated", "unknown"]
    seconds: float
    source: str = field(repr=False)
    reason: str
    certificates: dict[str, str] = field(repr=False)


def prove_code(
    model: Model, solver: Solver | None = None, progress: Progress = lambda *_: None
) -> list[CodeProof]:
    """Prove the handler of every input and task, and every definition that the rules use.

    A handler gives the same refusal as its rules, and the same writes and outputs, in order.
    """
    model.check()
    pieces, proofs = list(code_of(model)), []
    for proof in in_parallel(lambda code: prove(code, solver or Solver()), pieces):
        proofs.append(proof)
        progress("Reading the code back", len(proofs), len(pieces))
    return proofs


def prove(code: Code, solver: Solver) -> CodeProof:
    started = monotonic()
    status: Literal["proved", "violated", "unknown"]
    try:
        text = code.differs(code.source, False)
    except (Unreadable, SyntaxError, ModelError) as error:
        status, reason, certificates = "violated", f"the code cannot be read back: {error}", {}
    else:
        certificates = {f"code.{code.name}": text}
        match _answer(code, text, solver):
            case "unsat":
                status, reason = "proved", ""
            case "sat":
                status, reason = "violated", "in some state, the code does not do as its rules say"
            case _:
                status, reason = "unknown", "the solver could not decide it"
    return CodeProof(code.name, status, monotonic() - started, code.source, reason, certificates)


def _answer(code: Code, text: str, solver: Solver) -> Answer:
    answer = solver.glancing().answer(text)
    if answer != "unknown":
        return answer
    return "sat" if solver.answer(code.differs(code.source, True)) == "sat" else solver.answer(text)
