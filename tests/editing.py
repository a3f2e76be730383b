"""A copy of the product with one line changed, as a developer might change it."""

import os
import shutil
from pathlib import Path

ROOT = Path(__file__).parent.parent


def edited(scratch, file, old, new):
    """The environment in which `berthproof` is the changed copy."""
    copy = scratch / "source" / "berthproof"
    for package in ("model", "rules", "runtime", "proofs", "cli"):
        shutil.copytree(ROOT / package, copy / package)
    (copy / "__init__.py").touch()
    source = (copy / file).read_text()
    assert source.count(old) == 1
    (copy / file).write_text(source.replace(old, new))
    return os.environ | {"PYTHONPATH": str(copy.parent)}
