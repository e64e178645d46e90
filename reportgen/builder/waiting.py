"""Waiting for many steps at once."""

import asyncio
from collections.abc import Awaitable, Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from reportgen.builder.failures import BuildError
from reportgen.errors import InputError

T = TypeVar("T")


async def every(waits: Iterable[Awaitable[T]]) -> list[T]:
    """The values of all, in order. If some fail, the others still finish, and one error tells of all."""
    values: list[T] = []
    errors: list[InputError | BuildError] = []
    tasks = [asyncio.ensure_future(wait) for wait in waits]
    try:
        for task in tasks:
            try:
                values.append(await task)
            except (InputError, BuildError) as error:
                errors.append(error)
    finally:
        for task in tasks:
            if not task.cancel() and not task.cancelled():
                task.exception()  # Seen, so that asyncio does not log it.
    if any(isinstance(error, BuildError) for error in errors):
        raise BuildError("\n".join(dict.fromkeys(map(str, errors))))
    if errors:
        raise InputError(*(p for error in errors if isinstance(error, InputError) for p in error.problems))
    return values


def finish(work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine to its end. It gets a thread of its own, as a notebook's already has an event loop."""
    runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
    loop = runner.get_loop()
    task = loop.create_task(work)

    async def wait() -> T:
        return await task

    def run() -> T:
        with runner:
            return runner.run(wait())

    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(run).result()
        finally:
            with suppress(RuntimeError):  # The loop is closed, unless this thread was interrupted.
                loop.call_soon_threadsafe(task.cancel)
