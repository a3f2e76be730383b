"""Each proved obligation as a file of its own, with only the hypotheses that it needs.

That makes it shorter to read, and leaves another solver fewer ways to lose itself.
"""

from collections.abc import Sequence

from berthproof.model.lang.terms import BOOL
from berthproof.proofs.induction import Attempt, Progress
from berthproof.proofs.obligations import LOGIC, Hypothesis, suppose
from berthproof.proofs.smt import Script, implies
from berthproof.proofs.solvers import Solver, Z3Session, in_parallel

_SOLVER = Solver().glancing(8)


def certificates_of(attempts: Sequence[Attempt], progress: Progress) -> dict[str, str]:
    texts: dict[str, str] = {}
    for attempt, text in zip(attempts, in_parallel(_shortest, attempts), strict=True):
        texts[attempt.obligation.name] = text
        progress("Trimming the certificates", len(texts), len(attempts))
    return texts


def _shortest(attempt: Attempt) -> str:
    trimmed = attempt.obligation.text(_needed(attempt))
    is_enough = _SOLVER.answer(trimmed) == "unsat"
    return trimmed if is_enough else attempt.obligation.text(attempt.hypotheses)


def _needed(attempt: Attempt) -> list[Hypothesis]:
    script, session = Script(), Z3Session()
    before, _, _ = attempt.obligation.pose(script, [])
    labels = {script.declare(script.name("if"), (), BOOL): each for each in attempt.hypotheses}
    for label, hypothesis in labels.items():
        script.require(implies(label, suppose(script, hypothesis, before)))
    session.say("\n".join(["(set-option :produce-unsat-cores true)", LOGIC, *script.lines]))
    question = f"(check-sat-assuming ({' '.join(labels)}))"
    if session.check(_SOLVER.timeout_s, _SOLVER.effort, question) != "unsat":
        return list(attempt.hypotheses)
    core = session.say("(get-unsat-core)").strip("()\n").split()
    return [hypothesis for label, hypothesis in labels.items() if label in core]
