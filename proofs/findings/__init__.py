"""Findings about the source documents, each replayed through the rules that run."""

from dataclasses import dataclass
from pathlib import Path

from berthproof.model.lang.events import Emit, When
from berthproof.model.lang.parts import Property
from berthproof.model.lang.syntax import rewriter, walk
from berthproof.model.lang.terms import FALSE
from berthproof.model.railway import CT
from berthproof.proofs.findings.catalogue import FINDINGS, Finding
from berthproof.proofs.search import breaking, find
from berthproof.proofs.traces import Trace
from berthproof.proofs.worlds.two_ends import two_ends
from berthproof.rules import load_site
from berthproof.rules.describer import DESCRIBER
from berthproof.runtime import Engine, Result, State
from berthproof.runtime.events import Event
from berthproof.runtime.scenarios import differences, outcome, read_scenario

FOLDER = Path(__file__).parent
SITE = FOLDER / "site.toml"


@dataclass(frozen=True)
class Replay:
    finding: Finding
    steps: list[tuple[Event, Result, State]]
    faults: list[str]  # where the rules no longer do as the finding says
    trace: Trace | None  # of the source's own rules, which no scenario can run

    @property
    def is_acceptable(self) -> bool:
        return not self.faults


def replay_findings() -> list[Replay]:
    site, replays = load_site(SITE), []
    for finding in FINDINGS:
        engine, steps, faults = Engine(site), [], []
        for place, event in read_scenario(FOLDER / f"{finding.name}.jsonl"):
            result, state = engine.apply(event), engine.state()
            steps.append((event, result, state))
            faults += [
                f"{place}: {d}" for d in differences(event.expect or {}, outcome(result, state))
            ]
        trace = None
        if finding.name == "quiet-line" and not (trace := _deadlock()):
            faults.append("without L9, no deadlock was found")
        replays.append(Replay(finding, steps, faults, trace))
    return replays


def _deadlock() -> Trace | None:
    """With no CT, both ends are connected and waiting, and nothing is in flight."""
    emits = [node for node in walk(*DESCRIBER.parts) if isinstance(node, Emit)]
    silence = rewriter({e: When(FALSE, (), ()) for e in emits if CT in set(e.args)})
    world, _ = two_ends(DESCRIBER.having(map(silence, DESCRIBER.parts)))
    (claim,) = (c for c in world.all(Property) if c.name.startswith("an end that is not yet up"))
    runs = find(world, [breaking(claim)], 60, [["far_link_up", "near_link_up"]], tidy=True)
    return next((trace for _, trace in runs), None)
