"""`replay --json`, as a whole process."""

import json
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.measuring import best_of, python

ARRAY = 32
MIX = {"CA": 6471, "CB": 505, "CC": 862, "CT": 634, "SF": 17693, "SG": 130, "SH": 9}
"""How many of each type a national capture of March 2026 has."""

_BASELINE = Path(__file__).with_name("plain_replay.py")


def speed(capture=None, count=1_000_000, rounds=15):
    """Seconds for `replay`, and for the plain loop, which must end with the same berths."""
    with traffic(capture, count) as path:
        ours, plain = (lambda: _replay(path)), (lambda: python(_BASELINE, path))
        assert json.loads(ours().output) == json.loads(plain().output)
        return best_of(rounds, lambda: ours().seconds, lambda: plain().seconds)


def peak_memory(capture=None, count=1_000_000):
    """Bytes that `replay` needs for ten times as many messages, and for this many."""
    peaks = []
    for total in (10 * count, count):
        with traffic(capture, total) as path:
            peaks.append(_replay(path).peak_bytes)
    return peaks


def _replay(path):
    return python("-m", "berthproof.cli", "replay", "--json", path)


@contextmanager
def traffic(capture, count):
    """A file of the capture's messages, or of made-up ones, over and over, an array to a line."""
    messages = _recorded(capture) if capture else _made_up()
    texts = cycle([json.dumps(message, separators=(",", ":")) for message in messages])
    with TemporaryDirectory() as folder:
        path = Path(folder, "traffic.jsonl")
        with path.open("w", encoding="utf-8") as file:
            for left in range(count, 0, -ARRAY):
                file.write(f"[{','.join(islice(texts, min(left, ARRAY)))}]\n")
        yield path


def _recorded(capture):
    """From a file with a message, or an array of them, on each line."""
    for record in map(json.loads, Path(capture).read_text("utf-8").splitlines()):
        yield from record if isinstance(record, list) else [record]


def _made_up():
    random = Random(0)
    kinds = [kind for kind, count in MIX.items() for _ in range(count)]
    random.shuffle(kinds)
    for number, kind in enumerate(kinds):
        berth = random.randrange(40)
        fields = {
            "from": f"{berth:04}",
            "to": f"{berth + 1:04}",
            "descr": f"{random.randrange(10)}A{random.randrange(100):02}",
            "report_time": "0930",
            "address": random.randbytes(1).hex().upper(),
            "data": random.randbytes(1 if kind == "SF" else 4).hex().upper(),
        }
        keys = {"CA": "from to descr", "CB": "from descr", "CC": "to descr", "CT": "report_time"}
        body = {"time": str(1773739800000 + number), "area_id": f"{random.randrange(192):02X}"}
        body["msg_type"] = kind
        body |= {key: fields[key] for key in keys.get(kind, "address data").split()}
        yield {f"{kind}_MSG": body}
