"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Progress:
    """Prints a line for each finished output. If it is given a progress `bar` of rich, it moves that instead."""

    def __init__(self, bar: Any = None) -> None:
        self._bar = bar
        self._task = bar.add_task("Reading the study", total=None) if bar else None
        self._count = self._total = 0

    def expect(self, total: int) -> None:
        self._count, self._total = 0, total
        if self._bar:
            self._bar.update(self._task, description="Computing", total=total)

    def done(self, edition: str | None, name: str) -> None:
        self._count += 1
        name = f"{edition}: {name}" if edition else name
        if self._bar:
            self._bar.update(self._task, description=name, completed=self._count)
        else:
            self.say(f"[{self._count}/{self._total}] {name}")

    def say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


class Silent(Progress):
    """Prints nothing."""

    def say(self, line: str) -> None:
        pass


@contextmanager
def shown() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield Progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        yield Progress(bar)
