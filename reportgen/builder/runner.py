"""Runs a step, unless the cache has its value."""

import asyncio
import shutil
from typing import Any

from reportgen import cache, limits
from reportgen.builder.failures import BuildError
from reportgen.builder.plugin_files import read_plugins
from reportgen.builder.session import Session
from reportgen.builder.steps import StepOutcome
from reportgen.builder.versions import kind_keys, package_key, versions
from reportgen.errors import InputError, Problem
from reportgen.render import fonts

FIRST = 1e6
"""Added to the urgency of steps that others wait for. Otherwise urgency is seconds of work: longest first."""


class Runner:
    """`about` names what a step is for in any message, like `output "vitals"`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        # Fonts count for every step: a kind measures its labels, and a renderer falls back on them.
        self._program = package_key(), fonts.fingerprint()
        self.plugins = read_plugins(session.plugins)
        self.kinds = kind_keys() | {plugin.name: cache.key(plugin) for plugin in self.plugins}
        self.versions = versions()
        self.aside = session.scratch / "aside"
        self._stored = False
        session.workers.renew(self.key(self.kinds))

    def key(self, *parts: object) -> str:
        return cache.key(self._program, parts)

    def kept(self, key: str) -> Any | None:
        return self.session.cache.get(key) if self.session.keeps else None

    def keep(self, key: str, value: object) -> None:
        if self.session.keeps:
            self._stored = True
            self.session.cache.put(key, value)

    def tidy(self) -> None:
        """Removes the blobs that were set aside, and trims the cache."""
        shutil.rmtree(self.aside, ignore_errors=True)
        if self._stored:
            self.session.cache.trim(limits.CACHE_BYTES)

    async def run(
        self, about: str, urgency: float, step: str, *arguments: Any, anywhere: bool = False
    ) -> Any:
        """`anywhere` lets a cluster take the step."""
        outcome: StepOutcome | None = None
        if anywhere and self.session.cluster:
            outcome = await asyncio.wrap_future(self.session.cluster.submit((step, arguments), urgency))
        if outcome is None:
            outcome = await asyncio.wrap_future(self.session.workers.submit((step, arguments), urgency))
        lead = f"{about}: " if about else ""
        if outcome.problems:
            raise InputError(*(p if p.place else Problem(lead + p.message) for p in outcome.problems))
        if outcome.crash:
            raise BuildError(lead + outcome.crash)
        return outcome.value

    async def cached(
        self, about: str, urgency: float, step: str, *arguments: Any, anywhere: bool = False
    ) -> Any:
        """For a step that depends on nothing but its arguments."""
        key = self.key(step, arguments)
        if (value := self.kept(key)) is None:
            value = await self.run(about, urgency, step, *arguments, anywhere=anywhere)
            self.keep(key, value)
        return value
