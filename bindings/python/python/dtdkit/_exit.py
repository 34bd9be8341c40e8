"""Lets the interpreter end while a daemon thread validates a file object.

Python ends such a thread by unwinding its stack when it next wants the GIL. If that happens inside a `read` that Rust
has called, the process aborts. So the reads are brought to an end just before.
"""

from __future__ import annotations

import atexit
import os
import threading
import time
from typing import Any

# A read that blocks for longer is unlikely to return in the moment that is left.
_LONGEST_WAIT = 1.0

_reads: set[object] = set()
_is_ending = False


def read(file: Any, size: int) -> object:
    token = object()
    _reads.add(token)
    try:
        if _is_ending and threading.current_thread().daemon:
            raise SystemExit
        return file.read(size)
    finally:
        _reads.discard(token)


@atexit.register
def _end_reads() -> None:
    global _is_ending
    _is_ending = True
    deadline = time.monotonic() + _LONGEST_WAIT
    while _reads and time.monotonic() < deadline:
        time.sleep(0.005)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reads.clear)
