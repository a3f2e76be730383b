"""However a capture was saved, it gives the same berths; and damage is never silent."""

import gzip
import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthproof.rules import InputError, text
from berthproof.runtime.captures import Capture
from berthproof.runtime.replay import WholeReplay


def message(kind, **body):
    body = {key.rstrip("_"): value for key, value in body.items()}
    return {f"{kind}_MSG": {"time": "1800000000000", "area_id": "Z1", "msg_type": kind, **body}}


MESSAGES = [
    message("CC", to="0001", descr="1B01"),
    message("SF", address="0A", data="FE"),
    message("CA", from_="0001", to="0002", descr="431L"),
    message("CT", report_time="0800"),
    message("CA", from_="STIN", to="F*03", descr='}{"['),
    message("CC", to="0004", descr="][ é"),
    message("SG", address="00", data="00888201"),
    message("CC", to="0005", descr="2C03"),
    message("CB", from_="0005", descr="2C03"),
    message("CC", to="0006", descr="    "),
    message("SH", address="04", data="00000000"),
    message("CA", from_="0007", to="COUT", descr="5D04"),
]
SUMMARY = {
    "counts": {"CA": 3, "CB": 1, "CC": 4, "CT": 1, "SF": 1, "SG": 1, "SH": 1},
    "berths": {"Z1:0002": "431L", "Z1:F*03": '}{"[', "Z1:0004": "][ é", "Z1:0006": "    "},
}
BATCHES = [MESSAGES[start : start + 3] for start in range(0, len(MESSAGES), 3)]


def saved(records, between="\n", prefix="", **options):
    return "".join(prefix + json.dumps(r, ensure_ascii=False, **options) + between for r in records)


LINES = saved(MESSAGES)
LAYOUTS = {
    "a message a line": LINES,
    "an array a line": saved(BATCHES),
    "messages back to back": saved(MESSAGES, ""),
    "arrays back to back": saved(BATCHES, ""),
    "pretty messages": saved(MESSAGES, indent=2),
    "pretty arrays": saved(BATCHES, indent=4),
    "pretty with no indent": saved(BATCHES, indent=0),
    "one array": saved([MESSAGES]),
    "an array of arrays": saved([BATCHES], indent=1),
    "mixed, with empty arrays": saved([[], *BATCHES[:2], [], *MESSAGES[6:]]),
    "commas between": saved(MESSAGES, ",\n"),
    "CRLF and blank lines": "\r\n" + saved(BATCHES, " \r\n\r\n"),
    "a log": saved(BATCHES, prefix="2026-03-17 21:24:05,120 INFO received: "),
    "a log with brackets": saved(MESSAGES, prefix="[2026-03-17] [INFO] {main} [] "),
    "a log of times": saved(BATCHES, "\r\n", prefix="1773782645\t"),
    "a pretty log": saved(BATCHES, prefix="INFO ", indent=2),
}
ENCODINGS = {
    "UTF-8": str.encode,
    "BOM": lambda s: s.encode("utf-8-sig"),
    "UTF-16": lambda s: s.encode("utf-16"),
    "UTF-16 big-endian": lambda s: f"\ufeff{s}".encode("utf-16-be"),
    "UTF-16 with no BOM": lambda s: s.encode("utf-16-le"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "gzip appended to": lambda s: b"".join(gzip.compress(p.encode()) for p in (s[:99], s[99:])),
    "gzip of UTF-16": lambda s: gzip.compress(s.encode("utf-16")),
}


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    path = tmp_path_factory.mktemp("captures") / "capture"

    def run(data, chunk_bytes=2**16):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        warnings = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "_CHUNK_BYTES", chunk_bytes)
            whole = WholeReplay(warnings.append)
            whole.play(Capture(path, warnings.append))
        return whole.summary(), [warning.removeprefix(f"{path}:") for warning in warnings]

    return run


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_and_encoding_reads_the_same(replay, layout):
    for encoding, encode in ENCODINGS.items():
        for chunk_bytes in (1, 7, 500, 2**16):
            result = replay(encode(LAYOUTS[layout]), chunk_bytes)
            assert result == (SUMMARY, []), (encoding, chunk_bytes)


def test_files_joined_end_to_end_keep_their_byte_order_marks(replay):
    joined = b"".join(saved([batch]).encode("utf-8-sig") for batch in BATCHES)
    assert replay(joined) == (SUMMARY, [])


def test_an_unknown_type_is_counted_and_skipped(replay):
    summary, warnings = replay(saved([*MESSAGES[:5], message("XX", to="0002"), *MESSAGES[5:]]))
    assert summary == {**SUMMARY, "counts": {**SUMMARY["counts"], "XX": 1}}
    assert not warnings


def test_endless_unknown_types_are_counted_together(replay):
    counts = replay(saved([message(f"X{number}") for number in range(100)]))[0]["counts"]
    assert (len(counts), sum(counts.values())) == (65, 100)


