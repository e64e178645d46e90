"""A worker process: reads steps from its standard input, and writes their outcomes to its standard output.

It is a program of its own, so it never imports the script or notebook that started the build.
"""

import ctypes
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO

import psutil

from reportgen.builder.steps import execute

# Vega's memory only grows, so a worker is replaced. Not too soon: on a large study a new one is just as big.
_MOST_BYTES, _FEWEST_STEPS, _MOST_STEPS = 1_200_000_000, 25, 2_000
# Past this it is replaced at once, so that the columns of several very large datasets do not pile up in it.
_FAR_TOO_BIG = 1_450_000_000


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a plug-in or a library prints or reads must not get among the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Layout makes millions of small objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(100_000, 20, 20)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    for count in range(1, _MOST_STEPS + 1):
        outcome = execute(*inbox.get())
        if _resident_bytes() > _MOST_BYTES / 2:
            _give_back_memory()
        most = _MOST_BYTES if count >= _FEWEST_STEPS else _FAR_TOO_BIG
        worn = count == _MOST_STEPS or _resident_bytes() > most
        sys.stdout.flush()
        try:
            pickle.dump((outcome, worn), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
            del outcome
        except OSError:
            break
    os._exit(0)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes however the parent ends, and the worker then ends too, even in the middle of a step."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _give_back_memory() -> None:
    """Arrow and the C library both keep what was freed, unless they are asked to return it to the system."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _resident_bytes() -> int:
    """0 where the system does not say."""
    try:
        return psutil.Process().memory_info().rss
    except (OSError, psutil.Error):
        return 0


if __name__ == "__main__":
    main()
