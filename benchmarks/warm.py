"""Runs one function of a benchmark module, and prints its best time and the size of its file."""

import json
import sys
import time
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    module = import_module(f"benchmarks.{sys.argv[1]}")
    work, folder = getattr(module, sys.argv[2]), Path(sys.argv[3])
    module.warm_up(work, folder)
    times: list[float] = []
    for _ in range(module.REPEATS):
        start = time.perf_counter()
        made = work(folder)
        times.append(time.perf_counter() - start)
    print(json.dumps([min(times), made.stat().st_size]))
