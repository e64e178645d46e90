"""Builds a study's site again whenever something that it is made from changes."""

import asyncio
import json
import os
import re
import secrets
import threading
from collections.abc import Awaitable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TypeVar

from reportgen import cache
from reportgen.builder import manifest
from reportgen.builder.blobs import Blob, Files, names_below
from reportgen.builder.building import warning_lines
from reportgen.builder.contents import Contents, planned
from reportgen.builder.edition import EditionBuild
from reportgen.builder.failures import BuildError
from reportgen.builder.plan import Scope, Warnings
from reportgen.builder.progress import Progress, Silent
from reportgen.builder.runner import Runner
from reportgen.builder.session import Session
from reportgen.builder.sources import Sources, Stamps, file_names, stamps
from reportgen.builder.waiting import finish
from reportgen.cache import stamp
from reportgen.errors import InputError

T = TypeVar("T")

# In seconds. The study file, which is what people edit, is looked at often. All the other files cost more to look at.
_GLANCE_EVERY, _LOOK_EVERY = 0.015, 0.25
_LONGEST_POLL = 2.0
_MOST_UNKNOWN_FILES = 5_000
_NOISE = re.compile(r"^\.|\.(log|out)$")  # A log may be where our own messages go.
_FORMATS = ("html",)


@dataclass(frozen=True)
class LiveSite:
    """`build` changes whenever the pages do. While it is `drawing`, the figures' files are still to come."""

    files: Files = field(default_factory=dict)
    build: str = ""
    error: str = ""
    drawing: bool = False

    @property
    def state(self) -> dict[str, str]:
        return {"build": self.build, "error": self.error, "tag": cache.key(self.build, self.error)}


class Watch:
    """`site` is the last good build, in memory, with the error of any later one."""

    def __init__(self, session: Session, study: Path, edition: str | None, progress: Progress) -> None:
        self.site = LiveSite()
        self._changed = threading.Condition()
        self._session, self._progress = session, progress
        self._scope = Scope(study, edition, single=True)
        self._sources: Sources | None = None
        self._planned = False
        self._seen: Stamps = ()

    def state(self, known: str) -> bytes:
        """As JSON. If its tag is the `known` one, the answer waits a while for a change."""
        with self._changed:
            self._changed.wait_for(lambda: self.site.state["tag"] != known, _LONGEST_POLL)
            return json.dumps(self.site.state).encode()

    def file(self, name: str) -> Blob | None:
        """A figure's file is waited for, if it is being drawn."""
        with self._changed:
            self._changed.wait_for(lambda: not (self.site.drawing and name.startswith("figures/")))
            return self.site.files.get(name)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self._rebuild()
            self._await_change(stop)

    def _await_change(self, stop: threading.Event) -> None:
        """An editor or an export may write in several goes, so this waits until nothing moves."""
        while (now := self._stamps()) == self._seen and not stop.is_set():
            self._glance(stop)
        while True:
            only_the_study_file = {path for path, _ in set(now) ^ set(self._seen)} == {self._scope.study}
            stopped = stop.wait(_GLANCE_EVERY if only_the_study_file else _LOOK_EVERY)
            before, now = now, self._stamps()
            if stopped or now == before:
                return

    def _glance(self, stop: threading.Event) -> None:
        """Waits until it is time to look at all the files, or until the study file is edited."""
        for _ in range(round(_LOOK_EVERY / _GLANCE_EVERY)):
            if stop.wait(_GLANCE_EVERY) or self._edited():
                return

    def _edited(self) -> bool:
        return (self._scope.study, stamp(self._scope.study)) not in self._seen

    def _rebuild(self) -> None:
        """The pages are shown first, since they draw their own charts. The figures' files follow."""
        self._planned, self._seen = False, self._stamps()
        good, runner = self.site, None
        try:
            runner = Runner(self._session)
            contents = finish(planned(runner, self._scope, _FORMATS))
            self._sources, self._planned = contents.plan.sources, True
            self._seen = self._stamps()
            if not self._sources.unchanged():
                self._seen = ()
            self._progress.expect(len(contents.plan.editions[0].jobs) + 1)
            pages, _ = finish(_render(contents, self._progress, draws=False))
            self._show(LiveSite(pages, secrets.token_hex(8), drawing=True))
            if (whole := finish(self._unless_edited(_render(contents, Silent(), draws=True)))) is None:
                return
            files, warnings = whole
        except (InputError, BuildError, OSError) as error:
            self._show(replace(good, error=str(error), drawing=False))
            self._progress.say(f"error: {error}")
            return
        finally:
            if runner:
                runner.tidy()
        # Drawing may give a warning, which changes the data notes.
        same = all(files[name] == blob for name, blob in pages.items() if name != manifest.NAME)
        self._show(LiveSite(files, self.site.build if same else secrets.token_hex(8)))
        for warning in (*self._session.warnings, *warning_lines([warnings])):
            self._progress.say(f"warning: {warning}")
        self._progress.say("The site is up to date.")

    async def _unless_edited(self, work: Awaitable[T]) -> T | None:
        """None if the study file is edited first, since the next build need not wait for this one's pictures."""
        working = asyncio.ensure_future(work)
        while not self._edited():
            if (await asyncio.wait([working], timeout=_GLANCE_EVERY))[0]:
                return working.result()
        working.cancel()
        return None

    def _show(self, site: LiveSite) -> None:
        with self._changed:
            self.site = site
            self._changed.notify_all()

    def _stamps(self) -> Stamps:
        """The stamps of the watched files.

        Without a plan, the fault may be a file that is not there yet, so every file near the study file is watched.
        """
        study, sources = self._scope.study, self._sources
        paths = [study, *self._session.plugins]
        with suppress(OSError):
            if not self._planned:
                paths += islice(_below(study.parent), _MOST_UNKNOWN_FILES)
            if sources:
                links = [link for link, place in sources.links.items() if place]
                paths += [*sources.files, *filter(Path.is_file, links)]
                paths += [tree / name for tree in sources.trees for name in names_below(tree)]
                folders = [*sources.folders, *filter(Path.is_symlink, links)]
                names = ((f, name) for f in folders if f.is_dir() for name in file_names(f))
                paths += [folder / name for folder, name in names if not _NOISE.search(name)]
        return stamps(paths)


async def _render(contents: Contents, progress: Progress, draws: bool) -> tuple[Files, Warnings]:
    files: dict[str, Blob] = {}
    edition = EditionBuild(
        contents, contents.plan.editions[0], _FORMATS, files.update, progress, asyncio.Event(), draws
    )
    return files, await edition.build()


def _below(folder: Path) -> Iterator[Path]:
    """Files that are not hidden, nor in a package."""
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and manifest.NAME not in names
        )
        yield from (Path(place, name) for name in sorted(names) if not _NOISE.search(name))
