"""Rendering on a Dask cluster, which need share no disk with this machine."""

import secrets
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from reportgen.builder.queueing import StepCall
from reportgen.builder.steps import StepOutcome, remote
from reportgen.builder.versions import program_key
from reportgen.errors import InputError

_PATIENCE = 30  # seconds
_SAME = "Install this reportgen, with the same Python and libraries, on every worker."


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. Install reportgen with its extra "cluster".') from None
        try:
            self._client = Client(address, set_as_default=False, timeout=_PATIENCE)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error}).") from None
        self._program = program_key()
        self._pending: set[Any] = set()
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            self.close()
            raise InputError(f"--scheduler: the cluster at {address} has no worker. Start one.") from None

    def submit(self, call: StepCall, urgency: float) -> Future[StepOutcome | None]:
        """The outcome is None if the step must run on this machine to give the same bytes."""
        future: Future[StepOutcome | None] = Future()

        def settle(sent: Any) -> None:
            self._pending.discard(sent)
            if not future.set_running_or_notify_cancel():
                return
            try:
                future.set_result(sent.result())
            except (ImportError, remote.OtherProgramError):
                future.set_exception(
                    InputError(f"--scheduler: a worker has other versions than we do. {_SAME}")
                )
            except BaseException as error:
                future.set_result(StepOutcome(crash=f"the cluster failed: {type(error).__name__}: {error}"))

        # The arguments are wrapped, as Dask would otherwise search them for tasks of its own.
        sent = self._client.submit(
            remote.RemoteStep(self._program, *call),
            key=f"reportgen-{secrets.token_hex(16)}",
            priority=urgency,
        )
        self._pending.add(sent)
        sent.add_done_callback(settle)
        return future

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
