"""The columns and footnotes of a table of incidence."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reportgen.clinical import severity
from reportgen.clinical.follow_up import end_of_risk
from reportgen.clinical.selection import Selection
from reportgen.model import Table
from reportgen.stats.intervals import Z, rate_difference_interval
from reportgen.tables.comparisons import paired
from reportgen.tables.cumulative import CUMULATIVE
from reportgen.tables.engine import SummaryTable
from reportgen.tables.formats import COUNT, NOT_COLLECTED, RATE, Format, cell_of, interval_format
from reportgen.tables.incidence import DETAIL, RATES, Incidence, IncidenceOptions
from reportgen.tables.layout import SubColumn
from reportgen.tables.statistics import COUNTS


def _with_interval(how: str) -> Format:
    """`how` is % or the decimals. An estimate with no variance, as one of zero has, stands without an interval."""
    alone, whole = f"{{shown:{how}}}", interval_format("shown", how)
    return lambda found: cell_of(alone if math.isnan(found["shown_low"]) else whole, found).text


class IncidenceTable(SummaryTable):
    """A table that holds an `Incidence`. With `events`, each count is followed by its number of events."""

    def __init__(
        self, selection: Selection, options: IncidenceOptions, found: Incidence, events: bool
    ) -> None:
        super().__init__(selection, total=options.total, comparisons=options.comparisons)
        self._options, self._found, self._events = options, found, events
        self._by = [*found.keys, *(DETAIL if found.counts["variable"].ne("").any() else [])]
        known = [*COUNTS, "events", *RATES, *(f"{name}_previous" for name in COUNTS)]
        self.add(found.counts, self._by, [name for name in known if name in found.counts])
        if options.rate_difference:
            self._add_rate_differences()
        if found.cumulative is not None:
            self._add_cumulative(
                found.cumulative.merge(found.counts[[*found.keys, *DETAIL]].drop_duplicates())
            )
        self.lines = list(found.counts[[*found.keys, *DETAIL]].drop_duplicates().itertuples(index=False))
        """Each line in order, with its keys, `variable` and `level`."""

    def _add_rate_differences(self) -> None:
        names = ["rate_difference", "rate_difference_low", "rate_difference_high"]
        self.add_comparison(
            "Rate difference (95% CI) from",
            interval_format("rate_difference", 1),
            topic="rate difference",
        )
        rows = paired(self._found.counts[[*self._by, "arm", *RATES]], self._by, self.pairs)
        limits = rate_difference_interval(
            rows["rate_n"], rows["person_years"], rows["rate_n0"], rows["person_years0"]
        )
        values = [rows["rate"] - rows["rate0"], *(100 * limit for limit in limits)]
        self.add(rows.assign(**dict(zip(names, values, strict=True))), self._by, names)

    def _add_cumulative(self, rows: pd.DataFrame) -> None:
        """The results hold proportions, as those of `kaplan_meier` do, and the page shows percentages."""
        by, shares = (
            [*self._by, "day"],
            dict(zip(("shown", "shown_low", "shown_high"), CUMULATIVE[:3], strict=True)),
        )
        rows = rows.assign(**{own: 100 * rows[name] for own, name in shares.items()})
        self.add(rows, by, CUMULATIVE, unlisted=list(shares))
        if self.comparisons.risk_difference:
            both = paired(rows, by, self.pairs)
            middle, half = both["incidence"] - both["incidence0"], Z * np.hypot(both["se"], both["se0"])
            half = half.where(half > 0)
            names = ["incidence_difference", "incidence_difference_low", "incidence_difference_high"]
            both = both.assign(**dict(zip(names, (middle, middle - half, middle + half), strict=True)))
            both = both.assign(**{own: 100 * both[name] for own, name in zip(shares, names, strict=True)})
            self.add(both, by, names, unlisted=list(shares))
            for day in self._options.incidence_at:
                self.add_comparison(
                    f"Difference by day {day} (95% CI) from",
                    _with_interval("1"),
                    {"day": day},
                    topic=f"difference by day {day}",
                )

    def line(self, line: Any, label: str, indent: int = 0, strong: bool = False) -> None:
        """Declares the row of one of `lines`. A subgroup or a severity has a label of its own."""
        is_subgroup = line.variable in self._options.subgroups
        if is_subgroup:
            label = f"{self._selection.data('adsl').label(line.variable)}: {line.level}"
        elif line.variable and not label:
            label = severity.level_label(line.variable, line.level)
        self.row(label, line._asdict(), indent=indent, strong=strong, out_of=is_subgroup)

    def shown(self, head: str, sortable: bool = False, beside: SubColumn | None = None) -> Table:
        """`beside` is a count of some of the events, to stand next to that of all."""
        label, shows = ("n (%) [events]", COUNT + " [{events}]") if self._events else ("n (%)", COUNT)
        columns = [SubColumn(label, shows)]
        if earlier := self._found.earlier:
            then = SubColumn(
                "Earlier\nn (%)", "{n_previous} ({pct_previous:%})", {}, NOT_COLLECTED, earlier.counts
            )
            columns = [then, SubColumn(f"Now\n{label}", shows)]
        if beside:
            columns = [*columns[:-1], replace(columns[-1], label=f"Any grade\n{columns[-1].label}"), beside]
        for day in self._options.incidence_at:
            columns.append(
                SubColumn(
                    f"By day {day}\n% (95% CI)",
                    _with_interval("%"),
                    {"day": day},
                    compared=False,
                    topic=f"day {day}",
                )
            )
        if self._options.shows_rates:
            columns.append(SubColumn("PY", "{person_years:1}", topic="rates"))
            columns.append(SubColumn("Rate (95% CI)", RATE, topic="rates"))
        return self.table(head, columns, sortable=sortable)

    @property
    def footnotes(self) -> list[str]:
        options, earlier = self._options, self._found.earlier
        notes = ["n (%): subjects, each counted once in a row, and their percentage of N."]
        if self._events:
            notes[0] += " In square brackets: the number of records."
        if options.subgroups:
            notes.append("In a subgroup's row, n is followed by the number of subjects in that subgroup.")
        if earlier:
            day = earlier.study.cutoff
            notes.append("Earlier: the last meeting's data" + (f", as of {day:%Y-%m-%d}." if day else "."))
        if options.incidence_at:
            notes.append(
                "By day: the cumulative incidence, by the Aalen–Johansen method with death as a competing event. Day 1 "
                "is that of the first dose of the column's treatment, and subjects are followed to "
                f"{end_of_risk(self._selection, options.follow_up)}. A dash means that nobody was followed so long."
            )
        if options.rate_difference and self.pairs:
            notes.append("Rate difference: per 100 person-years, with the Miettinen–Nurminen 95% interval.")
        if options.shows_rates:
            notes.append(
                "Rate: subjects with the event per 100 person-years (PY) at risk, with the exact Poisson 95% "
                "confidence interval. A subject is at risk from the first dose to the row's first event, or "
                f"without one to {end_of_risk(self._selection, options.follow_up)}. A year is 365.25 days."
            )
        return [*notes, *super().footnotes]
