"""A program that was written against a release can still import what it imported."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from berthproof.model.describer import DESCRIBER
from berthproof.model.released_paths import MOVED
from berthproof.rules.facts import facts_of
from berthproof.runtime import Machine

# A line a module: its path, and then each public name that it defined.
LINES = Path(__file__).with_name("released-0.1.0.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES)}
REMOVED = {
    "proofs.findings": "SITE",
    "proofs.obligations": "obligations",
    "proofs.report.sequence": "ACTORS Row rows_of",
    "proofs.worlds.trains": "checked doubt_is_raised lose_sight_of",
    "rules.sheets": "MOST_CELLS",
    "rules.stepping": "doubt_both",
    "runtime.captures": "DEEPEST_ARRAYS Shortcut",
    "runtime.feeds.consumer": "OLDEST_PAYLOAD_SECONDS",
    "runtime.replay": "MOST_TYPES",
    "runtime.service.timers": "CallTimers",
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_its_names(path):
    """If this fails, say in `model/released_paths.py` where the name went."""
    module = import_module(f"berthproof.{path}")
    missing = {name for name in RELEASED[path] if not hasattr(module, name)}
    assert missing <= set(REMOVED.get(path, "").split())


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_not_loaded_twice(old):
    today = import_module(f"berthproof.{MOVED[old]}")
    assert import_module(f"berthproof.{old}") is today
    assert today.__spec__.name == f"berthproof.{MOVED[old]}"


@pytest.mark.parametrize(
    "program",
    [
        "import berthproof.model.link_properties",
        "from berthproof.rules import stepping_properties",
        "import berthproof.runtime.charts.dot as dot; assert 'diagrams' in dot.__name__",
        "from berthproof.runtime.compiler import *; compile_handler",
        "from berthproof.proofs.smt import Script",
        "from berthproof.cli.terminal import say",
        "from berthproof.runtime import *; Engine, Machine, Result, State",
        "import berthproof.runtime as it; it.events.LinkUp, it.engine.Engine",
        "import berthproof.rules as it; it.loader.load_site, it.Site",
    ],
)
def test_an_old_path_may_be_the_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_what_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("berthproof.runtime.charts.nothing")
    assert not hasattr(import_module("berthproof.runtime.compiler"), "nothing")
    assert not hasattr(import_module("berthproof.runtime"), "nothing")


def test_the_inputs_can_still_be_given_the_values_that_they_were_released_with(site):
    machine = Machine(DESCRIBER, facts_of(site))
    inputs = {event.name: event for event in DESCRIBER.inputs()}
    machine.apply(inputs["link_up"], "NKL")
    assert machine.apply(inputs["receive"], "NKL", "CT", "", None, None, None)[1]
    assert machine.apply(inputs["indication"], "T103", True)[0] is None
    assert machine.apply(inputs["confirm"], "S105")[0] is None
    assert "no call" in machine.apply(inputs["ack"], "1A23")[0]
    assert machine.apply(inputs["played"], 1)[0]
    with pytest.raises(TypeError, match="takes 2 values"):
        machine.apply(inputs["ack"])
