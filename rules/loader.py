"""Reading a site file."""

import tomllib
from pathlib import Path

import msgspec

from berthproof.model.lang.evaluator import Evaluator
from berthproof.rules.describer import DESCRIBER
from berthproof.rules.errors import InputError
from berthproof.rules.facts import facts_of
from berthproof.rules.site import Site


def load_site(path: str | Path) -> Site:
    """Read a site, and check it against the axioms that the proofs rest on."""
    document = tomllib.loads(Path(path).read_text())
    for signal in document.get("signal", []):
        if isinstance(signal["approach"][0], str):
            signal["approach"] = [signal["approach"]]
    site = msgspec.convert(document, Site)
    breaches = Evaluator(DESCRIBER, facts_of(site)).breaches()
    if faults := [f"{path}: {axiom.fault.format(**values)}" for axiom, values in breaches]:
        raise InputError(*faults)
    return site
