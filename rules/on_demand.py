"""A package's names, each imported when it is first asked for.

To import the loader or the engine is to build all of the railway's models. A command that needs
only a reader of text, or a machine for some other model, should not wait for that.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec


def on_demand(package: str, **homes: str) -> Callable[[str], object]:
    """A `__getattr__` that finds each of these names in its module, and also the modules."""

    def find(name: str) -> object:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name.isidentifier() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
