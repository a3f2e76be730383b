"""Running the rules. Nothing here imports a solver."""

from typing import TYPE_CHECKING

from berthproof.rules.on_demand import on_demand

if TYPE_CHECKING:
    from berthproof.runtime.engine import Engine
    from berthproof.runtime.machine import Machine
    from berthproof.runtime.results import Result, State
else:
    __getattr__ = on_demand(
        __name__, Engine="engine", Machine="machine", Result="results", State="results"
    )

__all__ = ["Engine", "Machine", "Result", "State"]
