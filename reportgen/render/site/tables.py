"""Summary tables. Rows are written here, not in a template, because an output may have 100,000 cells."""

import math
from collections.abc import Sequence
from html import escape

from markupsafe import Markup

from reportgen.model import Cell, Row, Table
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.counted import Counted
from reportgen.render.site.digits import Digits
from reportgen.render.site.heads import ALIGN, spans

_ROWS_WITHOUT_TOOLS = 12


def table_html(
    table: Table, place: Place, canvas: Canvas, counted: Counted, links: Sequence[Sequence[str]] = ()
) -> Markup:
    """`links` has, for each cell of each row, the tag that opens its link or a blank. A count opens its subjects."""
    tools = len(table.rows) > _ROWS_WITHOUT_TOOLS and not links
    canvas.index([table.caption], Place(place.view))
    canvas.index(
        (cell.text for row in table.rows for cell in row.cells[: table.keys]),
        place if tools else Place(place.view),
    )
    body = _RowWriter(table)
    rows = Markup("\n".join(map(body.row, table.rows, links or [()] * len(table.rows))))
    return render(
        canvas.layout,
        "blocks/table",
        table=table,
        name=place.block,
        tools=tools,
        spans=spans(table.columns),
        classes=[ALIGN[column.align] for column in table.columns],
        rows=rows,
        ids_file=counted.ids_file,
        lists_file=counted.lists_file(body.counts),
        details_file=counted.details_file,
        records_file=counted.records_file(body.counts),
    )


class _RowWriter:
    """Writes rows, and numbers the counts of subjects that it meets."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.counts: list[Cell] = []
        whole = [row.cells for row in table.rows if len(row.cells) == len(table.columns)]
        self.digits = [
            Digits.of({cells[position].text for cells in whole}) if column.align == "number" else None
            for position, column in enumerate(table.columns)
        ]

    def row(self, row: Row, links: Sequence[str]) -> str:
        heading = len(row.cells) == 1 < len(self.table.columns)
        kind = ' class="heading"' if heading else ' class="strong"' if row.strong else ""
        cells = "".join(self._cell(row, position, heading, links) for position in range(len(row.cells)))
        return f'<tr data-level="{row.level}"{kind}>{cells}</tr>'

    def _cell(self, row: Row, position: int, heading: bool, links: Sequence[str]) -> str:
        cell, digits = row.cells[position], self.digits[position]
        content = digits.html(cell.text) if digits and not heading else escape(cell.text)
        if cell.subjects:
            content = f'<button type="button" data-who="{len(self.counts)}">{content}</button>'
            self.counts.append(cell)
        elif links and links[position] and cell.text:
            content = f"{links[position]}{content}</a>"
        if heading:
            return f'<th scope="row" class="l" colspan="{len(self.table.columns)}">{content}</th>'
        attributes = (
            f'class="{ALIGN[self.table.columns[position].align]}{(" strong" if cell.strong else "")}"'
        )
        if self.table.sortable and cell.sort is not None and not math.isnan(cell.sort):
            attributes += f' data-sort="{max(min(float(cell.sort), 1e308), -1e308)!r}"'
        if position < self.table.keys and cell.text:
            return f'<th scope="row" {attributes}>{content}</th>'
        return f"<td {attributes}>{content}</td>"
