"""Hands steps to workers: the most urgent first, and to a worker that has its libraries loaded if one is free."""

import heapq
import threading
from concurrent.futures import Future
from itertools import count
from typing import Any

from reportgen.builder.steps import StepOutcome

StepCall = tuple[str, tuple[Any, ...]]
"""A step's name and its arguments."""

# Each of these takes a second or so to load, which is much of a rebuild after a small edit.
_NEEDS = {
    **dict.fromkeys(("planning.plan", "computing.read", "computing.compute"), frozenset({"kinds"})),
    **dict.fromkeys(
        (
            "rendering.pdf_part",
            "rendering.own_pdf",
            "rendering.whole_pdf",
            "rendering.pdf_brief",
            "rendering.rtf_file",
        ),
        frozenset({"pdf"}),
    ),
    **dict.fromkeys(
        ("preparing.typesetter", "rendering.page_frames", "rendering.pdf_front"),
        frozenset({"weasyprint"}),
    ),
    "rendering.draw": frozenset({"vega"}),
    "preparing.renderers": frozenset({"pdf", "vega"}),
}


class Queue:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: list[tuple[float, int, StepCall, Future[StepOutcome]]] = []
        self._order = count()
        self._idle: dict[int, set[str]] = {}
        self._closed = False

    def put(self, call: StepCall, urgency: float) -> Future[StepOutcome]:
        future: Future[StepOutcome] = Future()
        with self._changed:
            heapq.heappush(self._waiting, (-urgency, next(self._order), call, future))
            self._changed.notify_all()
        return future

    def take(self, loaded: set[str]) -> tuple[StepCall, Future[StepOutcome]] | None:
        """Wait for a step, and add what it needs to `loaded`. None once the queue is closed."""
        with self._changed:
            self._idle[id(loaded)] = loaded
            self._changed.wait_for(lambda: self._closed or self._is_for(loaded))
            del self._idle[id(loaded)]
            if self._closed:
                return None
            _, _, call, future = heapq.heappop(self._waiting)
            loaded.update(_NEEDS.get(call[0], {""}))
            self._changed.notify_all()
            return call, future

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _is_for(self, loaded: set[str]) -> bool:
        if not self._waiting:
            return False
        need = _NEEDS.get(self._waiting[0][2][0], {""})

        def fitness(worker: set[str]) -> tuple[bool, bool]:
            return need <= worker, bool(worker)

        return fitness(loaded) == max(map(fitness, self._idle.values()))
