"""Gathers what happened to some subjects, from every dataset."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.charts.timeline import spans
from reportgen.charts.timeline.options import HistoryOptions
from reportgen.charts.timeline.spans import Spans
from reportgen.clinical.bounds import at_bounds, bound_key
from reportgen.clinical.choices import parameter_homes
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.footnotes import stated
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES
from reportgen.clinical.measurements import Series, measurements, observed
from reportgen.clinical.ranges import RANGE_VARIABLES
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.data.ordering import as_text
from reportgen.model import Listing
from reportgen.stats.rounding import settled
from reportgen.tables.listings import ListingColumns
from reportgen.tables.period_columns import WASHOUT_NOTE
from reportgen.tables.statistics import tidy

_USUAL = ("ALT", "AST", "ALP", "BILI", "CREAT", "SYSBP", "QTCF")
_LIVER_LINES = dict.fromkeys(["ALT", "AST"], LINES["aminotransferase"]) | {
    "ALP": LINES["alp"],
    "BILI": BILIRUBIN_LINE,
}
_OF_LIVER_CASES = ("AST", "ALP")
_BARS_NOTE = "A bar covers every day that a partial date allows."
_PERIODS_NOTE = "A period is shown from its first dose to its last. Study days run on through all periods."
_BANDS_NOTE = (
    "Each row of measurements has its own scale. Grey is the part of the normal range that lies on it."
)
_REPEATS_NOTE = "Medication records that repeat another are shown once."
_BOUNDS_NOTE = "A result given as a bound (< or >) is drawn at it."


@dataclass(frozen=True, eq=False)
class Line:
    """A series of these subjects alone, each record with a study day. `dataset` is where it is from.

    `undated`, `bounds` and `texts` count each subject's records that have no day, are a bound, and are text.
    """

    series: Series
    dataset: str
    undated: pd.Series
    bounds: pd.Series
    texts: pd.Series


@dataclass(frozen=True, eq=False)
class History:
    """`origin` is the study day on which each subject's time begins: day 1, or the first dose of the period shown.

    `today` is each subject's study day at the cut-off, if there is one.
    """

    subjects: pd.Index
    spans: Sequence[Spans]
    lines: Sequence[Line]
    origin: pd.Series
    today: pd.Series
    notes: Sequence[str]
    own_notes: Mapping[str, Collection[str]]
    """Footnotes that hold for some subjects, and those subjects."""

    @property
    def listings(self) -> list[Listing]:
        return [part.listing for part in self.spans if part.listing]

    def batches(self, size: int) -> Iterator["History"]:
        """The spans and lines of this many subjects at a time."""
        tables = [*(part.rows for part in self.spans), *(line.series.records for line in self.lines)]
        batch_of = [self.subjects.get_indexer(rows["subject"]) // size for rows in tables]
        for batch, start in enumerate(range(0, len(self.subjects), size)):
            own = (rows[numbers == batch] for rows, numbers in zip(tables, batch_of, strict=True))
            yield replace(
                self,
                subjects=self.subjects[start : start + size],
                spans=[replace(part, rows=next(own)) for part in self.spans],
                lines=[replace(line, series=replace(line.series, records=next(own))) for line in self.lines],
                origin=self.origin.iloc[start : start + size],
                today=self.today.iloc[start : start + size],
            )

    def footnotes(self, subject: str | None = None) -> list[str]:
        """For one subject, or for all."""

        def count(by_subject: Sequence[pd.Series | None]) -> int:
            known = (counts for counts in by_subject if counts is not None)
            return sum(int(c.sum() if subject is None else c.get(subject, 0)) for c in known)

        counted = {
            "medication record[|s] repeat[s|] another, and [is|are] not shown again.": count(
                [p.repeats for p in self.spans]
            ),
            "result[|s] given as a bound (< or >) [is|are] drawn at it.": count(
                [line.bounds for line in self.lines]
            ),
            "value[|s] with no study day [is|are] not drawn.": count([line.undated for line in self.lines]),
            "result[|s] given as text [is|are] not drawn.": count([line.texts for line in self.lines]),
        }
        own = [note for note, whose in self.own_notes.items() if subject is None or subject in whose]
        return [*own, *self.notes, *(stated(number, what) for what, number in counted.items() if number)]

    def rules(self) -> list[str]:
        """The footnotes that can stand under any one subject, since they count nothing."""
        repeats = any(part.repeats is not None and len(part.repeats) for part in self.spans)
        bounds = any(len(line.bounds) for line in self.lines)
        return [*self.own_notes, *self.notes, *[_REPEATS_NOTE] * repeats, *[_BOUNDS_NOTE] * bounds]

    def periods(self) -> pd.DataFrame:
        """The `periods` of `Profiles`. Without several, each subject has one from the first dose to the last."""
        rows = pd.concat([part.rows for part in self.spans if part.section in (spans.PERIODS, spans.DOSING)])
        periods = rows[rows["style"].eq("period")].rename(columns={"lane": "label"})
        doses = rows[rows["style"].eq("dose") & ~rows["subject"].isin(periods["subject"])].groupby("subject")
        whole = doses.agg(
            start_day=("start_day", "min"), end_day=("end_day", "max"), ongoing=("ongoing", "any")
        )
        whole["end_day"] = whole["end_day"].where(doses["end"].count() == doses.size())
        both = pd.concat([periods, whole.reset_index().assign(label="Study treatment")], ignore_index=True)
        shown = both.loc[both["start_day"].notna(), ["subject", "label", "start_day", "end_day", "ongoing"]]
        return shown.astype({"label": "str", "ongoing": bool})

    def not_drawn(self) -> pd.Series:
        """The number of each subject's results that have no study day, or are text."""
        counts = [
            own.reindex(self.subjects, fill_value=0)
            for line in self.lines
            for own in (line.undated, line.texts)
        ]
        return sum(counts, pd.Series(0, self.subjects))

    def numbers(self) -> Iterator[pd.DataFrame]:
        """The results of each section and each line. `record` is the row in the dataset, from 1."""
        for part in self.spans:
            rows = part.rows.assign(term=part.rows["lane"], record=pd.array(part.rows.index + 1, "Int64"))
            yield tidy(rows, ["subject", "term", "record"], ["start_day", "end_day"], level=part.section)
        for series in (line.series for line in self.lines):
            rows = series.records.rename(
                columns={"ADY": "day", "AVAL": "value", "ANRLO": "lln", "ANRHI": "uln"}
            )
            rows["record"] = pd.array(rows.index + 1, "Int64")
            yield tidy(
                rows, ["subject", "day", "record", *bound_key(rows)], ["value", "lln", "uln"], **series.keys
            )


