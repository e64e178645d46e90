"""The kind `outlier_table`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from reportgen.clinical.laboratory_levels import HYPOTENSION_LEVELS, Basis, Criteria, Level, standard_levels
from reportgen.clinical.measurements import parameter_codes
from reportgen.clinical.panels import HYPOTENSION, codes_named, panels_among
from reportgen.clinical.screening import LevelsByName, ScreenedParameter, Screening, which_values
from reportgen.config.design import OnTreatment
from reportgen.config.fields import Settings, Words
from reportgen.plugin import (
    ComparisonOptions,
    Kind,
    Many,
    RecordSource,
    Results,
    Selection,
    SeriesOptions,
    SummaryTable,
)
from reportgen.tables.level_labels import LevelLabel, level_labels

_PRESSURES = {"SYSBP": "Systolic", "DIABP": "Diastolic"}
_FRACTIONS = (
    "Counts are n/Ns (%): the subjects who meet a level, out of those with a post-baseline value (Ns)."
)
_PERCENTAGES = (
    "Counts are n (%), of the subjects with a post-baseline value, who are counted beside each parameter."
)


class Threshold(Settings):
    """Bounds of your own on one parameter. Each number makes a row."""

    parameter: Words
    """The parameter's code (PARAMCD) or standard name."""
    of: Basis = "value"
    """What is compared: the value, its change, or its ratio to a limit or to baseline."""
    above: Many[float] = ()
    """Counts subjects with a value greater than this."""
    at_least: Many[float] = ()
    """Counts subjects with a value of this or more."""
    below: Many[float] = ()
    """Counts subjects with a value less than this."""
    at_most: Many[float] = ()
    """Counts subjects with a value of this or less."""
    unit: Words | None = None
    """The unit of the thresholds. If the data are in a unit that cannot be converted to it, the test is
    skipped, and the output says so."""

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if not (self.above or self.at_least or self.below or self.at_most):
            raise ValueError("give at least one of above, at_least, below and at_most.")
        return self

    @property
    def criteria(self) -> Criteria:
        signed = {"<": self.below, "≤": self.at_most, ">": self.above, "≥": self.at_least}
        levels = tuple(Level(sign, number) for sign, numbers in signed.items() for number in numbers)
        return Criteria(self.of, levels, unit=self.unit or "")


class OutlierOptions(SeriesOptions, ComparisonOptions):
    """Subjects beyond the FDA's levels for laboratory values and blood pressure, QTc categories, or your own bounds."""

    thresholds: Many[Threshold] = ()
    """Outlier thresholds of your own, each for one parameter."""
    standard: bool | None = None
    """Whether to apply the standard levels. By default they are applied unless `thresholds` are given."""
    min_level: Annotated[int, Field(ge=1, le=3)] | None = None
    """The lowest of the standard levels to show: 2 shows levels 2 and 3. By default, all are shown."""
    post_baseline: Literal["any", "last"] = "any"
    """Whether any value after baseline can meet a level, or only each subject's last value on treatment."""
    total: bool = False
    """Whether to add a Total column."""

    @property
    def applies_standard(self) -> bool:
        return not self.thresholds if self.standard is None else self.standard

    @property
    def usual_window(self) -> OnTreatment | None:
        return OnTreatment(days_after_last_dose=0) if self.post_baseline == "last" else None

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if any(own.unit and own.of not in ("value", "change") for own in self.thresholds):
            yield "thresholds.unit", "a bound on a ratio or a percentage has no unit"
        if not self.applies_standard:
            yield "min_level", "only the standard levels have numbers, and they are not applied"


def compute(selection: Selection, options: OutlierOptions) -> Iterator[Results]:
    """A display for each panel, and one for all other parameters."""
    own: dict[str, list[Criteria]] = {}
    for threshold in options.thresholds:
        for code in parameter_codes(selection, [threshold.parameter]):
            own.setdefault(code, []).append(threshold.criteria)
    if not options.parameters:
        yield from _levels(selection, options, None if options.applies_standard else [], own)
        return
    parameter_codes(selection, options.parameters)  # refuses what the data lack, and says what a panel lacks
    dataset, shown = selection.data().dataset, list[str]()
    panels = panels_among(dataset, options.parameters)
    for panel in dict.fromkeys(panels.values()):
        codes = codes_named(dataset, [panel])
        if panel == HYPOTENSION:
            yield from _hypotension(selection, options, codes)
        elif codes:
            within = {code: own.pop(code) for code in codes if code in own}
            yield from _levels(selection, options, codes, within, panel.capitalize())
            shown += codes
    words = [word for word in options.parameters if word not in panels]
    if (others := [code for code in codes_named(dataset, words) if code not in shown]) or own:
        yield from _levels(selection, options, others, own, "Other tests" if panels else "")


