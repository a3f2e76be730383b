"""Verifying models: a verdict for each property, and a reason for each that is not proved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from berthproof.model.lang import Model, ModelError
from berthproof.model.lang.parts import Property
from berthproof.proofs.induction import Attempt, Progress, prove
from berthproof.proofs.search import breaking, find
from berthproof.proofs.small import SmallSolver
from berthproof.proofs.smt import Script
from berthproof.proofs.solvers import Solver
from berthproof.proofs.step import System, site_fact
from berthproof.proofs.traces import Teller, Trace

_AFTER_FIRST_TRACE_S = 5
_MOST_STEPS_SHOWN = 3


@dataclass
class Verdict:
    """`violated` has a trace from the start. `unknown` may have the step that is not inductive."""

    id: str
    status: Literal["proved", "violated", "unknown"]
    seconds: float
    reason: str = ""
    trace: Trace | None = None
    claim: Property = field(kw_only=True, repr=False)
    attempts: list[Attempt] = field(kw_only=True, repr=False)


def verify(
    *models: Model, solver: Solver | None = None, progress: Progress = lambda *_: None
) -> list[Verdict]:
    """Prove every property of the models, for sites of any size."""
    solver = solver or Solver()
    verdicts: list[Verdict] = []
    earlier: list[tuple[Model, list[Verdict]]] = []
    for model in models:
        model.check()
        system = System(model)
        _check_axioms(system)
        carried = [found for source, found in earlier if _only_watches(model, source)]
        settled = {verdict.claim: verdict for found in carried for verdict in found}
        claims = [claim for claim in model.all(Property) if claim not in settled]
        proved = [claim for claim, verdict in settled.items() if verdict.status == "proved"]
        results = prove(system, claims, proved, solver, progress)
        fresh = [_verdict(claim, attempts) for claim, attempts in results.items()]
        patience = _AFTER_FIRST_TRACE_S if any(v.status == "violated" for v in verdicts) else None
        if failed := [verdict for verdict in fresh if verdict.status != "proved"]:
            progress("Looking for the shortest trace", 0, 1)
            _explain(model, failed, patience or solver.timeout_s / 2)
        verdicts += fresh
        earlier.append((model, fresh))
    return verdicts


def _only_watches(model: Model, source: Model) -> bool:
    """The model adds nothing to the source that runs, so what holds of the source holds of it."""
    return set(source.parts) <= set(model.parts) and model.running().parts == source.running().parts


def _check_axioms(system: System) -> None:
    script = Script()
    for fact in system.site_facts:
        script.require(site_fact(script, fact))
    if Solver(timeout_s=10).answer("\n".join(script.lines)) == "unsat":
        raise ModelError("no site meets these axioms", system.site_facts[-1].place)


def _verdict(claim: Property, attempts: list[Attempt]) -> Verdict:
    seconds = sum(attempt.seconds for attempt in attempts)
    verdict = Verdict(claim.id, "proved", seconds, claim=claim, attempts=attempts)
    if failure := _failure(attempts):
        event = failure.obligation.event
        where = (
            f"on {event.name}"
            if event
            else "of its lemmas"
            if claim.follows_from
            else "at the start"
        )
        verdict.status = "unknown"
        if failure.lost:
            verdict.reason = f"its proof rests on what is not proved: {_ids(failure.lost)}"
        elif failure.answer == "unknown":
            verdict.reason = f"the solver could not decide it {where}"
        elif claim.follows_from:
            verdict.reason = (
                "it does not follow from its lemmas, though no run was found that breaks it"
            )
        else:
            verdict.reason = (
                f"not inductive {where}: no run was found that breaks it, but a step does, from a "
                "state that may be unreachable. If so, add a lemma that rules that state out"
            )
    return verdict


def _failure(attempts: Sequence[Attempt]) -> Attempt | None:
    failures = [attempt for attempt in attempts if attempt.answer != "unsat"]
    return min(failures, key=lambda attempt: attempt.answer, default=None)


def _ids(claims: Sequence[Property]) -> str:
    return ", ".join(claim.id for claim in claims[:3]) + ", …" * (len(claims) > 3)


def _explain(model: Model, failed: list[Verdict], seconds: float) -> None:
    by_claim = {verdict.claim: verdict for verdict in failed}
    for goal, trace in find(
        model,
        [breaking(claim) for claim in by_claim],
        seconds,
        tidy=True,
        grace=_AFTER_FIRST_TRACE_S,
    ):
        assert isinstance(goal.part, Property)
        verdict = by_claim.pop(goal.part)
        verdict.status, verdict.trace = "violated", trace
        verdict.reason = "this is a shortest run that breaks it, on a site of this size"
    stuck = [(v, f) for v in by_claim.values() if (f := _failure(v.attempts)) and not f.lost]
    for verdict, failure in stuck[:_MOST_STEPS_SHOWN]:
        if failure.answer == "sat":
            verdict.trace = _bad_step(failure, seconds)


def _bad_step(failure: Attempt, seconds: float) -> Trace | None:
    system = failure.obligation.system
    solver = SmallSolver(system.model, seconds)
    before, step, values = failure.obligation.pose(solver.script, failure.hypotheses)
    teller = Teller(solver, system, before)
    if step:
        teller.add(step)
    if solver.check() != "sat":
        return None
    teller.tidy(values, start_too=True)
    return teller.naming(teller.tell(), values)