def gather(selection: Selection, options: HistoryOptions, subjects: Sequence[str]) -> History:
    index, notes = pd.Index(subjects, dtype="str"), list[str]()
    parts = spans.dosing(selection, index)
    origin = pd.Series(1.0, index)
    for rows in (part.rows for part in parts if part.section == spans.PERIODS):
        notes += [_PERIODS_NOTE, *([WASHOUT_NOTE] if rows["style"].eq("washout").any() else [])]
        if selection.allocation.period:
            origin = rows.groupby("subject")["start"].min().reindex(index).fillna(1.0)
    for read, named, usual, what in (
        (spans.adverse, options.events, "adae", "Adverse events"),
        (spans.medications, options.medications, "adcm", "Medications"),
    ):
        if named or selection.has(usual):
            parts.append(read(selection, named or usual, index))
        else:
            notes.append(f"{what} are not shown, as the data have no file of them.")
    lines = list(_lines(selection, options, index, notes))
    parts = spans.with_undated_deaths(selection, parts, index)
    people = ListingColumns(selection, selection.subjects(), "adsl")
    cutoff = pd.Series(selection.study.cutoff, people.rows, dtype="datetime64[us]")
    elapsed = study_day(cutoff, people.values("TRTSDT"))
    today = elapsed.where(people.values("EOSDT").isna() & people.values("DTHDT").isna())
    today = today.where(people.records["subject"].isin(spans.in_last_period(selection)))
    today = today.set_axis(people.records["subject"]).reindex(index)
    return History(index, parts, lines, origin, today, notes, _own_notes(parts, lines))


