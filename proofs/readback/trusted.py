"""What no proof covers, and so what an assessor must read or take on trust."""

from importlib.resources import files
from typing import NamedTuple


class Trusted(NamedTuple):
    file: str
    lines: int
    why: str


_TRUSTED = {
    "model/lang/terms.py": "The notation: sorts, tables and expressions.",
    "model/lang/events.py": "The notation: events and effects.",
    "model/lang/words.py": "The notation: the words that a model is written in.",
    "model/lang/parts.py": "The notation: rules, axioms and properties.",
    "model/lang/model.py": "The notation: gathers the parts of a model.",
    "model/lang/syntax.py": "Walks and rewrites a model.",
    "model/lang/checks.py": "Refuses a model that the proofs could not speak for.",
    "model/lang/unfold.py": "Makes rules into the statements that properties and code are held to.",
    "model/lang/evaluator.py": "Checks a real site against the axioms.",
    "model/lang/store.py": "Holds a table and its indexes. Tested against a plain list.",
    "rules/facts.py": "Spells a site as the models' given tables.",
    "rules/scripts.py": "The wording of the five scripts. Tested word for word.",
    "rules/loader.py": "Refuses a site that breaks an axiom.",
    "runtime/machine.py": "Binds code to tables, and runs tasks. Tested against the evaluator.",
    "runtime/engine.py": "Spells events as inputs, and outputs as results.",
    "runtime/whole_feed.py": "The site that `replay` assumes when it is given none.",
    "proofs/subject.py": "Says which models and worlds are proved.",
    "proofs/worlds/copies.py": "Copies the rules, for a proof about two describers.",
    "proofs/smt.py": "Encodes expressions for the solver.",
    "proofs/step.py": "Encodes a step for the solver.",
    "proofs/obligations.py": "Says what an induction must show.",
    "proofs/induction.py": "Lets a proof rest only on what is proved.",
    "proofs/verdicts.py": "Gives each property its verdict.",
    "proofs/solvers.py": "Asks the solver. The certificates let another be asked.",
    "proofs/readback/expressions.py": "Gives Python expressions their meaning.",
    "proofs/readback/functions.py": "Gives Python statements their meaning.",
    "proofs/readback/comparison.py": "Says what it is for code to equal its rules.",
    "proofs/readback/code.py": "Pairs each piece of code with its rules.",
    "proofs/readback/__init__.py": "Gives each piece of code its verdict.",
}


def trusted_base() -> list[Trusted]:
    """The files between a model's text and the engine's results, as they are installed.

    Python, the solver, and the code that carries events to the engine are trusted too.
    """
    return [Trusted(file, _lines(file), why) for file, why in _TRUSTED.items()]


def _lines(file: str) -> int:
    folder, _, rest = file.partition("/")
    return len(files(f"berthproof.{folder}").joinpath(rest).read_bytes().splitlines())
