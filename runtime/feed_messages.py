"""The messages of Network Rail's TD feed, and the events that they are to a site."""

import re
from collections import defaultdict
from typing import Annotated, Any, ClassVar

import msgspec
from msgspec import Meta, Struct, field

from berthproof.rules.errors import InputError, quoted
from berthproof.rules.site import Bit, Feed
from berthproof.runtime.events import Descr, Event, Indication, Name, Receive

ENVELOPE_KEY = r"([-\w]{1,32})_MSG"


class _Message(Struct, kw_only=True, gc=False, tag_field="msg_type"):
    kind: ClassVar[str]
    # In the feed's own order, which is the quickest to decode.
    time: str | int | None = None  # epoch milliseconds, not to be trusted: arrival is the order
    area: Name = field(name="area_id")


class BerthStep(_Message, tag="CA", kw_only=True):
    kind = "CA"
    from_: Name = field(name="from")
    to: Name
    descr: Descr


class BerthCancel(_Message, tag="CB", kw_only=True):
    kind = "CB"
    from_: Name = field(name="from")
    descr: Descr | None = None


class BerthInterpose(_Message, tag="CC", kw_only=True):
    kind = "CC"
    to: Name
    descr: Descr


class Heartbeat(_Message, tag="CT", kw_only=True):
    kind = "CT"


class Signalling(_Message, tag="SF", kw_only=True):
    """Bytes of signalling state, the leftmost at `address`."""

    kind = "SF"
    address: Annotated[str, Meta(pattern=r"^[0-9A-Fa-f]{1,2}\Z")]
    data: Annotated[str, Meta(pattern=r"^([0-9A-Fa-f]{2}){1,4}\Z")]


class Refresh(Signalling, tag="SG", kw_only=True):
    kind = "SG"


class LastRefresh(Signalling, tag="SH", kw_only=True):
    kind = "SH"


class Unknown(Struct):
    """A type of message that the feed did not have when this was written."""

    kind: str
    time: None = None


Message = BerthStep | BerthCancel | BerthInterpose | Heartbeat | Signalling | Unknown

_TYPES: dict[str, type[Message]] = {
    f"{known.kind}_MSG": known
    for known in (
        BerthStep, BerthCancel, BerthInterpose, Heartbeat, Signalling, Refresh, LastRefresh
    )
}  # fmt: skip


def decode_payload(payload: bytes | str) -> list[Message]:
    """An array of messages, or a single one. Any damage raises `InputError`."""
    try:
        value = msgspec.json.decode(payload)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    return [parse_message(item) for item in (value if isinstance(value, list) else [value])]


def parse_message(value: Any) -> Message:
    """From JSON such as `{"CA_MSG": {...}}`."""
    if isinstance(value, dict) and len(value) == 1:
        [(key, body)] = value.items()
        if key in _TYPES:
            try:
                return msgspec.convert(body, _TYPES[key])
            except (msgspec.ValidationError, UnicodeError) as error:
                raise InputError(f"a damaged {key}: {error}") from None
        if named := re.fullmatch(ENVELOPE_KEY, key):
            return Unknown(named[1])
    raise InputError(f"not a message of the TD feed: {quoted(value)}")


def as_receive(link: str, message: Message, age: float | None = None) -> Receive | None:
    """A message about berths, or a heartbeat, whoever it concerns."""
    match message:
        case BerthStep(area=area, from_=from_, to=to, descr=descr):
            return Receive(link, "CA", area, from_, to, descr, age=age)
        case BerthCancel(area=area, from_=from_, descr=cancelled):
            return Receive(link, "CB", area, from_, None, cancelled, age=age)
        case BerthInterpose(area=area, to=to, descr=descr):
            return Receive(link, "CC", area, None, to, descr, age=age)
        case Heartbeat(area=area):
            return Receive(link, "CT", area, age=age)
    return None


class Translator:
    """Spells messages as one feed's events. One that touches no field and no bit gives none.

    It remembers nothing. So a bit is reported whenever the feed gives it, changed or not, which
    the rules need if they hold it as unsure.
    """

    def __init__(self, feed: Feed) -> None:
        self._link = feed.name
        self._berths: dict[str, set[str]] = defaultdict(set)
        for area, berth in feed.places().values():
            self._berths[area].add(berth)
        self._bits: dict[tuple[str, int], list[tuple[str, Bit]]] = defaultdict(list)
        for indication, text in feed.bits.items():
            bit = Bit.parse(text)
            assert bit, "checked when the site was loaded"
            self._bits[bit.area, bit.address].append((indication, bit))

    def events(self, message: Message, age: float | None = None) -> list[Event]:
        if isinstance(message, Signalling):
            return self._indications(message)
        if isinstance(message, Unknown) or not (ours := self._berths.get(message.area)):
            return []
        is_ours = getattr(message, "from_", None) in ours or getattr(message, "to", None) in ours
        return [event] if is_ours and (event := as_receive(self._link, message, age)) else []

    def _indications(self, message: Signalling) -> list[Event]:
        """Those that are off come first, so that two exclusive ones are never on together."""
        changes = [
            Indication(name, bit.is_on(byte), refresh=isinstance(message, Refresh | LastRefresh))
            for address, byte in enumerate(bytes.fromhex(message.data), int(message.address, 16))
            for name, bit in self._bits.get((message.area, address), ())
        ]
        return [*sorted(changes, key=lambda change: change.on)]
