"""The signaller's page, and the read-only views that it draws."""

from berthproof.runtime.console.handlers import routes

__all__ = ["routes"]
