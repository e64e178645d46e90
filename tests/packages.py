"""Building a package with no worker process, and reading its files."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import reportgen
from reportgen.builder import session
from reportgen.builder.steps import execute


@contextmanager
def steps_in_this_process():
    """Spares each build the seconds that a new worker takes to load its libraries. Gives the steps that ran."""
    ran = []

    class Inline:
        def __init__(self, *_):
            self.thread = ThreadPoolExecutor(1)

        def submit(self, call, urgency):
            ran.append(call[0])
            return self.thread.submit(execute, *call)

        def renew(self, program):
            pass

        def close(self):
            self.thread.shutdown(cancel_futures=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "Workers", Inline)
        yield ran


def build(path, **options):
    """As `reportgen.build`, for a test of what a package holds."""
    with steps_in_this_process():
        return reportgen.build(path, **options)


def files(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