@pytest.mark.parametrize("padding", ["", "\n", "\0" * 40])
@pytest.mark.parametrize("last", [MESSAGES[5], [MESSAGES[2]]])
def test_a_last_record_cut_off_anywhere_is_a_warning(replay, last, padding):
    record = json.dumps(last).removesuffix("]")
    for length in range(1, len(record)):
        summary, [warning] = replay(LINES + record[:length] + padding)
        assert summary == SUMMARY
        assert warning.startswith("13:") and "cut off" in warning


def test_cut_off_gzip_and_utf16_are_warnings(replay):
    for data in gzip.compress(LINES.encode())[:-4], LINES.encode("utf-16")[:-1]:
        summary, [warning] = replay(data)
        assert summary == SUMMARY and "cut off" in warning


@pytest.mark.parametrize("chunk_bytes", [50, 2**16])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Connection lost", "not a message"),
        ('{"CA_MSG": {"time": "18', "damaged JSON"),
        ('_id": "Z1", "msg_type": "CT"}}' + json.dumps(MESSAGES[0]), "not a message"),
        ("\0\0\0" + json.dumps(MESSAGES[0]), "not a message"),
        (json.dumps(message("CA", from_="0001", descr="1A23")), "missing required field `to`"),
        (json.dumps(message("CC", to=1, descr="1A23")), "Expected `str`"),
        (json.dumps(message("SF", address="0A", data="GG")), "damaged SF_MSG"),
        (json.dumps({"CB_MSG": MESSAGES[2]["CA_MSG"]}), "damaged CB_MSG"),
        (json.dumps(MESSAGES[0] | MESSAGES[2]), "not a message"),
        ('{"header": {}}', "not a message"),
        ("{}", "not a message"),
        (f"[{json.dumps(MESSAGES[0])}, 7]", "expected a message"),
        (json.dumps(MESSAGES[0]).replace("1B01", "1B\udcff1"), "not text"),
    ],
)
def test_damage_is_refused_with_its_line(replay, line, cause, chunk_bytes):
    data = f"{LINES}{line}\n{LINES}".encode(errors="surrogateescape")
    with pytest.raises(InputError, match=rf"capture:13:\d+: .*{cause}"):
        replay(data, chunk_bytes)


def test_damaged_gzip_is_refused(replay):
    with pytest.raises(InputError, match="gzip data is damaged"):
        replay(gzip.compress(LINES.encode())[:-12] + gzip.compress(LINES.encode()))


def test_a_line_of_a_log_with_no_message_is_reported(replay):
    summary, warnings = replay("INFO connected\n" + LAYOUTS["a log"] + "WARN reconnecting\n")
    assert summary == SUMMARY
    assert [warning.split(":")[0] for warning in warnings] == ["1", "6"]


@pytest.mark.parametrize("chunk_bytes", [50, 900, 2**16])
def test_a_refused_message_is_placed_and_the_rest_are_applied_once(replay, chunk_bytes):
    before = saved(MESSAGES[:8], "")
    refused = saved([message("CC", to="0002", descr="TOO LONG")], "")
    summary, [warning] = replay(before + refused + saved(MESSAGES[8:], ""), chunk_bytes)
    assert summary == {**SUMMARY, "counts": {**SUMMARY["counts"], "CC": 5}}
    assert warning.startswith(f"1:{len(before) + 1}: this CC is refused: 'TOO LONG' is not four")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no messages"),
        ("[]\n[]", "no messages"),
        ("a,b\n1,2\n", "no messages"),
        ('[{"CA_MSG": {"ti', "no messages"),
        (gzip.compress(b" " * 2**24), "no messages of the TD feed in 1 MiB"),
        ("[" * 10**6, "nested deeper"),
        (LINES + '{"CA_MSG":' * 10**5, "nested too deeply"),
        (LINES + '{"CA_MSG": "' + "x" * 2**21, "limit of 1 MiB"),
    ],
    ids=range(8),
)
def test_what_is_empty_or_past_a_limit_is_refused(replay, data, cause):
    with pytest.raises(InputError, match=cause):
        replay(data)


@pytest.mark.parametrize("layout", [saved, lambda batches: saved([batches])])
def test_memory_does_not_grow_with_the_capture(tmp_path, layout):
    def peak(times):
        (tmp_path / "long").write_text(layout([MESSAGES[:5]] * times))
        whole = WholeReplay(print)
        tracemalloc.start()
        whole.play(Capture(tmp_path / "long", print))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(3000) < 1.2 * peak(600)


@settings(max_examples=150)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_fuzzed_captures_read_the_same_with_and_without_the_shortcut(replay, layout, data):
    start = data.draw(st.integers(0, len(layout)))
    junk = data.draw(st.text('[]{}",:\\ \n\0aA0_é', max_size=3))
    damaged = layout[:start] + junk + layout[start + data.draw(st.integers(0, 150)) :]

    def outcome(chunk_bytes):
        try:
            return replay(damaged, chunk_bytes)[0]
        except InputError as error:
            return str(error).split(": ")[0]

    assert outcome(2**16) == outcome(3)  # three bytes never hold a whole record


@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"[{"]), st.binary(max_size=60))
def test_random_bytes_are_refused(replay, start, rest):
    with pytest.raises(InputError):
        replay(start + rest)
