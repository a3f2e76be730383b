"""One message of the feed, as a client, a broker's tool, a logger or `print` has written it.

A message is known by its `CA_MSG` key or its `msg_type`, whatever surrounds it. Each notation only
recovers its fields. What they must be is said once, by the types in `feed_messages`.
"""

import json
import re
import string
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from berthproof.rules.errors import InputError
from berthproof.rules.files.text import NOT_UTF8
from berthproof.runtime.feed_messages import (
    Message,
    Unknown,
    parse_message,
)

REACH = 1024  # a message in any notation but JSON lies within this much of its sign
MOST_QUOTINGS = 4
MOST_STRAY_BRACES = 4  # a description may be all braces

_IN_BASE64 = "X01TR", "9NU0", "fTVNH"  # `_MSG`, at each of the three places that it can fall
SIGN = re.compile("|".join(["_MSG", "msg_type", r"\[C[ABC]\] ", *_IN_BASE64]))
"""Every message has one of these in it."""

_QUOTE = r"""(?:\\*+["'])"""
_KEY = re.compile(rf"_MSG({_QUOTE}++)\s*+(?::|=>)\s*+(?=\{{)")
_UNQUOTED_KEY = re.compile(r"\w\w_MSG\s*+[:=]\s*+\Z")
_TYPE = re.compile(rf"msg_type({_QUOTE}*+)\s*+(?::|=>?)\s*+u?{_QUOTE}*+(C[ABCT]|S[FGH])\b")
_SUMMARY = re.compile(
    r"\[(?=CA.*\S->\S|CB.*\S->(?!\S)|CC.* ->\S)(?P<msg_type>C.)\] (?P<area_id>\S+) (?P<descr>.{4})"
    r" +(?P<from>\S{4})?->(?P<to>\S{4})?(?!\S)"
)
_LONGEST_SUMMARY = 50
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) \Z")
_PAIR = re.compile(  # as Python, JavaScript and Ruby print a field; or else as Java does
    r"""\s*+(?:u(?=')|:)?(["']?)(?P<name>\w++)\1(?:\s*+(?::|=>)\s*+"""
    r"""(?:u?(["'])(?P<text>(?:\\.|(?!\3)[^\\\n])*+)\3|(?P<number>\d++)|None|null|nil)\s*+"""
    r"""|=(?!>)(?P<bare>[^,\n]*?))(?:,|(?=\}\Z))"""
)
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|(.))")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_UNFINISHED = re.compile(r"\\?[-+.\w]*+[\0\s]*+")
_WORD = string.ascii_letters + string.digits + "-_"
_BASE64 = string.ascii_letters + string.digits + "+/"
_REST_OF_BASE64 = re.compile(r"[A-Za-z0-9+/]*+=*+")
_parse_json = json.JSONDecoder().raw_decode


class Found(NamedTuple):
    start: int
    end: int
    notation: str
    content: Message | str  # a text is what was encoded here, and is still to be read
    is_foreign: bool = False  # its type is the feed's, but its fields are not


class DamageError(Exception):
    def __init__(self, at: int, cause: str) -> None:
        self.at, self.cause = at, cause


def message_at(text: str, sign: re.Match[str], floor: int, is_all: bool) -> Found | None:
    """What this sign is part of, looking no further back than `floor`. None if it is only a word.

    Raises `EOFError` if the text ends within it. `is_all` says that no more text will follow.
    """
    at = sign.start()
    if sign[0] == "_MSG":
        return _keyed(text, at, floor)
    if sign[0] == "msg_type":
        return _bare(text, at, floor)
    if sign[0] in _IN_BASE64:
        return _encoded(text, at, floor, is_all)
    return _summary(text, at, floor)


def _keyed(text: str, at: int, floor: int) -> Found | None:
    before = text[max(floor, at - 33) : at]
    kind = before[len(before.rstrip(_WORD)) :]
    if not (key := _KEY.match(text, at)) or not 0 < len(kind) <= 32:
        return None
    fields, end, notation = _object(text, key.end())
    start = max(floor, at - len(kind) - len(key[1]))
    if end == len(text) and "{" in text[floor:start]:
        raise EOFError
    found = _found(text, start, end, notation, kind, fields)
    is_wrapper = isinstance(found.content, Unknown) and "_MSG" in text[key.end() : end]
    return None if is_wrapper else found


