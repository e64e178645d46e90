"""The table engine. A kind declares statistics, rows and columns; the page and the results file both come from them."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from reportgen.clinical.arms import TOTAL, Arms
from reportgen.clinical.selection import Selection
from reportgen.errors import InputError
from reportgen.model import Column, Fact, Row, Table
from reportgen.stats.intervals import proportion_interval
from reportgen.stats.rounding import DASH
from reportgen.stats.summaries import STATISTICS
from reportgen.tables import statistics as computing
from reportgen.tables.comparisons import Comparisons, compared_pairs
from reportgen.tables.formats import (
    COUNT,
    DIFFERENCE,
    NOT_COLLECTED,
    Format,
    Statistics,
    cell_of,
    summary_formats,
)
from reportgen.tables.layout import (
    DeclaredRow,
    Keys,
    PlacedColumn,
    SubColumn,
    group_columns,
    laid_out,
    side_columns,
)
from reportgen.tables.sources import RecordSource
from reportgen.tables.statistics import COUNTS

Names = Sequence[str] | Mapping[str, str]
"""Statistics to put in the results, or a mapping that renames them: {"n": "n_low"}."""
_ALL_ARMS = "(all arms)"
"""Stands for `versus` in a test across all arms, where the results leave that column blank."""
_ALONE = (SubColumn(),)
_AVERAGED = (
    "Values are as recorded. Where the table uses the mean of replicates, only one of them is shown here."
)


def _identity(keys: Keys) -> frozenset[tuple[str, Any]]:
    """A blank key is as good as none."""
    return frozenset((name, value) for name, value in keys.items() if value != "" and value == value)


class SummaryTable:
    """The statistics of one display, by group, and the rows that show them.

    `count`, `describe` and `add` put statistics in, each under keys that say what it is about. `row` and `heading`
    declare the rows, and `table` lays them out. `numbers` is the same statistics for the results file. The groups
    are the arms and pools, and Total if `total` is set. `keys` are given to every statistic. With `comparisons`,
    every count is compared between the groups. `arms` stand in for the selection's, where the rows are not
    grouped as its subjects are, as in a ready summary. `with_versus` keeps that column in the results.
    With a `source`, here or for one count, a count opens its records in the site as well as its subjects.
    """

    def __init__(
        self,
        selection: Selection,
        *,
        total: bool = True,
        keys: Keys | None = None,
        comparisons: Comparisons | None = None,
        arms: Arms | None = None,
        with_versus: bool = False,
        source: RecordSource | None = None,
    ) -> None:
        self._with_versus, self._source = with_versus, source
        self._selection, self._total, self._keys = selection, total, dict(keys or {})
        self.arms = arms or selection.arms
        self.groups = self.arms.with_total if total else self.arms.groups
        self.comparisons = comparisons or Comparisons()
        self.pairs = compared_pairs(selection) if self.comparisons else []
        self._cells: dict[frozenset[tuple[str, Any]], dict[str, Any]] = {}
        self._numbers: list[dict[str, Any]] = []
        self._rows: list[DeclaredRow] = []
        self._tested = False
        self._further: list[SubColumn] = []
        if selection.tables is not None:
            selection.tables.append((selection, self))

    def count(
        self,
        records: pd.DataFrame,
        by: Sequence[str] = (),
        *,
        keys: Keys | None = None,
        out_of: pd.DataFrame | None = None,
        per: Sequence[str] = (),
        every: pd.DataFrame | None = None,
        statistics: Names = COUNTS,
        unlisted: Sequence[str] = (),
        source: RecordSource | None = None,
    ) -> pd.DataFrame:
        """Counts the subjects who have these records, in each group and each combination of the columns `by`.

        Percentages are of the subjects who count, or else of those who have a record in `out_of`, within each
        combination of `per`. `every` lists the combinations, if some may have no record. The statistics to
        choose from are n, N, pct and events. The counts are also returned, for a figure to draw.
        """
        sizes = self._selection.counts if out_of is None and {"N", "pct"} & {*statistics, *unlisted} else {}
        counts = computing.tally(
            records,
            by,
            self.arms,
            sizes,
            total=self._total,
            every=every,
            source=self._source_of(records, source),
        )
        if out_of is not None:
            within = counts[list(per)].drop_duplicates() if per else None
            found = computing.tally(out_of, per, self.arms, {}, total=self._total, every=within)
            places = computing.places_in(found, counts, [*per, "arm"])
            del counts["N"]
            counts["N"], counts["N_subjects"] = (found[name].to_numpy()[places] for name in ("n", "subjects"))
            counts["pct"] = computing.percentages(counts)
        self.add(counts, by, statistics, keys=keys, unlisted=unlisted)
        return counts

    def describe(
        self,
        records: pd.DataFrame,
        value: str,
        by: Sequence[str] = (),
        *,
        keys: Keys | None = None,
        every: pd.DataFrame | None = None,
        statistics: Names = STATISTICS,
        percentiles: Sequence[float] = (),
        source: RecordSource | None = None,
    ) -> pd.DataFrame:
        """Like `count`, for the n, mean, sd, se, median, q1, q3, min and max of the column `value`.

        Each of `percentiles` is one more statistic to choose from: 5 gives p5.
        """
        summary = computing.describe(
            records,
            value,
            by,
            self.arms,
            total=self._total,
            every=every,
            source=self._source_of(records, source),
        )
        if percentiles:
            summary = summary.assign(
                **computing.percentiles(
                    records, value, by, self.arms, percentiles, total=self._total, every=every
                )
            )
        self.add(summary, by, statistics, keys=keys)
        return summary

    def _source_of(self, records: pd.DataFrame, own: RecordSource | None) -> RecordSource | None:
        source = own or self._source
        if source is None or not self._selection.study.shows_subjects:
            return None
        if source.dataset and "AVAL" in records and "visit" in records:
            recorded = self._selection.data(source.dataset).dataset.find("AVAL")
            if (
                recorded
                and (abs(np.asarray(recorded.array_at(records.index)) - records["AVAL"].to_numpy()) > 0).any()
            ):
                return replace(source, note=_AVERAGED)
        return source

    def add(
        self,
        frame: pd.DataFrame,
        by: Sequence[str],
        statistics: Names,
        *,
        keys: Keys | None = None,
        unlisted: Sequence[str] = (),
    ) -> pd.DataFrame:
        """Takes statistics of your own, from a frame that has a row for each `arm` and combination of `by`.

        A column such as `at_risk_subjects` gives the subjects behind a statistic, and `subjects` those behind n.
        If pct is asked for and absent, it is worked out from n and N. `unlisted` columns can be shown, and stay
        out of the results, as dates must. The frame is returned with its pct, for a figure to draw.
        """
        names = dict(statistics) if isinstance(statistics, Mapping) else {name: name for name in statistics}
        if "pct" in names and "pct" not in frame:
            frame = frame.assign(pct=computing.percentages(frame))
        held = {"n_subjects" if name == "subjects" else name: name for name in frame.columns.tolist()}
        kept = {
            f"{name}_subjects": f"{own}_subjects" for name, own in names.items() if f"{name}_subjects" in held
        }
        kept |= {name: name for name in unlisted}
        own_keys = [*by, *(name for name in ("arm", "versus") if name in held and name not in by)]
        columns, shared = list(dict.fromkeys([*own_keys, *names, *kept])), self._keys | dict(keys or {})
        for values in zip(*(frame[held.get(name, name)].tolist() for name in columns), strict=True):
            line = dict(zip(columns, values, strict=True))
            about = shared | {name: line[name] for name in own_keys}
            cell = self._cells.setdefault(_identity(about), {})
            cell |= {own: line[name] for name, own in kept.items()}
            for name, own in names.items():
                self._put(cell, about, own, float(line[name]))
        if self.pairs and self.comparisons and {"n", "N"} <= set(names.values()):
            self.add(self.comparisons.of(frame, by, self.pairs), by, self.comparisons.statistics, keys=keys)
        return frame

    def add_intervals(
        self,
        counts: pd.DataFrame,
        by: Sequence[str],
        method: Literal["clopper-pearson", "wilson"],
        *,
        keys: Keys | None = None,
    ) -> None:
        """Adds pct_low and pct_high, the 95% interval of each percentage that `count` gave."""
        low, high = proportion_interval(counts["n"], counts["N"], method)
        self.add(
            counts.assign(pct_low=100 * low, pct_high=100 * high), by, ["pct_low", "pct_high"], keys=keys
        )

    def add_comparison(self, words: str, shows: Format, keys: Keys | None = None, *, topic: str = "") -> None:
        """Declares a column for each pair of groups, of statistics that were added with `arm` and `versus`.

        Its head is these `words`, followed by the name of the group that the others are compared with. `topic` is
        as in `SubColumn`.
        """
        self.pairs = self.pairs or compared_pairs(self._selection)
        self._further.append(SubColumn(words, shows, keys or {}, topic=topic))

    def add_test(self, p: float, keys: Keys) -> None:
        """Adds the p-value of a test across all arms. It stands beside the row with these keys, in a last column."""
        self._tested = True
        self.add(pd.DataFrame({"arm": [TOTAL], "versus": _ALL_ARMS, "p": p}), [], ["p"], keys=keys)

    def _put(self, cell: dict[str, Any], about: dict[str, Any], statistic: str, value: float) -> None:
        if math.isnan(value):
            return
        if statistic not in cell:
            cell[statistic] = value
            self._numbers.append(about | {"statistic": statistic, "value": value})
        elif cell[statistic] != value:
            named = ", ".join(
                f'"{text}"' for name, text in about.items() if name not in ("arm", "versus") and text != ""
            )
            raise InputError(f"two rows or columns are both named {named}. Give each a label of its own.")

    @property
    def numbers(self) -> pd.DataFrame:
        """One unrounded number a row. `versus` is a column only where the control is not the one reference."""
        numbers = pd.DataFrame(self._numbers)
        if (self.arms.coded or self._with_versus) and "versus" in numbers:
            return numbers.assign(versus=numbers["versus"].mask(numbers["versus"].eq(_ALL_ARMS)))
        return numbers.drop(columns="versus", errors="ignore")

    @property
    def footnotes(self) -> list[str]:
        """They say how the groups were compared."""
        return self.comparisons.footnotes(self.pairs)

    def row(
        self,
        label: str,
        keys: Keys,
        shows: Format | Mapping[str, Format] = COUNT,
        *,
        indent: int = 0,
        strong: bool = False,
        out_of: bool = False,
        not_of: Collection[str] = (),
    ) -> None:
        """A row that shows the statistics with these keys. With `out_of`, a count is followed by its N.

        `shows` is one format, or a format for each sub-column by its label. The groups that the row is `not_of`
        have blank cells.
        """
        self._rows.append(DeclaredRow(label, dict(keys), shows, indent, strong, out_of, not_of=not_of))

    @property
    def row_count(self) -> int:
        """How many rows and headings have been declared, which is the position of the next."""
        return len(self._rows)

    def heading(self, label: str, indent: int = 0) -> None:
        """A heading across the table. The rows that are indented further stand under it."""
        self._rows.append(DeclaredRow(label, None, indent=indent, strong=True))

    def not_collected(self, label: str, indent: int = 0) -> None:
        """A row for a variable that is absent or wholly blank, which is never a count of zero."""
        self._rows.append(DeclaredRow(label, None, indent=indent, text=NOT_COLLECTED))

    def count_row(
        self,
        label: str,
        records: pd.DataFrame,
        keys: Keys,
        *,
        out_of: pd.DataFrame | None = None,
        indent: int = 0,
        strong: bool = False,
        source: RecordSource | None = None,
    ) -> None:
        """Both `count` and the `row` that shows it as n (%)."""
        self.count(records, keys=keys, out_of=out_of, source=source)
        self.row(label, keys, indent=indent, strong=strong)

    def summary_rows(self, keys: Keys, decimals: int, indent: int = 1) -> None:
        """The usual rows of what `describe` gave. `decimals` is the precision of the data."""
        for label, shows in summary_formats(decimals).items():
            self.row(label, keys, shows, indent=indent)

    def fact(self, topic: str, label: str, keys: Keys, shows: Format = "{n} ({pct:%}%)") -> Fact:
        """A line for the front page."""
        found = {group: self._find({**keys, "arm": group}) or {} for group in self.groups}
        return Fact(
            topic,
            label,
            tuple(
                (group, cell_of(shows, own, DASH if own else NOT_COLLECTED).text)
                for group, own in found.items()
            ),
        )

    def table(
        self,
        head: str,
        columns: Sequence[SubColumn] = _ALONE,
        *,
        sizes: Mapping[str, int] | bool = True,
        over: str = "",
        under: str = "",
        before: Sequence[SubColumn] = (),
        after: Sequence[SubColumn] = (),
        caption: str = "",
        sortable: bool = False,
    ) -> Table:
        """The rows, with the groups across the page and these `columns` under each. `head` names the rows.

        Each group's head has its N, or these `sizes`, or with False none. The text `over` spans all groups, and
        `under` is a line below each group's name. The columns `before` and `after` stand once.
        """
        placed = [
            *side_columns(before, self.groups[-1]),
            *group_columns(self._heads(sizes), self.arms.spans, columns, over, under),
            *self._comparison_columns(columns),
            *side_columns(after, self.groups[-1]),
        ]
        rows = tuple(laid_out(row, placed, self._find) for row in self._rows)
        return Table(
            (Column(head, "left"), *(column.head for column in placed)), rows, caption, sortable=sortable
        )

    def table_down(
        self, head: str, columns: Sequence[SubColumn], *, sizes: Mapping[str, int] | bool = True
    ) -> Table:
        """Like `table`, with the groups as rows under each row, so that ten arms are as wide as two."""
        heads = {group: " ".join(parts).strip() for group, parts in self._heads(sizes).items()}
        if len(heads) > 1:
            head = f"{head} and arm"
        elif sizes:
            head = f"{head}\n{heads[self.groups[0]]}"
        rows = tuple(line for row in self._rows for line in self._down(row, heads, columns))
        return Table((Column(head, "left"), *(column.head for column in side_columns(columns, ""))), rows)

    def _down(
        self, row: DeclaredRow, heads: Mapping[str, str], columns: Sequence[SubColumn]
    ) -> Iterator[Row]:
        if row.keys is None or len(heads) == 1:
            yield laid_out(row, side_columns(columns, self.groups[0]), self._find)
            return
        yield laid_out(replace(row, keys=None, strong=True), (), self._find)
        above = ""
        for group, label in heads.items():
            span = self.arms.spans.get(group, "")
            if span and span != above:
                yield laid_out(DeclaredRow(span, None, indent=row.indent + 1), (), self._find)
            own, above = replace(row, label=label, indent=row.indent + 1 + bool(span)), span
            yield laid_out(own, side_columns(columns, group), self._find)

    def _heads(self, sizes: Mapping[str, int] | bool) -> dict[str, tuple[str, str]]:
        known = self._selection.counts if sizes is True else sizes or {}
        return {group: (group, f"(N={known[group]})" if group in known else "") for group in self.groups}

    def _comparison_columns(self, columns: Sequence[SubColumn]) -> Iterator[PlacedColumn]:
        distinct = list({_identity(column.keys): column for column in columns if column.compared}.values())
        wanted = {"Risk difference (95% CI) from": DIFFERENCE} if self.comparisons.risk_difference else {}
        wanted |= {"p-value against": "{p:p}"} if self.comparisons.p_values else {}
        for words, shows in wanted.items():
            for group, reference in self.pairs:
                for column in distinct:
                    label = f"{group}\n{column.label}" if len(distinct) > 1 else group
                    own = SubColumn(shows=shows, keys={**column.keys, "versus": reference}, missing="")
                    yield PlacedColumn(Column(label, group=f"{words} {reference}"), own, group)
        for column in self._further:
            for group, reference in self.pairs:
                own = replace(column, keys={**column.keys, "versus": reference}, missing="")
                topic = column.topic and f"{column.topic}, {reference}"
                yield PlacedColumn(
                    Column(group, group=f"{column.label} {reference}", topic=topic), own, group
                )
        for column in distinct if self._tested else ():
            head = Column(column.label, group="p-value") if len(distinct) > 1 else Column("p-value")
            yield PlacedColumn(
                head, SubColumn(shows="{p:p}", keys={**column.keys, "versus": _ALL_ARMS}, missing=""), TOTAL
            )

    def subjects(self, keys: Keys, statistic: str = "n") -> tuple[str, ...]:
        """The subjects behind one statistic: the very tuple that its cell has."""
        return (self._find(keys) or {}).get(f"{statistic}_subjects", ())

    def _find(self, keys: Keys) -> Statistics | None:
        return self._cells.get(_identity(self._keys | dict(keys)))
