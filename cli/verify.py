"""`berthproof verify`"""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from berthproof.cli.user_model import load_model
from berthproof.proofs import Solver, verify
from berthproof.proofs.subject import builtin
from berthproof.rules.describer import DESCRIBER
from berthproof.runtime.fingerprint import fingerprint


def command(
    model: Annotated[Path | None, typer.Argument()] = None,
    as_json: Annotated[bool, typer.Option("--json")] = False,
    solver: Literal["z3", "cvc5"] = "z3",
) -> None:
    """Prove the built-in models, or your own."""
    rules = load_model(model) if model else DESCRIBER
    verdicts = verify(*([rules] if model else builtin().models), solver=Solver(solver))
    rows = [
        {
            "id": v.id,
            "model": v.claim.model,
            "status": v.status,
            "scope": "unbounded",
            "seconds": round(v.seconds, 3),
        }
        for v in verdicts
    ]
    print(json.dumps({"properties": rows, "fingerprint": fingerprint(rules)}))
    statuses = {verdict.status for verdict in verdicts}
    raise typer.Exit(1 if "violated" in statuses else 3 if "unknown" in statuses else 0)
