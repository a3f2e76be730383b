"""A site as the journal keeps it."""

import json
from hashlib import sha256

import msgspec

from berthproof.rules.site import Site
from berthproof.rules.transport import FeedTransport, FringeTransport


def site_text(site: Site) -> bytes:
    """The site, less what no rule reads: a new port or a new picture is not a new site."""
    canonical = msgspec.json.decode(msgspec.json.encode(site), type=Site)  # 60 is 60.0
    document = msgspec.json.decode(msgspec.json.encode(canonical))
    document.pop("positions", None)
    for kind, transport in (("fringe", FringeTransport), ("feed", FeedTransport)):
        for link in document.get(kind, ()):
            for key in transport.__struct_encode_fields__:
                link.pop(key, None)
    return msgspec.json.encode(document)


def site_fingerprint(site: Site) -> str:
    return sha256(site_text(site)).hexdigest()


def site_toml(site: Site) -> str:
    """The same as a site file, with its tables written in."""
    return "".join(f"{pair}\n" for pair in _toml_pairs(json.loads(site_text(site))))


def _toml_pairs(table: dict[str, object]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_toml_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