def _bare(text: str, at: int, floor: int) -> Found | None:
    """A body with no key, as `jq` or a loop over the array leaves it."""
    if not (typed := _TYPE.match(text, at)):
        return None
    damage, start = None, at
    for _ in range(MOST_STRAY_BRACES + 1):
        if (start := text.rfind("{", max(floor, at - REACH), start)) < 0:
            break
        try:
            fields, end, notation = _object(text, start)
        except DamageError as error:
            damage = damage or error  # unless this brace is only part of a description
            continue
        if end > at:
            if "area_id" not in fields or "_MSG" in text[start:end]:
                return None
            key = _UNQUOTED_KEY.search(text, max(floor, start - 20), start)
            return _found(text, key.start() if key else start, end, notation, typed[2], fields)
    if damage and typed[1]:
        raise damage
    return None


def _summary(text: str, at: int, floor: int) -> Found | None:
    """`2027-01-15 08:00:30 [CA] ZZ 1A01  0001->0003`, as the Open Rail Data example prints."""
    if not (line := _SUMMARY.match(text, at, at + _LONGEST_SUMMARY)):
        return None
    fields = {name: value for name, value in line.groupdict().items() if value}
    if clock := _CLOCK.search(text, max(floor, at - 20), at):
        with suppress(ValueError, OverflowError):
            fields["time"] = round(datetime.fromisoformat(clock[1]).timestamp() * 1000)
    start = clock.start() if clock else at
    return _found(text, start, line.end(), "summary", line["msg_type"], fields)


def _encoded(text: str, at: int, floor: int, is_all: bool) -> Found | None:
    before = text[max(floor, at - REACH) : at]
    start = at - len(before) + len(before.rstrip(_BASE64))
    if at - start == REACH or not (rest := _REST_OF_BASE64.match(text, at)):
        return None
    if rest.end() == len(text) and not is_all:
        raise EOFError
    with suppress(ValueError):
        decoded = b64decode(text[start : rest.end()] + "==").decode(errors="surrogateescape")
        if "_MSG" in decoded:
            return Found(start, rest.end(), "base64", decoded)
    return None


def _found(
    text: str, start: int, end: int, notation: str, kind: str, fields: dict[str, Any]
) -> Found:
    if not text.isascii() and NOT_UTF8.search(text, start, end):
        raise DamageError(start, "this message has bytes that are not text")
    if kind in ("SF", "SG", "SH") and fields.keys().isdisjoint(("address", "data")):
        return Found(start, end, notation, Unknown(kind), is_foreign=True)
    if type(fields.get("time")) not in (str, int):
        fields.pop("time", None)
    try:
        return Found(start, end, notation, parse_message({f"{kind}_MSG": fields}))
    except InputError as error:
        raise DamageError(start, str(error)) from None


def _object(text: str, start: int) -> tuple[dict[str, Any], int, str]:
    """The fields in the braces that open here, where they close, and their notation."""
    try:
        return *_parse_json(text, start), "JSON"
    except json.JSONDecodeError as error:
        if error.msg.startswith("Unterminated") or _UNFINISHED.fullmatch(text, error.pos):
            raise EOFError from None
        damage = DamageError(error.pos, f"damaged JSON: {error.msg.removesuffix(' at')}")
    except (RecursionError, ValueError):
        raise DamageError(start, "nested too deeply, or too long a number") from None
    end = start
    for _ in range(MOST_STRAY_BRACES + 1):
        if not (end := text.find("}", end, start + REACH) + 1):
            break
        for quotings, plain in enumerate(_unquoted(text[start:end])):
            with suppress(ValueError, RecursionError):
                return json.loads(plain), end, f"JSON, quoted {quotings} times"
            if fields := _printed(plain):
                return fields, end, "printed"
    if len(text) < start + REACH and "}" not in text[start:] and "\n" not in text[start:]:
        raise EOFError
    raise damage


def _unquoted(text: str) -> Iterator[str]:
    """As it stands, and then taken out of each string or CSV cell that it has been put in."""
    for _ in range(MOST_QUOTINGS + 1):
        yield text
        is_cell = text[1:].lstrip().startswith('""')
        if not (is_cell or "\\" in text):
            return
        text = text.replace('""', '"') if is_cell else _unescaped(text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(
        lambda e: _CONTROLS.get(e[3], e[3]) if e[3] else chr(int(e[1] or e[2], 16)), text
    )


def _printed(text: str) -> dict[str, Any] | None:
    fields: dict[str, Any] = {}
    at = 1
    while pair := _PAIR.match(text, at):
        value = pair["bare"] if pair["text"] is None else _unescaped(pair["text"])
        fields[pair["name"]], at = int(pair["number"]) if pair["number"] else value, pair.end()
    return fields if text[at:].strip() == "}" else None
