"""Chooses the width of each column, and cuts a table that is too wide into panels."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from reportgen.model import Column
from reportgen.render.paging.grid import CellContent, Grid
from reportgen.render.paging.text import longest_word, width
from reportgen.render.spanning_heads import SpanningHead, tiers

_FIRST_NUMBER = re.compile(r"\D*\d+(?:,\d{3})*")

# In ems.
INDENT = 1.1
_GUTTER = 1.0
_EASY_GUTTER = 1.8
_WIDEST_GUTTER = 3.5
_NARROWEST = 2.0
_LONGEST_WHOLE_WORD = 13.0
_STUB = 15.0
_HEAD = 12.0


@dataclass
class Needs:
    """The widths that a column can just do with, that serve most cells, its head, and every cell.

    `lengths` are those of its distinct contents. In a column of numbers, `leads` are their lengths up to the
    units digit, `units` is the longest of those, and `digits` is the width of them all when aligned.
    """

    least: float
    usual: float
    head: float
    whole: float
    lengths: np.ndarray
    leads: np.ndarray | None = None
    units: float = 0.0
    digits: float = 0.0


@dataclass(frozen=True)
class Span:
    """The place of a column's text."""

    column: int
    x: float
    width: float


def indent(content: CellContent, size: float, room: float) -> float:
    return min(content.level * INDENT * size, room / 2)


def measure(grid: Grid, size: float) -> list[Needs]:
    needs = [_needs(grid, position, size) for position in range(len(grid.columns))]
    for label, run in _spanning(grid, list(range(len(needs)))):
        wanted = _head_least(label, size) - _GUTTER * size * (len(run) - 1)
        short = max(0.0, wanted - sum(needs[position].least for position in run))
        for position in run:
            needs[position].least += short / len(run)
    return needs


def _needs(grid: Grid, position: int, size: float) -> Needs:
    column, contents = grid.columns[position], grid.contents[position]
    lengths = np.array([width(content.text, content.style, size) for content in contents])
    floor = max(_head_least(column.label, size), _NARROWEST * size)
    head = min(width(column.label, "bold", size), _HEAD * size)
    if column.align == "number" and not any("\n" in content.text for content in contents):
        leads = np.array([_lead(content, size) for content in contents])
        numeric = leads >= 0
        before = leads.max(initial=0.0)
        digits = before + (lengths - leads)[numeric].max(initial=0.0)
        # Words such as "NE" end at the units digit if they can, and otherwise take the middle.
        leads = np.where(
            numeric, leads, np.where(lengths <= before, lengths, before + (lengths - digits) / 2)
        )
        body = max(digits, lengths.max())
        if body <= 2 * _LONGEST_WHOLE_WORD * size:
            return Needs(max(body, floor), body, head, body, lengths, leads, before, digits)

    indents = np.array([content.level * INDENT * size for content in contents])
    full = lengths + indents
    whole = float(full.max())
    usual = _ninth_decile(full[grid.codes[:, position]])
    word = 0.0
    for code in np.argsort(-full, kind="stable"):
        if full[code] <= word or word >= _LONGEST_WHOLE_WORD * size:
            break
        word = max(word, longest_word(contents[code].text, contents[code].style, size) + indents[code])
    stub = _STUB * size if grid.summary and position == 0 else 0.0
    # Wide enough that the usual cell takes about four lines, and the longest a dozen.
    easy = min(max(usual / 4, whole / 12), _STUB * size)
    least = min(whole, max(min(word, _LONGEST_WHOLE_WORD * size), stub, easy))
    return Needs(max(least, floor), usual, head, whole, lengths)


def _ninth_decile(lengths: np.ndarray) -> float:
    """As `np.quantile`, which takes longer to start than a short table takes to measure."""
    below, share = divmod(0.9 * (len(lengths) - 1), 1)
    pair = np.sort(lengths)[int(below) : int(below) + 2].tolist()
    return float(pair[0] + (pair[-1] - pair[0]) * share)


def _lead(content: CellContent, size: float) -> float:
    found = _FIRST_NUMBER.match(content.text)
    return width(found[0], content.style, size) if found else -1.0


def _head_least(label: str, size: float) -> float:
    return min(max(longest_word(label, "bold", size), width(label, "bold", size) / 4), _HEAD * size)


def _spanning(grid: Grid, positions: list[int]) -> list[SpanningHead]:
    """The spanning heads over these columns, the lower tier first."""
    found = tiers([grid.columns[at] for at in positions])
    return [head for tier in reversed(found) for head in tier if head.label]


