"""Discharging obligations, until what is left standing rests only on what is proved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from time import monotonic

from berthproof.model.lang.parts import Property
from berthproof.model.lang.syntax import tables_in
from berthproof.model.lang.terms import Table
from berthproof.proofs.obligations import Hypothesis, Obligation, obligations
from berthproof.proofs.small import SmallSolver
from berthproof.proofs.smt import Script, changing_in
from berthproof.proofs.solvers import Answer, Solver, in_parallel
from berthproof.proofs.step import System

Progress = Callable[[str, int, int], None]
"""What is being done, how much of it is done, and how much there is."""


@dataclass(frozen=True)
class Attempt:
    obligation: Obligation
    answer: Answer  # unsat is proved
    hypotheses: tuple[Hypothesis, ...]
    seconds: float
    lost: tuple[Property, ...]  # the invariants that had failed, and so could not be assumed


def prove(
    system: System,
    claims: Sequence[Property],
    proved: Sequence[Property],
    solver: Solver,
    progress: Progress,
) -> dict[Property, list[Attempt]]:
    """The invariants are assumed together. When one fails, all that assumed it is tried again."""
    invariants = [claim for claim in system.model.all(Property) if claim.is_invariant]
    failed_before = set(invariants).difference(proved, claims)
    todo = [obligation for claim in claims for obligation in obligations(system, claim)]
    attempts: dict[Obligation, Attempt] = {}
    lost = [claim for claim in invariants if claim in failed_before]
    while todo:
        known = [*system.site_facts, *(claim for claim in invariants if claim not in lost)]
        answers = in_parallel(lambda each, known=known: _discharge(each, known, solver), todo)  # type: ignore[misc]
        for done, (obligation, (answer, used, seconds)) in enumerate(
            zip(todo, answers, strict=True)
        ):
            hypotheses = tuple(known[place] for place in used)
            attempts[obligation] = Attempt(obligation, answer, hypotheses, seconds, tuple(lost))
            progress(f"Proving {system.model.name}", done + 1, len(todo))
        failed = {o.claim for o, attempt in attempts.items() if attempt.answer != "unsat"}
        lost = [claim for claim in invariants if claim in failed | failed_before]
        todo = [
            obligation
            for obligation, attempt in attempts.items()
            if obligation.claim not in failed and not failed.isdisjoint(attempt.hypotheses)
        ]
    by_claim: dict[Property, list[Attempt]] = {claim: [] for claim in claims}
    for obligation, attempt in attempts.items():
        by_claim[obligation.claim].append(attempt)
    return by_claim


def _discharge(
    obligation: Obligation, known: Sequence[Hypothesis], solver: Solver
) -> tuple[Answer, list[int], float]:
    started = monotonic()

    def result(answer: Answer, used: Sequence[Hypothesis]) -> tuple[Answer, list[int], float]:
        return answer, [known.index(hypothesis) for hypothesis in used], monotonic() - started

    usable = obligation.usable(known)
    choices = list(_ever_more(obligation, usable))
    # Which hypotheses suit the solver cannot be foreseen, so each choice is tried briefly first.
    for effort in (solver.glancing(), solver.glancing(8), solver):
        for hypotheses in list(choices):
            answer = effort.answer(obligation.text(hypotheses))
            if answer == "unsat" or (answer == "sat" and hypotheses is usable):
                return result(answer, hypotheses)
            if answer == "sat":
                choices.remove(hypotheses)
        if effort.effort > solver.glancing().effort and _fails_on_a_small_site(
            obligation, usable, solver
        ):
            return result("sat", usable)
    return result("unknown", usable)


def _fails_on_a_small_site(
    obligation: Obligation, hypotheses: Sequence[Hypothesis], solver: Solver
) -> bool:
    small = SmallSolver(obligation.system.model, solver.timeout_s / 4)
    obligation.pose(small.script, hypotheses)
    return small.check() == "sat"


def _ever_more(obligation: Obligation, usable: list[Hypothesis]) -> Iterator[list[Hypothesis]]:
    """Leaving a hypothesis out is always sound, and the fewer there are, the quicker the proof."""
    if not obligation.claim.follows_from:
        script = Script()
        obligation.pose(script, [])
        near = [h for h in usable if _tables(h) <= script.tables]
        wider = [
            h
            for h in usable
            if not _tables(h).isdisjoint(script.tables) and script.tables.issuperset(changing_in(h))
        ]
        yield from (some for some, more in ((near, wider), (wider, usable)) if some != more)
    yield usable


@lru_cache(2**12)
def _tables(hypothesis: Hypothesis) -> frozenset[Table]:
    return frozenset(tables_in(hypothesis))
