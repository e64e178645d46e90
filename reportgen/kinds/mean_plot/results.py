"""The centre and the whiskers of each parameter, visit and arm."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.panels import panel_named
from reportgen.errors import some
from reportgen.kinds.mean_plot.options import MeanOptions
from reportgen.plugin import (
    InputError,
    RecordSource,
    Results,
    Selection,
    Series,
    SummaryTable,
    as_change,
    by_visit,
)
from reportgen.stats.summaries import mean_interval

MOST_COMBINED = 4
_WORDS = {"se": "one standard error", "sd": "one standard deviation", "ci": "its 95% t interval"}


@dataclass(kw_only=True)
class Means(Results):
    """`points` has a row for each `parameter`, `visit` and arm, with its `centre`, `whisker_low` and `whisker_high`."""

    series: list[Series]
    points: pd.DataFrame
    times: dict[str, float]
    table: SummaryTable


def compute(selection: Selection, options: MeanOptions) -> Iterator[Means]:
    change = options.value == "change"
    found = by_visit(selection, options, (["CHG", "POSTBLFL"] if change else []))
    if change:
        found = (part for series in found if (part := as_change(selection, series, anchored=True)).visits)
    combinable = options.combine or (options.parameters and not any(map(panel_named, options.parameters)))
    for group in _charts(list(found), options) if combinable else ([series] for series in found):
        source = RecordSource(selection.data().dataset.name, ("CHG",) if change else ())
        table, several = SummaryTable(selection, total=False, source=source), len(group) > 1
        parts = []
        for series in group:
            keys = series.keys | {"variable": "CHG" if change else "AVAL"}
            parts.append(_points(table, series, keys, options))
            if several:
                table.heading(short_name(series))
            for visit in series.records["visit"].unique():
                table.row(visit, keys | {"visit": visit}, indent=int(several))
        rule = f"Points: mean. Whiskers: {_WORDS[options.whiskers]}."
        yield Means(
            numbers=table.numbers,
            subtitle=_title(group),
            footnotes=[
                rule
                if options.statistic == "mean"
                else "Points: median. Whiskers: quartiles (SAS definition 5).",
                *(
                    f"{short_name(series)}: {note}"
                    if several and not all(note in s.footnotes for s in group)
                    else note
                    for series in group
                    for note in series.footnotes
                ),
            ],
            cautions=implausible_cautions(selection, [series.code for series in group]),
            series=group,
            points=pd.concat(parts, ignore_index=True),
            times=_times(group),
            table=table,
        )


def _charts(found: list[Series], options: MeanOptions) -> Iterator[list[Series]]:
    """Time points, positions and the like always stay apart."""
    units = {series.unit for series in found}
    fits = len(units) < 2 and len({series.code for series in found}) <= MOST_COMBINED
    if options.combine and not fits:
        raise InputError(
            f"one chart holds at most {MOST_COMBINED} parameters of one unit, and these are "
            f"{some(dict.fromkeys(series.name for series in found))}. Remove `combine`."
        )
    if options.combine or (options.combine is None and fits):
        for detail in dict.fromkeys(series.detail for series in found):
            yield [series for series in found if series.detail == detail]
    else:
        yield from ([series] for series in found)


def short_name(series: Series) -> str:
    return series.name.removesuffix(f"({series.unit})").strip() or series.name


def _title(group: Sequence[Series]) -> str:
    """Like "Systolic and Diastolic Blood Pressure (mmHg)": words that end every name are said once."""
    names = [short_name(series).split() for series in group]
    while len(group) > 1 and all(len(words) > 1 and words[-1] == names[0][-1] for words in names):
        names = [words[:-1] for words in names]
    return " and ".join([*map(" ".join, names[:-1]), group[-1].title])


def _points(table: SummaryTable, series: Series, keys: dict[str, str], options: MeanOptions) -> pd.DataFrame:
    points = table.describe(series.records, "AVAL", ["visit"], keys=keys)
    if options.statistic == "median":
        low, high = points["q1"], points["q3"]
    elif options.whiskers == "ci":
        low, high = mean_interval(points["mean"], points["se"], points["n"])
    else:
        low, high = points["mean"] - points[options.whiskers], points["mean"] + points[options.whiskers]
    points = points.assign(whisker_low=low, whisker_high=high)
    table.add(points, ["visit"], ["whisker_low", "whisker_high"], keys=keys)
    return points.assign(parameter=series.code, centre=points[options.statistic])


def numbered_visits(visits: Sequence[str]) -> tuple[str, list[float]] | None:
    """If the visits are all like Week 2, but for a baseline at zero: that word, and their numbers."""
    found = [
        re.fullmatch(r"(?i)(week|day|month|year|hour)\s*(-?\d+(?:\.\d+)?)|baseline", visit)
        for visit in visits
    ]
    words = {match[1].capitalize() for match in found if match and match[1]}
    numbers = [float(match[2] or 0) for match in found if match]
    return (
        (words.pop(), numbers)
        if all(found) and len(words) == 1 and len(set(numbers)) == len(visits)
        else None
    )


def _times(group: Sequence[Series]) -> dict[str, float]:
    """Each visit in order, with the number in its name, or else its median study day."""
    visits = list(
        dict.fromkeys(visit for s in sorted(group, key=lambda s: -len(s.visits)) for visit in s.visits)
    )
    if numbered := numbered_visits(visits):
        return dict(sorted(zip(visits, numbered[1], strict=True), key=lambda item: item[1]))
    keys = pd.concat([s.records for s in group]).groupby("visit")[["AVISITN", "ADY"]].median().reindex(visits)
    if len(group) > 1:
        keys = keys.sort_values(["AVISITN", "ADY"], kind="stable")
    return dict(keys["ADY"].items())