def _levels(
    selection: Selection,
    options: OutlierOptions,
    codes: Sequence[str] | None,
    own: LevelsByName,
    subtitle: str = "",
) -> Iterator[Results]:
    least = options.min_level if options.applies_standard else None
    screening = Screening(
        selection,
        options,
        standard_levels(least or 0) if options.applies_standard else {},
        otherwise=f"there is no level of {least} or worse" if least else "",
        last=options.post_baseline == "last",
    )
    table = SummaryTable(
        selection,
        total=options.total,
        comparisons=options.comparisons,
        source=RecordSource(selection.data().dataset.name),
    )
    for parameter in screening.parameters(codes, own):
        _declare(table, parameter, level_labels(selection.data().dataset, parameter))
    if not screening.has_levels:
        which = f"{subtitle}: none" if subtitle else "None"
        for note in (
            f"{which} of the parameters has standard levels. Give `thresholds`.",
            *screening.footnotes,
        ):
            selection.note(note)
        return
    counts = _FRACTIONS if options.comparisons else _PERCENTAGES
    rule = (
        f"{counts} They are cumulative, and use {which_values(selection, options.post_baseline == 'last')}."
    )
    yield _results(table, screening, subtitle, "Parameter and level", rule)


def _declare(table: SummaryTable, parameter: ScreenedParameter, shown: Mapping[str, LevelLabel]) -> None:
    """A parameter's rows. One shows its N if it is compared, or is of fewer subjects, as fasting glucose may be."""
    first = parameter.levels[0]
    if table.comparisons:
        table.heading(parameter.name)
    else:
        table.row(parameter.name, {"parameter": parameter.code, "level": first.label}, "{N}", strong=True)
    sizes = table.arms.sizes(first.out_of)
    for label, level in {level.label: level for level in parameter.levels}.items():
        keys = {"parameter": parameter.code, "level": label}
        table.count(level.met, keys=keys, out_of=level.out_of)
        differs = len(level.out_of) != len(first.out_of) and table.arms.sizes(level.out_of) != sizes
        table.row(shown[label].text, keys, indent=1, out_of=differs or bool(table.comparisons))


def _hypotension(selection: Selection, options: OutlierOptions, codes: Sequence[str]) -> Iterator[Results]:
    """A study may have a parameter for each position. A low value of any of them counts."""
    last = options.post_baseline == "last"
    screening = Screening(selection, options, HYPOTENSION_LEVELS, last=last)
    found = list(screening.parameters(codes, {}))
    if not screening.has_levels:
        return
    rows = {
        f"{name} <{HYPOTENSION_LEVELS[test][0].levels[0].bound:g} mmHg": levels
        for test, name in _PRESSURES.items()
        if (levels := [level for parameter in found if parameter.test == test for level in parameter.levels])
    }
    if len(rows) > 1:
        rows["Either"] = [level for levels in rows.values() for level in levels]
    table = SummaryTable(
        selection,
        total=options.total,
        comparisons=options.comparisons,
        source=RecordSource(selection.data().dataset.name),
    )
    for label, levels in rows.items():
        keys = {"parameter": HYPOTENSION, "level": label}
        table.count(
            pd.concat([own.met for own in levels]),
            keys=keys,
            out_of=pd.concat([own.out_of for own in levels]),
        )
        table.row(label, keys, out_of=True)
    rule = f"{_FRACTIONS} They use {which_values(selection, last)}."
    yield _results(table, screening, "Hypotension", "Blood pressure", rule)


def _results(table: SummaryTable, screening: Screening, subtitle: str, head: str, rule: str) -> Results:
    return Results(
        numbers=table.numbers,
        subtitle=subtitle,
        footnotes=[rule, *table.footnotes, *screening.footnotes],
        cautions=screening.cautions,
        blocks=[table.table(head)],
    )


def _title(options: OutlierOptions) -> str:
    if options.post_baseline == "last":
        whenever = options.on_treatment and options.on_treatment.days_after_last_dose is None
        return f"Subjects with an outlying last value{'' if whenever else ' on treatment'}"
    return "Subjects with outlying values after baseline"


KIND = Kind(
    label="Table",
    title=_title,
    options=OutlierOptions,
    compute=compute,
    dataset="adlb",
    landscape=lambda options: bool(options.comparisons),
)
