"""No payload can break the consumer, and no message of ours is dropped without a gap."""

import json
import re
from unittest import mock

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from berthproof.runtime.feeds import payloads
from berthproof.runtime.feeds.ages import Ages, Arrival
from berthproof.runtime.feeds.payloads import Gap, PayloadReader
from tests.support.traffic import ca, cc, feed_site

[FEED] = feed_site().feeds
ODD = [None, True, 1.5, 10**400, -1, "", "\ud800", "²", "9" * 5000, [], ["ZZ"], {"ZZ": {}}]


@given(
    st.sampled_from(["time", "area_id", "msg_type", "from", "to", "descr"]), st.sampled_from(ODD)
)
def test_a_step_of_ours_with_any_odd_value_is_read_or_is_a_gap(key, value):
    odd = {"CA_MSG": ca("0001", "0002", "1B01")["CA_MSG"] | {key: value}}
    first, second = PayloadReader(FEED).read(json.dumps([odd, cc("0003", "1B03")]).encode())
    assert second.to == "0003"
    if not isinstance(first, Gap):
        assert msgspec.json.encode(first)
        assert Ages(FEED).of(first, Arrival(1.8e9, 0)) in (0, None) or key != "time"


def test_deep_nesting_is_a_gap():
    for depth in range(900, 1100, 5):
        [part] = PayloadReader(FEED).read(b"[" * depth + b"]" * depth)
        assert isinstance(part, Gap)


def test_both_messages_under_a_repeated_key_are_read():
    first, second = (json.dumps(cc(berth, "1B01"))[1:-1] for berth in ("0001", "0002"))
    for form in ("{%s, %s}", "[{%s, %s}]"):
        parts = PayloadReader(FEED).read((form % (first, second)).encode())
        assert [part.to for part in parts] == ["0001", "0002"]


@pytest.mark.parametrize("descr", ["1B01", "1B:1", r"1B\u003a1"])
def test_a_step_of_ours_with_a_repeated_field_is_a_gap(descr):
    fields = f'"area_id": "ZZ", "from": "0001", "to": "0002", "to": "0003", "descr": "{descr}"'
    [part] = PayloadReader(FEED).read(b'[{"CA_MSG": {%s}}]' % fields.encode())
    assert isinstance(part, Gap)


PIECES = [
    *(json.dumps(value).encode() for value in ODD),
    *rb'"a:b" "\u003a" "\/" 1e999 NaN 0.10 {"a":1,"a":2} "to":"0002", "CC_MSG":{}, : , {}'.split(),
    b'"\xff"',
    b'"\t"',
]


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 1), st.sampled_from(PIECES)), max_size=2)
)
def test_a_payload_reads_the_same_quickly_as_carefully(edits):
    text = json.dumps([ca("0001", "0002", "1B01"), cc("0003", "1B03")]).encode()
    tokens = re.findall(rb'"[^"]*"|\S', text)
    for at, removed, piece in edits:
        tokens[at : at + removed] = [piece]
    payload = b"".join(tokens)
    with mock.patch.object(payloads, "_flawless", lambda _: None):
        carefully = [*PayloadReader(FEED).read(payload)]
    assert [*PayloadReader(FEED).read(payload)] == carefully
