"""Listings: the first page of rows in the HTML, and all of them in chunks that load when needed."""

from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
from markupsafe import Markup

from reportgen.model import Listing
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.data import CodedColumn, RowPositions
from reportgen.render.site.digits import Digits
from reportgen.render.site.heads import ALIGN, spans

PAGE_ROWS = 200
CHUNK_ROWS = 10_000
# A column with more distinct values holds free text, which the listing's own search finds.
_MOST_TERMS = 3_000


class Records:
    """A listing's columns, coded once."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.columns = [CodedColumn(column, missing="") for _, column in listing.cells.items()]
        self.groups = None if listing.groups is None else CodedColumn(listing.groups, missing="")
        self.flagged = {int(at): np.asarray(mask, dtype=bool) for at, mask in sorted(listing.flagged.items())}
        self.digits = [
            Digits.of(coded.values) if column.align == "number" else None
            for column, coded in zip(listing.columns, self.columns, strict=True)
        ]
        self.classes = [
            ALIGN[column.align] + (" id" if position == listing.subject else "")
            for position, column in enumerate(listing.columns)
        ]

    def packed(self, rows: RowPositions) -> dict[str, Any]:
        """Some rows as `records` of columns.js reads them."""
        return {
            "columns": [column.packed(rows) for column in self.columns],
            "groups": self.groups.packed(rows) if self.groups else None,
            "flagged": {at: np.flatnonzero(mask[rows]).tolist() for at, mask in self.flagged.items()},
        }

    def head(self) -> dict[str, Any]:
        """What the macro `head` of blocks/head.html needs."""
        columns = self.listing.columns
        return {"columns": columns, "spans": spans(columns), "classes": self.classes, "digits": self.digits}

    def first_page(self) -> Markup:
        """The rows that rows.js would draw first, so that the page needs no script to show them."""
        page = slice(PAGE_ROWS)
        groups = self.groups.cut(page) if self.groups else [""] * PAGE_ROWS
        lines, above = [], None
        for number, texts in enumerate(zip(*(column.cut(page) for column in self.columns), strict=True)):
            if groups[number] != (groups[number - 1] if number else ""):
                above = None
                lines.append(
                    f'<tr class="heading"><th scope="row" class="l" colspan="{len(texts)}">'
                    f"<span>{escape(groups[number])}</span></th></tr>"
                )
            cells = []
            for at, text in enumerate(texts):
                repeats = above is not None and at < self.listing.keys and texts[: at + 1] == above[: at + 1]
                flagged = at in self.flagged and bool(self.flagged[at][number])
                content = digits.html(text) if (digits := self.digits[at]) else escape(text)
                if repeats:
                    content = f'<span class="repeat">{content}</span>'
                cells.append(f'<td class="{self.classes[at]}{(" flag" if flagged else "")}">{content}</td>')
            lines.append(f"<tr>{''.join(cells)}</tr>")
            above = texts
        return Markup("\n".join(lines))


def listing_html(listing: Listing, place: Place, canvas: Canvas) -> Markup:
    records, count = Records(listing), len(listing.cells)
    canvas.index([listing.caption], replace(place, block=""))
    named = [records.columns[at] for at, classes in enumerate(records.classes) if classes == ALIGN["left"]]
    for column in filter(None, [records.groups, *named]):
        if len(column.values) <= _MOST_TERMS:
            canvas.index(column.values, place)
    chunks = [
        canvas.folder.add("rows", records.packed(slice(start, start + CHUNK_ROWS)))
        for start in range(0, count, CHUNK_ROWS)
    ]
    return render(
        canvas.layout,
        "blocks/listing",
        listing=listing,
        name=place.block,
        head=records.head(),
        rows=records.first_page(),
        count=count,
        page_rows=PAGE_ROWS,
        chunk_rows=CHUNK_ROWS,
        chunks=chunks,
        file_name=f"{canvas.folder.output_id}-{place.block}.csv",
    )
