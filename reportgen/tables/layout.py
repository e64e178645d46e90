"""Lays a table's statistics out as the rows and columns that were declared."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from reportgen.model import Cell, Column, Row
from reportgen.stats.rounding import DASH
from reportgen.tables.formats import COUNT, Format, Statistics, cell_of

Keys = Mapping[str, Any]
"""What a number is about, as the columns of the results file give it: {"variable": "SEX", "level": "F"}."""


@dataclass(frozen=True)
class SubColumn:
    """A column that each group has, or one that stands beside the groups.

    It `shows` a format, by default the row's, of the statistics that have its `keys` and the row's. `missing`
    stands where there are none. `sizes` puts each group's own N into its label. `head` spans it and its
    neighbours, where no group does. Unless it is `compared`, it gets no column of risk differences or p-values.
    A table too wide for the page is cut between columns of different `topic`s, and not between the groups.
    """

    label: str = ""
    shows: Format | None = None
    keys: Keys = field(default_factory=dict)
    missing: str = DASH
    sizes: Mapping[str, int] | None = None
    head: str = ""
    align: Literal["left", "number", "center"] = "number"
    compared: bool = True
    topic: str = ""


@dataclass(frozen=True)
class DeclaredRow:
    """A row with no `keys` is a heading across the table, or has `text` in every column.

    Its cells are blank in the groups that it is `not_of`.
    """

    label: str
    keys: Keys | None
    shows: Format | Mapping[str, Format] = COUNT
    indent: int = 0
    strong: bool = False
    out_of: bool = False
    text: str = ""
    not_of: Collection[str] = ()


@dataclass(frozen=True)
class PlacedColumn:
    """A column of the table: its head, and the sub-column that it shows of one group."""

    head: Column
    of: SubColumn
    group: str


Finder = Callable[[Keys], Statistics | None]


def group_columns(
    heads: Mapping[str, tuple[str, str]],
    spans: Mapping[str, str],
    columns: Sequence[SubColumn],
    over: str,
    under: str,
) -> Iterator[PlacedColumn]:
    """Each group's sub-columns. `heads` has each group's name and its "(N=86)", and `under` a line below them."""
    for group, (name, size) in heads.items():
        span = spans.get(group, "")
        for column in columns:
            own_size = "" if column.sizes is None else f"(N={column.sizes.get(group, 0)})"
            first, _, rest = column.label.partition("\n")
            label = _lines(first, own_size, rest)
            if len(columns) == 1:
                head = Column(
                    _lines(name, size, under, label), column.align, *((span, over) if spans else (over, ""))
                )
            else:
                head = Column(label, column.align, _lines(f"{name} {size}".strip(), under), span or over)
            yield PlacedColumn(replace(head, topic=column.topic), column, group)


def side_columns(columns: Sequence[SubColumn], group: str) -> list[PlacedColumn]:
    """Columns that stand once, and show this group unless their keys name an `arm`."""
    return [
        PlacedColumn(Column(column.label, column.align, column.head, topic=column.topic), column, group)
        for column in columns
    ]


def _lines(*texts: str) -> str:
    return "\n".join(filter(None, texts))


def laid_out(row: DeclaredRow, columns: Sequence[PlacedColumn], find: Finder) -> Row:
    if row.keys is None:
        texts = [row.text] * len(columns) if row.text else []
        return Row(tuple(map(Cell, [row.label, *texts])), row.indent, row.strong)
    cells = [Cell(row.label)]
    for column in columns:
        form = row.shows if column.of.shows is None else column.of.shows
        if isinstance(form, Mapping):
            form = form[column.of.label]
        if row.out_of and isinstance(form, str) and form.startswith("{n"):
            count = form[: form.index("}") + 1]
            form = form.replace(count, f"{count}/{count.replace('n', 'N', 1)}", 1)
        statistics = find({"arm": column.group, **row.keys, **column.of.keys})
        if "versus" in column.of.keys and row.shows not in (COUNT, ""):
            cells.append(Cell(""))  # a comparison stands once, beside its count or its heading
        elif column.group in row.not_of:
            cells.append(Cell(""))
        elif statistics is None and form:
            cells.append(Cell(column.of.missing))
        else:
            cells.append(cell_of(form, statistics or {}, column.of.missing or DASH))
    return Row(tuple(cells), row.indent, row.strong)
