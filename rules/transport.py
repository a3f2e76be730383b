"""How `run` reaches a link. No rule reads any of it."""

from msgspec import Struct


class FringeTransport(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    listen: str | None = None
    connect: str | None = None
    serial: str | None = None

    def transport_faults(self) -> list[str]:
        chosen = [key for key in ("listen", "connect", "serial") if getattr(self, key)]
        return [f"give only one of {' and '.join(chosen)}"] if len(chosen) > 1 else []


class FeedTransport(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    def transport_faults(self) -> list[str]:
        return []
