"""The describer as a service: an engine with a journal, a clock and links."""

from berthproof.runtime.service.core import Service

__all__ = ["Service"]