def _own_notes(parts: Sequence[Spans], lines: Sequence[Line]) -> dict[str, set[str]]:
    whose: dict[str, set[str]] = {_BARS_NOTE: set(), _BANDS_NOTE: set()}
    for rows in (part.rows[part.rows["style"].ne("died")] for part in parts):
        partial = (rows["start"].notna() & rows["start_day"].isna()) | (
            rows["end"].notna() & rows["end_day"].isna()
        )
        whose[_BARS_NOTE].update(rows.loc[partial, "subject"])
    for rows in (line.series.records for line in lines):
        whose[_BANDS_NOTE].update(rows.loc[rows[["ANRLO", "ANRHI"]].notna().any(axis=1), "subject"].unique())
    return {note: subjects for note, subjects in whose.items() if subjects}


def _liver_cases(selection: Selection, found: Mapping[str, Sequence[Series]]) -> set[str]:
    """The subjects with any liver test at or beyond its line in the liver plot."""
    cases: set[str] = set()
    for test, line in _LIVER_LINES.items():
        for code in parameter_homes(selection, [test], anywhere=False):
            for rows in (series.records for series in found[code.upper()]):
                ratio = settled(rows["AVAL"] / rows["ANRHI"].where(rows["ANRHI"] > 0))
                cases.update(rows.loc[ratio >= line, "subject"])
    return cases


def _text_results(selection: Selection, dataset: str, code: str) -> pd.Series:
    """The subject of each of a parameter's results that is neither a number nor a bound."""
    data = selection.data(dataset)
    worded = data.texts("AVAL").notna() & at_bounds(data, data["AVAL"])["AVAL"].isna()
    among = worded & as_text(data["PARAMCD"]).eq(code)
    return selection.records(dataset=dataset, among=among.to_numpy())["subject"]


def _lines(
    selection: Selection, options: HistoryOptions, subjects: pd.Index, notes: list[str]
) -> Iterator[Line]:
    wanted = {point.upper() for point in options.timepoints}
    every, known = options.model_copy(update={"timepoints": ()}), set()
    homes = parameter_homes(selection, options.parameters or _USUAL, anywhere=bool(options.parameters))
    found: dict[str, list[Series]] = {code.upper(): [] for code in homes}
    for dataset in dict.fromkeys(homes.values()):
        codes = [code for code, home in homes.items() if home == dataset]
        for series in measurements(
            selection, every, RANGE_VARIABLES, dataset=dataset, parameters=codes, bounds=True
        ):
            found[series.code.upper()].append(series)
            known.add(series.timepoint)
    spelt(selection, options.timepoints, filter(None, known), "the parameters drawn have no time point")
    for_cases = {} if options.parameters else parameter_homes(selection, _OF_LIVER_CASES, anywhere=False)
    cases = subjects[subjects.isin(_liver_cases(selection, found))] if for_cases else subjects
    for code, dataset in homes.items():
        each, whose = found[code.upper()], cases if code in for_cases else subjects
        if whose.empty:
            continue
        has_texts = any("text" in reason for series in each for _, reason in series.omitted)
        texts = _text_results(selection, dataset, code) if has_texts else pd.Series(dtype="str")
        kept = [series for series in each if series.timepoint.upper() in wanted] or _at_first_timepoints(each)
        if len(kept) < len(each) and "Other time points of a visit are not drawn." not in notes:
            notes.append("Other time points of a visit are not drawn.")
        for series in kept:
            records = observed(
                replace(series, records=series.records[series.records["subject"].isin(whose)])
            ).records
            undated = records["ADY"].isna()
            dated = records[~undated].sort_values(["subject", "ADY"], kind="stable")
            yield Line(
                replace(series, records=dated),
                dataset,
                records.loc[undated, "subject"].value_counts(),
                dated.loc[dated["bound"].notna(), "subject"].value_counts(),
                texts[texts.isin(whose) & (series is kept[0])].value_counts(),
            )


def _at_first_timepoints(found: Sequence[Series]) -> list[Series]:
    """Of a parameter's series, the first of each position, side or the like."""
    first: dict[object, Series] = {}
    for series in found:
        first.setdefault(series.qualifiers, series)
    return list(first.values())
