"""Running the rules. Nothing here imports a solver."""

from berthproof.runtime.engine import Engine
from berthproof.runtime.machine import Machine
from berthproof.runtime.results import Result, State

__all__ = ["Engine", "Machine", "Result", "State"]
