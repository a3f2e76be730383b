"""Ways to measure on a machine that is doing other things too."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

# A child starts with its parent's peak memory, so a small process stands between.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - began, usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Process(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def python(*args):
    """Run Python to its end, by the wall clock. It may keep bytecode, as an installation does."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, args)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=env)
    if done.returncode:
        raise RuntimeError(f"{args} failed: {done.stdout}{done.stderr}")
    seconds, peak = done.stderr.split()[-2:]
    return Process(float(seconds), int(peak) * _RSS_BYTES, done.stdout)


def cpu_seconds(work, *args):
    began = time.process_time()
    work(*args)
    return time.process_time() - began


def best_of(rounds, *contenders):
    """The least that each gives. They take turns, so that a busy spell falls on all alike."""
    results = [[contender() for contender in contenders] for _ in range(rounds)]
    return [min(own) for own in zip(*results, strict=True)]
