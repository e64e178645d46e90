"""Footnotes that many rules word alike."""

import re
from collections.abc import Iterable, Sequence

_FORMS = re.compile(r"\[([a-z ]*)\|([a-z ]*)\]")


def stated(count: int, words: str) -> str:
    """A count and the words after it, which give two forms where they differ: "record[|s] [is|are] kept."."""
    return f"{count:,} " + _FORMS.sub(r"\1" if count == 1 else r"\2", words)


def left_out(reasons: Iterable[tuple[int, str]], noun: str = "Records") -> list[str]:
    """The footnote that counts what a display leaves out, or none: [(3, "with no value"), …]. `noun` is a plural."""
    things = re.sub(r"^(\w+)s\b", r"\1[|s]", noun[:1].lower() + noun[1:])
    found = [(count, reason) for count, reason in reasons if count]
    parts = [
        stated(count, reason if at else f"{things} {reason}") for at, (count, reason) in enumerate(found)
    ]
    if len(parts) > 1:
        parts[-1] = f"and {parts[-1]}"
    return [f"This leaves out {', '.join(parts)}."] if parts else []


def counted(count: int, one: str, several: str = "") -> str:
    """A count with its noun, like "1 subject" or "1,200 subjects"."""
    return f"{count:,} {one if count == 1 else several or f'{one}s'}"


def and_joined(items: Sequence[str]) -> str:
    """Like "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
