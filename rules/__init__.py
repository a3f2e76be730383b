"""Stepping, sites and scripts."""

from berthproof.rules.errors import InputError
from berthproof.rules.loader import load_site
from berthproof.rules.site import Site

__all__ = ["InputError", "Site", "load_site"]
