"""Hundreds of messages in one call to the decoder, where a capture is the feed's own JSON."""

from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import msgspec
from msgspec import Struct

from berthproof.runtime.events import Name
from berthproof.runtime.feed_messages import (
    BerthCancel,
    BerthInterpose,
    BerthStep,
    Heartbeat,
    LastRefresh,
    Message,
    Refresh,
    Signalling,
)

SF = TypeVar("SF")


def plain_messages(text: str, with_sf: bool) -> tuple[list[Message], int] | None:
    """All at once, if the text is only whole records of the feed's own JSON, with nothing odd.

    Also gives how many were left out, for a caller that has no use for SF.
    """
    try:
        records = (_decode if with_sf else _decode_counting_sf)(text)
    except (ValueError, RecursionError):
        return None
    items: list[_Item[Any]] = []
    for record in records:
        items += record if isinstance(record, list) else [record]
    messages: list[Any] = [
        i.CA_MSG or i.CC_MSG or i.CT_MSG or i.CB_MSG or i.SG_MSG or i.SH_MSG
        for i in items
        if i.SF_MSG is None
    ]
    # Each has two opening braces. Any more may be a second message under the same or another key.
    if not items or not all(messages) or "{" in text.replace("{", "[", 2 * len(items)):
        return None
    if with_sf:
        others = iter(messages)
        messages = [item.SF_MSG or next(others) for item in items]
    return messages, len(items) - len(messages)


if TYPE_CHECKING:
    _Byte = str
else:
    _Byte = Literal[tuple(f"{byte:02X}" for byte in range(256))]


class _OneByte(Signalling, tag="SF", kw_only=True):
    """Two messages in three are these, and a look-up is far quicker than a pattern."""

    address: _Byte
    data: _Byte


class _Counted(Struct, gc=False, tag_field="msg_type", tag="SF"):
    """The same, less its time: any value is allowed there, so it need not be read."""

    area_id: Name
    address: _Byte
    data: _Byte


_ABSENT: Any = None  # as a default only: `null` is no body


class _Item(Struct, Generic[SF], gc=False, forbid_unknown_fields=True):
    SF_MSG: SF = _ABSENT
    CA_MSG: BerthStep = _ABSENT
    CC_MSG: BerthInterpose = _ABSENT
    CT_MSG: Heartbeat = _ABSENT
    CB_MSG: BerthCancel = _ABSENT
    SG_MSG: Refresh = _ABSENT
    SH_MSG: LastRefresh = _ABSENT


_decode = msgspec.json.Decoder(list[_Item[_OneByte]] | _Item[_OneByte]).decode_lines
_decode_counting_sf = msgspec.json.Decoder(list[_Item[_Counted]] | _Item[_Counted]).decode_lines
