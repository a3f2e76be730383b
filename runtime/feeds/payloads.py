"""A live payload's messages, each read apart, so that one odd message costs only itself."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec

from berthproof.rules.errors import InputError
from berthproof.rules.site import Feed
from berthproof.runtime.feed_messages import Message, parse_message

LARGEST_PAYLOAD_BYTES = 1 << 20

_BERTH_KEYS = {"CA_MSG": ("from", "to"), "CB_MSG": ("from",), "CC_MSG": ("to",), "CT_MSG": ()}


class Gap(NamedTuple):
    """Something that may have been about the site's berths or bits is lost here."""

    cause: str


class PayloadReader:
    def __init__(self, feed: Feed) -> None:
        self._areas = set(feed.areas())
        self._places = set(feed.places().values())
        self._bit_areas = set(feed.bit_areas().values())

    def read(self, payload: bytes) -> Iterator[Message | Gap]:
        try:
            items = _items(payload)
        except InputError as damage:
            yield Gap(f"a payload was passed over: {damage}")
            return
        for item in items:
            try:
                message = parse_message(item)
                msgspec.json.encode(message)  # what is not UTF-8 could not be journalled
            except (InputError, UnicodeError) as damage:
                if self._may_be_ours(item):
                    yield Gap(f"a message was passed over: {damage}")
            else:
                yield message

    def _may_be_ours(self, item: Any) -> bool:
        if not isinstance(item, dict):
            return True
        for key, body in item.items():
            if not isinstance(body, dict) or not _is_name(area := body.get("area_id")):
                return True
            if area not in self._areas:
                continue
            if key not in _BERTH_KEYS:
                if area in self._bit_areas or not key.startswith("S"):
                    return True
                continue
            names = [
                body.get(each) for each in ("from", "to") if each in (*body, *_BERTH_KEYS[key])
            ]
            if not all(_is_name(name) and (area, name) not in self._places for name in names):
                return True
        return False


def _is_name(value: object) -> bool:
    return isinstance(value, str) and 0 < len(value) <= 200 and value.isprintable()


class _Several(list[Any]):
    """An object's members, each as an object, where a dict would lose one to a repeated key."""


def _object(members: list[tuple[str, Any]]) -> dict[str, Any] | _Several:
    whole = dict(members)
    return whole if len(whole) == len(members) else _Several({k: v} for k, v in members)


def _flawless(payload: bytes) -> Any:
    """Read quickly, or None. A repeated key would lose a colon, which only an escape could hide."""
    if b"\\u" in payload:
        return None
    with suppress(ValueError, RecursionError):
        value = msgspec.json.decode(payload)
        if msgspec.json.encode(value).count(b":") == payload.count(b":"):
            return value
    return None


def _leniently(payload: bytes) -> Any:
    try:
        text = payload.decode(errors="surrogateescape")  # a stray byte spoils only its message
        return json.loads(text, strict=False, object_pairs_hook=_object)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None


def _items(payload: bytes) -> list[Any]:
    if len(payload) > LARGEST_PAYLOAD_BYTES:
        raise InputError(f"it is larger than {LARGEST_PAYLOAD_BYTES} bytes")
    value = _flawless(payload) or _leniently(payload)
    items = value if isinstance(value, list) else [value]
    return [each for item in items for each in (item if isinstance(item, _Several) else [item])]
