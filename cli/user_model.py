"""Loading a model of the user's own, from a Python file."""

import runpy
import sys
import traceback
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path

from berthproof.model.lang import Model, ModelError
from berthproof.rules import InputError


def load_model(path: str | Path) -> Model:
    """Run the file, and take its model. Any fault is an `InputError` with file, line and cause."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)  # as for any script, it may import its neighbours
    try:
        with redirect_stdout(sys.stderr):  # what it prints must not spoil a command's JSON
            model = _chosen(runpy.run_path(str(path), run_name="__model__"), path)
        model.check()
    except InputError:
        raise
    except ModelError as error:
        raise InputError(str(error)) from None
    except SyntaxError as error:
        raise InputError(f"{error.filename or path}:{error.lineno or 1}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{_place(error, path)}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)
    if not model.parts:
        raise InputError(f"{path}: the model {model.name!r} has no rules and no properties")
    return model


def _chosen(names: Mapping[str, object], path: Path) -> Model:
    """The one called `model`, or else the one that includes all the others."""
    models = {name: value for name, value in names.items() if isinstance(value, Model)}
    if "model" in models:
        return models["model"]
    if not models:
        raise InputError(f'{path}: there is no model here: write model = Model("name")')
    largest = max(models.values(), key=lambda model: len(model.parts))
    if all(set(model.parts) <= set(largest.parts) for model in models.values()):
        return largest
    raise InputError(
        f"{path}: there are several models ({', '.join(models)}), and none includes the rest: "
        "call the one to use `model`"
    )


def _place(error: BaseException, path: Path) -> str:
    """The last line of the file itself that was running."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f"{path}:{lines[-1]}" if lines else str(path)
