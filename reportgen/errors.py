"""Faults in what the user gave us. They end a command with status 2 and no traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

CHANGED = "changed during the build. Build again."


@dataclass(frozen=True)
class Problem:
    """One fault. The message gives the cause and the remedy; `place` is like `study.yaml:31`."""

    message: str
    place: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(Exception):
    """The study file, the data or the arguments are at fault. Holds every problem found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class FileChangedError(Exception):
    """The data file of this name changed while it was read.

    It is no InputError, so that an output which can do without unreadable data does not take it for that.
    """

    @property
    def problems(self) -> tuple[Problem, ...]:
        return (Problem(CHANGED, str(self)),)


def nearest(word: str, known: Iterable[str], count: int = 1, cutoff: float = 0.6) -> list[str]:
    """The known words most like `word`, whatever their letter case."""
    by_lower = {name.lower(): name for name in known}
    return [by_lower[match] for match in get_close_matches(word.lower(), by_lower, count, cutoff)]


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error: the likely meant word, or else the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f' Did you mean "{match[0]}"?'
    return f" Choose from: {some(names, 20)}." if names else ""


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items as text, with a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
