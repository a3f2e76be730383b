"""One site's own rules: its schema, its checks, and the facts that it gives the models."""

from typing import TYPE_CHECKING

import berthproof.model  # noqa: F401  (it leads released import paths to their files)
from berthproof.rules.errors import InputError
from berthproof.rules.on_demand import on_demand

if TYPE_CHECKING:
    from berthproof.rules.loader import load_site
    from berthproof.rules.site import Site
else:
    __getattr__ = on_demand(__name__, load_site="loader", Site="site")

__all__ = ["InputError", "Site", "load_site"]
