"""The error for a model that is not well formed."""

import sys
from pathlib import Path
from types import FrameType

_NOTATION = str(Path(__file__).parent)


def model_line() -> str:
    """The file and line, outside the notation, that is being built now."""
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_filename.startswith((_NOTATION, "<")):
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "?"


class ModelError(Exception):
    """A fault in a model, reported at the model's own line."""

    def __init__(self, cause: str, place: str | None = None) -> None:
        super().__init__(f"{place or model_line()}: {cause}")
