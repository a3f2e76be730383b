"""However a capture was saved, it gives the same berths; and damage is never silent."""

import csv
import gzip
import io
import json
import re
import tracemalloc
from base64 import b64encode
from pprint import pformat

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthproof.rules import InputError
from berthproof.rules.files import text
from berthproof.runtime.replay import captures
from berthproof.runtime.replay.captures import Capture
from berthproof.runtime.replay.replaying import WholeReplay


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


def each_batch(write):
    return "".join(write(batch, json.dumps(batch)) + "\n" for batch in BATCHES)


def cell(text):
    csv.writer(row := io.StringIO()).writerow(["08:00:00", text])
    return row.getvalue()


def in_base64(text):
    return b64encode(text.encode()).decode()


def as_java(batch):
    def fields(value):
        pairs = (f"{k}={v if isinstance(v, str) else fields(v)}" for k, v in value.items())
        return f"{{{', '.join(pairs)}}}"

    return f"[{', '.join(map(fields, batch))}]"


def summary_line(record):
    [body] = record.values()
    move = f"{body.get('from', ''):>5}->{body.get('to', ''):5}"
    return f"2027-01-15 08:00:00 [{body['msg_type']}] {body['area_id']} {body['descr']} {move}\n"


WRAPPINGS = {
    "a quoted body": lambda _, text: f"DEBUG frame body='{text}' (123 bytes)",
    "kcat -J": lambda _, text: json.dumps({"topic": "TD", "offset": 1, "payload": text}),
    "an envelope of JSON": lambda batch, _: json.dumps({"at": 1, "body": batch, "ok": True}),
    "a string a line": lambda _, text: json.dumps(text),
    "kcat -J in a JSON log": lambda _, text: json.dumps({"log": json.dumps({"payload": text})}),
    "a pretty payload in a string": lambda batch, _: json.dumps({"v": json.dumps(batch, indent=1)}),
    "base64": lambda _, text: json.dumps({"key": None, "value": in_base64(text)}),
    "base64, shifted by one": lambda _, text: f"value={in_base64(' ' + text)}",
    "base64, shifted by two": lambda _, text: in_base64("  " + text),
    "a CSV cell": lambda _, text: cell(text),
    "print of pretty text": lambda batch, _: repr(json.dumps(batch, indent=1)),
    "print of a list": lambda batch, _: f"INFO:root:{batch}",
    "pprint": lambda batch, _: pformat(batch, width=40),
    "print in a JSON log": lambda batch, _: json.dumps({"message": f"got {batch}"}),
    "Python 2": lambda batch, _: re.sub("([{ ])'(?=\\w)", "\\1u'", repr(batch)),
    "Node": lambda batch, _: re.sub("'(\\w+)':", "\\1:", pformat(batch, width=40)),
    "Ruby": lambda batch, _: json.dumps(batch, separators=(", ", "=>")),
    "bodies alone": lambda batch, _: saved(body for m in batch for body in m.values()),
    "pretty bodies": lambda batch, _: saved((b for m in batch for b in m.values()), indent=2),
    "printed bodies": lambda batch, _: "\n".join(str(b) for m in batch for b in m.values()),
    "colours": lambda _, text: re.sub('"\\w+":', "\x1b[1;34m\\g<0>\x1b[0m", text),
    "repeated keys": lambda batch, _: "{" + ",".join(json.dumps(m)[1:-1] for m in batch) + "}",
}
WITH_REMARKS = {
    "a banner": lambda _, text: f"{text}\nReconnecting",
    "STOMP frames": lambda _, text: f"MESSAGE\ndestination:/topic/TD\n\n{text}\0",
    "train movements": lambda _, text: f'{text}\n[{{"header":{{"msg_type":"0003"}},"body":{{}}}}]',
    "a pretty envelope": lambda _, text: json.dumps({"topic": "TD", "value": text}, indent=2),
    "a traceback": lambda _, text: f"{text}\nKeyError: 'CA_MSG'\nseen {{'CA_MSG': 3}}",
    "a payload logged twice": lambda batch, text: f"DEBUG {text}\n{batch}",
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
        for chunk_bytes in (1, 500) if encoding == "UTF-8" else (37,):
            result = replay(encode(LAYOUTS[layout]), chunk_bytes)
            assert result == (SUMMARY, []), (encoding, chunk_bytes)


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_messages_are_read_whatever_they_are_wrapped_in(replay, wrapping):
    for chunk_bytes in (7, 2**16):
        assert replay(each_batch(WRAPPINGS[wrapping]), chunk_bytes) == (SUMMARY, [])


@pytest.mark.parametrize("write", [as_java, lambda batch: str(json.dumps(batch).encode())])
def test_a_description_that_a_notation_garbles_is_refused_aloud(replay, write):
    summary, warnings = replay(each_batch(lambda batch, _: write(batch)))
    assert summary["counts"] == SUMMARY["counts"] and "is refused" in warnings[0]
    assert summary["berths"].items() < SUMMARY["berths"].items() and len(summary["berths"]) == 3


@pytest.mark.parametrize("wrapping", WITH_REMARKS)
def test_what_stands_between_messages_is_reported(replay, wrapping):
    summary, warnings = replay(each_batch(WITH_REMARKS[wrapping]))
    assert summary == SUMMARY
    assert len(warnings) >= len(BATCHES) and all("passed over" in line for line in warnings)


@pytest.mark.parametrize("trim", [str, lambda line: line.rstrip() + "\r\n"])
def test_the_example_clients_summaries_are_read(replay, trim):
    moves = [record for record in MESSAGES if "descr" in next(iter(record.values()))]
    summary, warnings = replay("".join(trim(summary_line(record)) for record in moves))
    assert (summary, warnings) == ({**SUMMARY, "counts": {"CA": 3, "CB": 1, "CC": 4}}, [])


def test_a_summary_that_is_cut_short_moves_nothing(replay):
    summary, [warning] = replay(summary_line(MESSAGES[0]) + summary_line(MESSAGES[2])[:-4])
    assert summary["berths"] == {"Z1:0001": "1B01"} and warning.startswith("2:1: passed over")


def test_a_simulators_signalling_is_counted_and_reported(replay):
    theirs = message("SG", obj_id="T100", obj_type="track", clear="False")
    summary, [warning] = replay(saved([*MESSAGES[:3], theirs, *MESSAGES[3:]]))
    assert summary == {**SUMMARY, "counts": {**SUMMARY["counts"], "SG": 2}}
    assert warning.startswith("4:") and "not Network Rail's" in warning


def test_a_line_that_may_be_a_message_is_never_only_counted(replay):
    _, warnings = replay(LINES + "waiting\n" * 20 + "msg_type=CA area_id=Z1 from=0002\n")
    assert len(warnings) == 12 and warnings[10].startswith("33:1: passed over 'msg_type=CA")


def test_a_first_record_with_no_beginning_is_a_warning(replay):
    summary, [warning] = replay(json.dumps(MESSAGES[7])[30:] + "\n" + LINES)
    assert summary == SUMMARY and warning == "1:1: the first record has lost its beginning"


def test_an_array_that_a_logger_cut_short_is_reported(replay):
    cut = f"INFO {json.dumps(MESSAGES[:3])[:-1]}, ... 900 more\n"
    summary, [warning] = replay(cut + saved(MESSAGES[3:], prefix="INFO "))
    assert summary == SUMMARY and warning.startswith("1:6: this record is cut off")


@pytest.mark.parametrize(
    "odd",
    [
        json.dumps(MESSAGES[1] | MESSAGES[7]),
        json.dumps(MESSAGES[0])[:-1] + ", " + json.dumps(MESSAGES[5])[1:] + "\n{}",
        json.dumps(message("CC", to="0009", descr="9Z99", time=1.8e12)),
        json.dumps(message("CC", to="0009", descr="9Z99", extra={"a": 1})),
        json.dumps(message("SF", address="a", data="fe01")),
        json.dumps(message("SF", address="0A", data="FE", time=[1.8e12])),
        json.dumps(message("CC", to="0009", descr="TOO LONG")),
    ],
    ids=range(7),
)
def test_an_odd_message_is_read_alike_wherever_it_stands(replay, monkeypatch, odd):
    plain = saved(MESSAGES[:4] * 8)
    quickly = replay(f"{plain}{odd}\n{plain}", 500)
    assert sum(quickly[0]["counts"].values()) == 64 + odd.count("_MSG")
    monkeypatch.setattr(captures, "plain_messages", lambda *_: None)
    assert replay(f"{plain}{odd}\n{plain}", 500) == quickly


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
        ('{"CA_MSG": {"time": "18', "damaged JSON"),
        ('_id": "Z1", "msg_type": "CT"}}' + json.dumps(MESSAGES[0]), "not a message"),
        ("\0\0\0" + json.dumps(MESSAGES[0]), "not a message"),
        (json.dumps(message("CA", from_="0001", descr="1A23")), "missing required field `to`"),
        (json.dumps(message("CC", to=1, descr="1A23")), "Expected `str`"),
        (json.dumps(message("SF", address="0A", data="GG")), "damaged SF_MSG"),
        (json.dumps({"CB_MSG": MESSAGES[2]["CA_MSG"]}), "damaged CB_MSG"),
        ('01"}}', "not a message"),
        ('[{"CA_M' + json.dumps(MESSAGES[0]), "not a message"),
        ('{"CA_MSG": null}', "not a message"),
        ("[ { CA_MSG: [Object] } ]", "not a message"),
        (repr(MESSAGES[2])[:70] + "...", "damaged JSON"),
        (json.dumps(json.dumps(MESSAGES[2])[:70]), "damaged JSON"),
        (json.dumps(MESSAGES[2]["CA_MSG"])[:70], "damaged JSON"),
        (repr(message("CC", to=1, descr="1A23")), "Expected `str`"),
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
        ("[" * 10**6, "no messages"),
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

    assert peak(1500) < 1.2 * peak(500)


@settings(max_examples=150)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_fuzzed_captures_read_alike_in_batches_and_lose_nothing_in_silence(replay, layout, data):
    start = data.draw(st.integers(0, len(layout)))
    junk = data.draw(st.text('[]{}",:\\ \n\0aA0_é', max_size=3))
    cut = data.draw(st.integers(0, 150))
    damaged = layout + layout[:start] + junk + layout[start + cut :] + layout

    def outcome(chunk_bytes):
        try:
            summary, warnings = replay(damaged, chunk_bytes)
        except InputError as error:
            return str(error).split(": ")[0]
        assert warnings or sum(summary["counts"].values()) >= damaged.count("msg_type")
        return summary

    in_batches = outcome(400)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(captures, "plain_messages", lambda *_: None)
        assert outcome(2**16) == in_batches


@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"[{"]), st.binary(max_size=60))
def test_random_bytes_are_refused(replay, start, rest):
    with pytest.raises(InputError):
        replay(start + rest)
