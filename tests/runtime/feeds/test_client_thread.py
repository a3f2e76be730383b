"""A client is given time to close, but cannot keep the process alive."""

import subprocess
import sys

PROGRAM = """
import threading, time
from berthproof.runtime.feeds.client_thread import ClientThread

ClientThread("stuck").end_with(threading.Event().wait)
ClientThread("slow").end_with(lambda: time.sleep(0.3) or print("closed"))
"""


def test_a_close_that_never_returns_does_not_hold_up_the_exit():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"closed\n", b"")
