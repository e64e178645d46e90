"""The figures of `effect`: forest plots of the comparisons and of the subgroups, and means over the visits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import altair as alt
import pandas as pd

from reportgen.charts.margins import table_margin
from reportgen.charts.theme import RULE
from reportgen.kinds.effect.analysis import RATIOS, ResultLine
from reportgen.kinds.effect.forest import ForestPlot, ForestRow
from reportgen.kinds.effect.options import EffectOptions
from reportgen.kinds.effect.results import KEYS, Effects, Pair
from reportgen.kinds.effect.table import COUNT_HEADS, COUNTS, INTERACTION, subgroup_title, with_interval
from reportgen.kinds.effect.wording import MEASURES, VALUES
from reportgen.model import Figure, Table
from reportgen.plugin import Axis, BelowAxis, Drawing, Selection, arm_items, by_arm, key_layers, tooltips
from reportgen.tables.formats import Format, cell_of

_ROLES = ("Test arm", "Comparator")
"""The heads of the two counts of "A against B", where the rows differ in A or in B."""


class Plots:
    """Reads the figures' rows from the results."""

    def __init__(self, results: Effects, options: EffectOptions, tables: Sequence[Table]) -> None:
        self._places = {
            id(cell.subjects): (number, down, across)
            for number, table in enumerate(tables)
            for down, row in enumerate(table.rows)
            for across, cell in enumerate(row.cells)
            if cell.subjects
        }
        self._results, self._options = results, options
        self._lines = {(x.arm, x.versus, x.visit, x.variable, x.level): x for x in results.lines}
        own = results.numbers[results.numbers["versus"].eq("")]
        self._of_groups: dict[tuple[str, ...], dict[str, float]] = {}
        for *keys, statistic, value in own[["arm", *KEYS, "statistic", "value"]].itertuples(index=False):
            self._of_groups.setdefault(tuple(keys), {})[statistic] = value

    def _row(self, label: str, line: ResultLine, *, indented: bool, p: bool) -> ForestRow:
        name, options = self._options.statistic, self._options
        first, second = (
            cell_of(COUNTS[options.model], self._of_groups[group, line.visit, line.variable, line.level]).text
            for group in (line.arm, line.versus)
        )
        estimate, low, high = (line.numbers.get(name + end, math.nan) for end in ("", "_low", "_high"))
        shown = _text(with_interval(name, self._results.outcome.decimals), line)
        tested = _text("{p:p}", line) if p else ""
        table = self._results.subgroup_table if line.variable else self._results.table
        keys = {"arm": line.arm, "visit": line.visit, "variable": line.variable, "level": line.level}
        place = self._places.get(
            id(table.subjects(keys, "events" if options.model == "cox" else "n")), (0, 0, 0)
        )
        return ForestRow(label, line.arm, first, second, shown, tested, estimate, low, high, indented, *place)

    def _plot(
        self, title: str, rows: list[ForestRow], pairs: Sequence[Pair], test: str, **more: Any
    ) -> ForestPlot:
        options, unit = self._options, self._results.outcome.unit
        arm, versus = (
            own[0] if len(set(own)) == 1 else role
            for own, role in zip(zip(*pairs, strict=True), _ROLES, strict=True)
        )
        measure = MEASURES[options.statistic]
        units = {"difference": f" of LS means ({unit})" if unit else " of LS means", "rd": " (% points)"}
        names = [f"the {name.lower()}" if name in _ROLES else name for name in (arm, versus)]
        if options.better:
            left, right = names if options.better == "lower" else names[::-1]
            more["sides"] = f"← Favours {left}", f"Favours {right} →"
        return ForestPlot(
            ", ".join(filter(None, [self._results.subtitle, title])),
            rows,
            (arm, versus, f"{measure}\n(95% CI)", test),
            COUNT_HEADS[options.model],
            measure + units.get(options.statistic, ""),
            options.statistic in RATIOS,
            **more,
        )

    def comparisons(self) -> ForestPlot:
        visits, pairs, rows = self._results.outcome.visits, self._results.pairs, []
        for visit in visits:
            headed = len(visits) > 1 and len(pairs) > 1
            rows += [ForestRow(visit)] if headed else []
            for arm, versus in pairs:
                label = visit if len(visits) > 1 and not headed else f"{arm} against {versus}"
                rows.append(
                    self._row(label, self._lines[arm, versus, visit, "", ""], indented=headed, p=True)
                )
        return self._plot(visits[0] if len(visits) == 1 else "", rows, pairs, "p-value")

    def subgroups(self) -> Iterator[ForestPlot]:
        for visit in self._results.subgroup_visits if self._results.subgroups else ():
            for pair in self._results.pairs:
                rows = [self._row("All subjects", self._lines[*pair, visit, "", ""], indented=False, p=False)]
                for variable in self._results.subgroups:
                    test = self._lines[*pair, visit, variable.name, ""]
                    rows.append(ForestRow(variable.label, p=_text(INTERACTION, test)))
                    for level in variable.levels:
                        line = self._lines[*pair, visit, variable.name, level]
                        rows.append(self._row(level, line, indented=True, p=False))
                title = subgroup_title(*pair, visit)
                plot = self._plot(title, rows, [pair], "Interaction\np-value", overall=rows[0].estimate)
                # The control's counts come first, as in every table.
                yield replace(
                    plot,
                    rows=[replace(row, first=row.second, second=row.first) for row in rows],
                    heads=(plot.heads[1], plot.heads[0], *plot.heads[2:]),
                )

    def means(self, selection: Selection) -> Iterator[Figure]:
        """The least-squares means with their intervals, above the numbers of subjects. None if no mean is estimable."""
        outcome, options, arms = self._results.outcome, self._options, selection.arms
        places = {visit: place for place, visit in enumerate(outcome.visits)}
        interval = with_interval("lsmean", outcome.decimals)
        points = pd.DataFrame(
            {"arm": arm, "visit": visit, "lane": lane - (len(arms.groups) - 1) / 2, "middle": place}
            | (found := self._of_groups[arm, visit, "", ""])
            | {"text": cell_of(interval, found).text, "count": cell_of("{n}", found).text}
            for visit, place in places.items()
            for lane, arm in enumerate(arms.groups)
        )
        if "lsmean" not in points:
            return
        drawing, width = Drawing(selection, outcome.title), 864 if options.orientation == "landscape" else 652
        x = Axis(-0.5, len(places) - 0.5, length=round(width - table_margin(arms.groups)))
        room, zero = x.length / len(places), [] if options.value == "value" else [0.0]
        title = f"LS mean {VALUES[options.value]} and 95% CI" + (f" ({outcome.unit})" if outcome.unit else "")
        y = Axis.around(points[["lsmean_low", "lsmean_high"]], zero, title=title, grid=True, length=240)
        points["x"] = points["middle"] + points["lane"] * min(8 / room, 0.7 / len(arms.groups))
        tips = {"arm": "Arm", "visit": "Visit", "count": "n", "text": "LS mean (95% CI)"}
        chart = drawing.rows("means", points[[*tips, "x", "lsmean", "lsmean_low", "lsmean_high"]].dropna())
        below = BelowAxis(drawing, x, y.length)
        below.categories(list(places.values()), list(places), room)
        counts = points[["arm"]].assign(row=points["arm"], x=points["middle"], text=points["count"])
        below.table(counts, arms.groups, "Subjects")
        place = x.x("x"), y.y("lsmean")
        layers = [
            drawing.rows("zero", pd.DataFrame({"y": zero}))
            .mark_rule(color=RULE, x=0, x2=x.length)
            .encode(y.y("y")),
            chart.mark_rule().encode(
                x.x("x"), y.y("lsmean_low"), y2="lsmean_high:Q", **by_arm(arms, "color")
            ),
            chart.mark_line(strokeWidth=1.6).encode(*place, **by_arm(arms, "color", "strokeDash")),
            chart.mark_point(size=44, filled=True, opacity=1).encode(
                *place, tooltip=tooltips(tips), **by_arm(arms, "color", "shape")
            ),
            *below.layers,
            *key_layers(drawing, arm_items(drawing, lines=True), x.length),
        ]
        yield drawing.figure(
            alt.layer(*layers).properties(width=x.length, height=y.length),
            alt_text=f"{title}, by visit and arm. The table gives the numbers.",
        )


def _text(form: Format, line: ResultLine) -> str:
    return cell_of(form, line.numbers | {"words": line.words, "test_words": line.words}).text
