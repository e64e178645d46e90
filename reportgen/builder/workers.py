"""A pool of worker processes."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import IO

from reportgen.builder.address_space import address_limit, explanation
from reportgen.builder.queueing import Queue, StepCall
from reportgen.builder.steps import StepOutcome

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Workers:
    """Each worker has a thread here that feeds it. A process is started only when there is a step for it."""

    def __init__(self, jobs: int, cache_home: Path, scratch: Path, plugins: Iterable[Path] = ()) -> None:
        self._environment = {
            **dict.fromkeys(_ONE_THREAD, "1"),
            **os.environ,
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch)),
            "REPORTGEN_CACHE_DIR": str(cache_home),
            "PYTHONPATH": _import_path(plugins),
            # So that even a plug-in that loops over a set gives the same bytes each time.
            "PYTHONHASHSEED": "0",
        }
        self._scratch = scratch
        self._queue = Queue()
        self._guard = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._closed = False
        self._program = ""
        self._threads = [threading.Thread(target=self._feed, daemon=True) for _ in range(jobs)]
        for thread in self._threads:
            thread.start()

    def submit(self, call: StepCall, urgency: float) -> Future[StepOutcome]:
        return self._queue.put(call, urgency)

    def renew(self, program: str) -> None:
        """End workers that loaded other code: what they made would be cached as the new code's."""
        with self._guard:
            if program != self._program:
                for process in self._running:
                    process.kill()
            self._program = program

    def close(self) -> None:
        self._queue.close()
        with self._guard:
            self._closed = True
            for process in self._running:
                process.kill()
        for thread in self._threads:
            thread.join()

    def _feed(self) -> None:
        # Under a limit on address space, what a worker prints is held back until it is known not to be a C trace.
        with tempfile.TemporaryFile("a+b", 0, dir=self._scratch) if address_limit() else nullcontext() as log:
            self._take_steps(log)

    def _take_steps(self, log: IO[bytes] | None) -> None:
        process = None
        loaded: set[str] = set()
        while taken := self._queue.take(loaded):
            call, future = taken
            if future.set_running_or_notify_cancel():
                try:
                    outcome, process = self._run(call, process, log)
                except Exception as error:
                    outcome, process = StepOutcome(crash=f"no worker could run it ({error})."), None
                future.set_result(outcome)
            if process is None:
                loaded.clear()
            del taken, call, future
        if process:
            self._end(process)

    def _run(
        self, call: StepCall, process: subprocess.Popen[bytes] | None, log: IO[bytes] | None
    ) -> tuple[StepOutcome, subprocess.Popen[bytes] | None]:
        """A step whose worker dies gets one more try, as the system may have killed it for others' memory."""
        for _ in range(2):
            process = process or self._start(log)
            assert process.stdin and process.stdout
            try:
                pickle.dump(call, process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                outcome, worn = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                status, process = self._end(process), None
                printed = _emptied(log)
                if cause := explanation(printed):
                    return StepOutcome(crash=cause), None
                print(printed, end="", file=sys.stderr)
                continue
            print(_emptied(log), end="", file=sys.stderr)
            if cause := explanation(outcome.crash):
                outcome = StepOutcome(crash=cause)
            if worn:
                self._end(process)
            return outcome, None if worn else process
        cause = f"signal {-status}" if status < 0 else f"status {status}"
        return StepOutcome(
            crash=f"its worker died twice ({cause}). If memory is short, use fewer --jobs."
        ), None

    def _start(self, log: IO[bytes] | None) -> subprocess.Popen[bytes]:
        with self._guard:
            if self._closed:
                raise RuntimeError("the build has ended")
            command = [sys.executable, "-P", "-m", "reportgen.builder.worker"]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=self._environment
            )
            self._running.add(process)
            return process

    def _end(self, process: subprocess.Popen[bytes]) -> int:
        process.kill()
        # Leaving the block closes the pipes and reaps the process.
        with suppress(OSError), process:
            pass
        with self._guard:
            self._running.discard(process)
        return process.wait()


def _emptied(log: IO[bytes] | None) -> str:
    if log is None:
        return ""
    log.seek(0)
    printed = log.read()
    log.seek(0)
    log.truncate()
    return printed.decode(errors="replace")


def _import_path(plugins: Iterable[Path]) -> str:
    """This process's own, but with the folder of a plug-in file last, so that the file hides no module."""
    last = {path.parent.resolve() for path in plugins} - {Path(__file__).resolve().parents[2]}
    places = sorted((Path(place).absolute() for place in sys.path), key=lambda place: place.resolve() in last)
    return os.pathsep.join(map(str, places))
