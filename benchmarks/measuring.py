"""Times a command, and watches the memory of all its processes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import psutil

_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Run:
    """`memory` is the most that the command's processes held together, in bytes. `size` is that of its product."""

    seconds: float
    memory: int
    size: int = 0

    def __str__(self) -> str:
        size = f", {self.size / 1e3:,.0f} kB" if self.size else ""
        return f"{self.seconds:.2f} s, {self.memory / 1e9:.2f} GB{size}"


def _resident(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total


def _watch(arguments: Sequence[object], one_core: bool, path: Path | None = None) -> tuple[Run, str]:
    with TemporaryFile("w+") as said:
        start = time.perf_counter()
        environment = os.environ | ({"PYTHONPATH": str(path)} if path else {})
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)], stdout=said, stderr=said, env=environment
        )
        if one_core and hasattr(process, "cpu_affinity"):
            process.cpu_affinity(process.cpu_affinity()[:1])
        peak, status, wait = 0, None, 0.01
        while status is None:
            peak = max(peak, _resident(process))
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                status = process.wait(wait)
            wait = min(2 * wait, _SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        said.seek(0)
        text = said.read()
    if status:
        raise SystemExit(f"python {' '.join(map(str, arguments))} failed:\n{text}")
    return Run(seconds, peak), text


def python(*arguments: object, path: Path | None = None) -> Run:
    """A whole Python process, start-up included. It looks for modules in `path` first."""
    return _watch(arguments, one_core=False, path=path)[0]


def warm(module: str, function: str, folder: Path) -> Run:
    """A function of a benchmark module, in a process of its own on one core, after its module's `warm_up`."""
    run, text = _watch(["-m", "benchmarks.warm", module, function, folder], one_core=True)
    seconds, size = json.loads(text.splitlines()[-1])
    return Run(seconds, run.memory, size)


def ratio(name: str, value: float, *, least: float | None = None, most: float | None = None) -> None:
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f"at least {least:g}" if least is not None else f"at most {most:g}"
    print(f"  => {name}: {value:.3g} ({target}: {'met' if met else 'MISSED'})", flush=True)


def shown(name: str, run: Run) -> Run:
    print(f"  {name}: {run}", flush=True)
    return run
