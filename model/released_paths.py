"""Import paths of earlier releases, led to where the code is now. No rule is here.

It is in `model/` only because every other folder imports that one first.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_INTO_FOLDERS = {
    ("cli", "cli.output"): "narration terminal",
    ("proofs", "proofs.prover"): "induction obligations smt solvers step",
    ("proofs", "proofs.search"): "finite small traces",
    ("rules", "model"): "describer scripts stepping",
    ("rules", "rules.files"): "cells faults shapes sheets tables text toml_lines",
    ("runtime", "runtime.compiler"): "pytext slicing",
    ("runtime", "runtime.console"): "demo",
    ("runtime", "runtime.journal"): "fingerprint snapshot",
    ("runtime", "runtime.replay"): "captures scenarios whole_feed",
    ("runtime.console", "diagrams"): "layout",
    ("runtime.console", "runtime.console.watch"): "playback recordings",
}
MOVED = {
    "cli.stamp": "cli.verified",
    "cli.verify_output": "cli.output.verify",
    "model.broadcast_progress": "proofs.properties.progress",
    "model.broadcast_properties": "proofs.properties.broadcast",
    "model.link_properties": "proofs.properties.link",
    "proofs.evidence.dossier": "proofs.evidence.examination",
    "rules.stepping_properties": "proofs.properties.stepping",
    "runtime.charts": "diagrams.derived",
    "runtime.journal.ledger": "runtime.journal.journalled",
} | {
    f"{old}.{name}": f"{new}.{name}"
    for (old, new), names in _INTO_FOLDERS.items()
    for name in names.split()
}
"""A released module or package, and the same one today."""

SPLIT = {
    "model.broadcast": ".words .calls .hearing .advising .doubting",
    "model.lang.checks": "model.lang.loops",
    "proofs.properties.broadcast": "model.railway",
    "proofs.properties.stepping": "proofs.properties.words",
    "proofs.search": ".shortest",
    "proofs.search.traces": "proofs.search.telling",
    "proofs.worlds.trains": ".theorem .faults .drivers",
    "rules.files.sheets": "rules.files.workbook_cells",
    "rules.files.tables": "rules.files.table_rows",
    "runtime.compiler": ".source",
    "runtime.feeds.consumer": "runtime.feeds.payloads runtime.feeds.redeliveries",
    "runtime.feeds.stomp_client": "runtime.feeds.stomp_connection",
    "runtime.replay": ".replaying .site_replay",
    "runtime.replay.whole_feed": "model.railway",
}
"""A module of today, and where to look for the names that have left it."""

RENAMED = {
    "cli.verified": {"STAMP": "VERIFIED"},
    "model.broadcast": {
        "only_a_refresh": "only_restated",
        "told_doubt": "in_doubt_raised",
        "told_off": "signal_off_raised",
    },
    "model.railway": {"lit": "is_on"},
    "proofs.evidence.examination": {"Dossier": "Evidence"},
    "runtime.journal.journalled": {"Ledger": "JournalledState"},
}
"""A module of today, and the new name of each thing that it was released with."""


class Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        top, _, ours = name.partition(".")
        if top != "berthproof":
            return None
        package, _, last = ours.rpartition(".")
        if ours in MOVED or package in MOVED:
            today = MOVED.get(ours) or f"{MOVED[package]}.{last}"
            return ModuleSpec(name, _Alias(f"berthproof.{today}"))  # type: ignore[arg-type]
        if ours in SPLIT or ours in RENAMED:
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Forwarding(name, spec.loader.path)
            return spec
        return None


class _Alias:
    def __init__(self, today: str) -> None:
        self._today = today

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._today)


class _Forwarding(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = lambda name: _gone_from(module, name)


def _gone_from(module: ModuleType, name: str) -> object:
    ours = module.__name__.removeprefix("berthproof.")
    is_within = PathFinder.find_spec(name, vars(module).get("__path__", []))
    if name == "__all__" or not (name.startswith("__") or is_within):
        names: dict[str, object] = {}
        for home in reversed(SPLIT.get(ours, "").split()):
            path = home if home.startswith(".") else f"berthproof.{home}"
            names |= vars(import_module(path, module.__name__))
        names |= vars(module)
        names |= {old: names[new] for old, new in RENAMED.get(ours, {}).items()}
        names["__all__"] = [each for each in names if not each.startswith("_")]
        if name in names:
            return names[name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
