"""The baseline for `replay`: the loop that people write. It checks nothing."""

import json
import sys
from collections import defaultdict


def replay(lines):
    counts, berths = defaultdict(int), {}
    for line in lines:
        for item in json.loads(line):
            for message in item.values():
                kind = message["msg_type"]
                counts[kind] += 1
                if kind == "CA":
                    berths.pop(f"{message['area_id']}:{message['from']}", None)
                    berths[f"{message['area_id']}:{message['to']}"] = message["descr"]
                elif kind == "CB":
                    berths.pop(f"{message['area_id']}:{message['from']}", None)
                elif kind == "CC":
                    berths[f"{message['area_id']}:{message['to']}"] = message["descr"]
    places = {name: descr for name, descr in berths.items() if name[-4:] not in ("STIN", "COUT")}
    return {"counts": counts, "berths": places}


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:  # noqa: PTH123
        print(json.dumps(replay(file)))
