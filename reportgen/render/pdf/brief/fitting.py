"""Keeps the brief to two pages by shortening its lists. Its type never shrinks."""

from collections.abc import Iterable

from reportgen.render.pdf.brief.blocks import BriefBlock, BriefBlocks, Limits

_MOST_PAGES = 2

BriefPage = list[tuple[float, BriefBlock]]


def fitted(blocks: BriefBlocks, height: float) -> list[BriefPage]:
    """Makes the brief's cuts in order until it fits, and gives the room that is left to what was cut last.

    A brief that does not fit even after every cut runs on to another page.
    """
    limits: Limits = blocks.whole()

    def fits(trial: Limits) -> bool:
        return len(_paged(blocks.within(trial), height)) <= _MOST_PAGES

    made = []
    for cut in blocks.brief.cuts:
        if fits(limits):
            break
        if (before := limits[key := (cut.part, cut.topic)]) > cut.most:
            made.append((key, before))
            limits[key] = cut.most
    for key, before in reversed(made):
        while limits[key] < before and fits(limits | {key: limits[key] + 1}):
            limits[key] += 1
    return _paged(blocks.within(limits), height)


def _paged(runs: Iterable[list[BriefBlock]], height: float) -> list[BriefPage]:
    """The blocks of a run stay on one page, if any page can hold them."""
    pages: list[BriefPage] = [[]]
    y = 0.0
    for run in runs:
        needed = sum(block.gap + block.height for block in run)
        for block in run:
            whole = needed if block is run[0] and needed <= height else block.gap + block.height
            if y and y + whole > height:
                pages.append([])
                y = 0.0
            y += block.gap if y else 0.0
            pages[-1].append((y, block))
            y += block.height
    return pages