def _units(grid: Grid, positions: list[int], fits: Callable[[list[int]], bool]) -> Iterator[list[int]]:
    """The columns to keep in one panel: a whole topic if it fits, or else a span, a group, or one column."""
    topics: dict[str, list[int]] = {}
    for at in positions:
        topics.setdefault(grid.columns[at].topic, []).append(at)
    if len(topics) > 1:
        for run in topics.values():
            yield from [run] if fits(run) else _units(grid, run, fits)
        return
    for _, spanned in groupby(positions, lambda at: _outer_head(grid.columns[at]) or at):
        run = list(spanned)
        if fits(run):
            yield run
            continue
        for _, grouped in groupby(run, lambda at: grid.columns[at].group or at):
            group = list(grouped)
            yield from [group] if fits(group) else [[at] for at in group]


def _outer_head(column: Column) -> tuple[str, str] | None:
    return (column.span, "") if column.span else ("", column.group) if column.group else None


def arrange(grid: Grid, needs: list[Needs], size: float, room: float) -> list[list[Span]]:
    """The columns of each panel, with their places."""
    gutter = _GUTTER * size
    everything = list(range(len(needs)))
    if sum(need.least + gutter for need in needs) - gutter <= room:
        return [_spread(grid, needs, everything, size, room)]

    keys = everything[: min(grid.keys, len(needs) - 1)]
    while sum(needs[at].least + gutter for at in keys) > 0.6 * room:
        if len(keys) == 1:
            needs[0].least = 0.59 * room - gutter
        else:
            keys.pop()  # There must be room for something beside the keys; this one is shown once.
    free = room - sum(needs[at].least + gutter for at in keys)
    rest = everything[len(keys) :]
    for at in rest:
        needs[at].least = min(needs[at].least, free)

    def pack(capacity: float) -> list[list[int]]:
        panels: list[list[int]] = [[]]
        for unit in _units(grid, rest, lambda run: extent(run) <= free):
            if panels[-1] and extent(panels[-1] + unit) > capacity:
                panels.append([])
            panels[-1] += unit
        return panels

    def extent(positions: list[int]) -> float:
        return sum(needs[at].least + gutter for at in positions) - gutter

    # The tightest packing that needs no more panels leaves them about equally full.
    fewest = len(pack(free))
    even = next(panels for share in range(8, 21) if len(panels := pack(free * share / 20)) <= fewest)
    return [_spread(grid, needs, keys + sorted(panel), size, room) for panel in even]


def _spread(grid: Grid, needs: list[Needs], positions: list[int], size: float, room: float) -> list[Span]:
    chosen = [needs[at] for at in positions]
    gaps = len(chosen) - 1
    free = room - gaps * _GUTTER * size
    widths = np.array([need.least for need in chosen])
    widths = _grow(widths, np.array([need.usual for need in chosen]), free)
    # What follows is a luxury, which comes after room between the columns.
    free = room - gaps * _EASY_GUTTER * size if grid.summary else free
    heads = np.array([need.head for need in chosen])
    # A head that cannot have one line has no use for more than two half lines.
    widths = _grow(widths, heads if np.maximum(widths, heads).sum() <= free else 0.6 * heads, free)
    widths = _grow(widths, np.array([need.whole for need in chosen]), free)
    titles = widths.copy()
    for label, run in _spanning(grid, positions):
        wanted = min(width(label, "bold", size), 2 * _HEAD * size)
        titles[run] += max(0.0, wanted - titles[run].sum() - _GUTTER * size * (len(run) - 1)) / len(run)
    widths = _grow(widths, titles, free)
    if grid.summary:
        numeric = np.array([need.leads is not None for need in chosen])
        widths = _grow(widths, np.where(numeric, min(widths[numeric].max(initial=0), 7 * size), 0), free)

    # A table that nearly fills the page fills it. A small one stays compact, so that the eye can cross it.
    gutter = (room - widths.sum()) / max(gaps, 1)
    if widths.sum() + gaps * _WIDEST_GUTTER * size < 0.88 * room or not gaps:
        gutter = _WIDEST_GUTTER * size
    starts = np.r_[0.0, np.cumsum(widths + gutter)[:-1]]
    return [Span(at, float(x), float(w)) for at, x, w in zip(positions, starts, widths, strict=True)]


def _grow(widths: np.ndarray, wanted: np.ndarray, free: float) -> np.ndarray:
    """Widens columns towards `wanted`. Small wishes are met first, and the large ones share what is left."""
    wishes = np.maximum(wanted - widths, 0)
    if wishes.sum() <= free - widths.sum():
        return widths + wishes
    widths = widths.copy()
    order = np.argsort(wishes, kind="stable")
    for done, at in enumerate(order):
        spare = max(free - widths.sum(), 0)
        rest = order[done:]
        if wishes[at] > spare / len(rest) and wishes[rest].sum() > spare:
            widths[rest] += spare * wishes[rest] / wishes[rest].sum()
            break
        widths[at] += wishes[at]
    return widths
