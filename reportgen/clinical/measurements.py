"""Laboratory values, vital signs and the like: one series for each parameter, time point and qualifier."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.clinical.baseline import side_of_baseline
from reportgen.clinical.bounds import BOUND, at_bounds
from reportgen.clinical.derivations.days import is_flagged
from reportgen.clinical.derived_records import is_derived, unknown_derivations
from reportgen.clinical.footnotes import counted, left_out, stated
from reportgen.clinical.panels import PANELS, absent_tests, codes_by_word, own_codes, panels_among
from reportgen.clinical.qualifiers import numbered
from reportgen.clinical.ranges import RANGE_VARIABLES, ranges_at
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.clinical.splitting import Qualifiers, Splitter
from reportgen.clinical.units import shown_name_and_unit
from reportgen.config.options import MeasurementOptions, SeriesOptions
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable
from reportgen.data.values import Packed
from reportgen.errors import nearest
from reportgen.stats.rounding import precision

_ALWAYS = ("AVISIT", "AVISITN", "ADY", "DTYPE", "ANL01FL")


@dataclass(frozen=True)
class Series:
    """The records of one parameter, at one time point and of one position, side or the like, unless they are pooled.

    `records` has `subject`, `arm`, AVAL, `bound`, ADY, AVISIT and any variables asked for. `bound` is the sign of
    a result such as ">2000", whose AVAL is then 2000. `omitted` counts, with the reason, the records left out so
    far, and `tallies` those that a rule applied to. It `keeps_derived` records if the output asked for them.
    """

    code: str
    name: str
    unit: str
    timepoint: str
    decimals: int
    records: pd.DataFrame
    omitted: tuple[tuple[int, str], ...] = ()
    notes: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    keeps_derived: bool = False
    tallies: tuple[tuple[int, str], ...] = ()
    qualifiers: Qualifiers = ()

    @property
    def detail(self) -> str:
        """What tells it from its parameter's other series, like "Pre-dose, Supine"; or nothing."""
        timepoint = self.timepoint.capitalize() if self.timepoint.isupper() else self.timepoint
        return ", ".join(
            filter(None, [timepoint, *(qualifier.worded(own) for qualifier, own in self.qualifiers)])
        )

    @property
    def title(self) -> str:
        return f"{self.name}, {self.detail}" if self.detail else self.name

    @property
    def keys(self) -> dict[str, str]:
        """Its columns in a results file."""
        qualifiers = {qualifier.key: own for qualifier, own in self.qualifiers}
        return {"parameter": self.code, "timepoint": self.timepoint, **qualifiers}

    @property
    def footnotes(self) -> list[str]:
        return shared_footnotes([self])

    def without(self, unwanted: pd.Series, reason: str) -> "Series":
        """The series less some records, which a footnote counts: "with no date"."""
        if not unwanted.any():
            return self
        return replace(
            self, records=self.records[~unwanted], omitted=(*self.omitted, (int(unwanted.sum()), reason))
        )

    def emptied(self) -> "Series":
        """Its names and footnotes, without the records and the memory that they take."""
        return replace(self, records=pd.DataFrame())

    def noting(self, note: str) -> "Series":
        return replace(self, notes=(*self.notes, note))

    def counting(self, affected: pd.Series, rule: str) -> "Series":
        """The series with a footnote that counts these records, if there are any. `rule` follows the count."""
        return replace(self, tallies=(*self.tallies, (int(affected.sum()), rule))) if affected.any() else self


def shared_footnotes(group: Sequence[Series]) -> list[str]:
    """The footnotes of a display that holds many series, with what each left out summed."""
    notes = dict.fromkeys(note for series in group for note in series.notes)
    tallies = _summed(part for series in group for part in series.tallies)
    omitted = _summed(part for series in group for part in series.omitted)
    return [*notes, *(stated(count, f"{rule}.") for count, rule in tallies), *left_out(omitted)]


def _summed(parts: Iterable[tuple[int, str]]) -> list[tuple[int, str]]:
    sums: Counter[str] = Counter()
    for count, words in parts:
        sums[words] += count
    return [(count, words) for words, count in sums.items()]


def parameter_codes(
    selection: Selection,
    wanted: Sequence[str],
    dataset: str | None = None,
    categories: pd.Series | Packed | None = None,
) -> list[str]:
    """The wanted parameters as the data spell them, or else all that have numbers or `categories`, by name.

    One may be wanted by its code, by its standard name, or as part of a panel.
    """
    data = selection.data(dataset)
    if not wanted and not data.dataset.find("PARAMCD"):
        return []
    codes = data.variable("PARAMCD").packed
    if not wanted:
        valued = Packed(codes.codes[_has_result(data, categories)], codes.distinct)
        return sorted(as_text(codes.distinct)[valued.counts > 0].unique())
    return _named_codes(selection, data.dataset, wanted)


def _named_codes(selection: Selection, dataset: Dataset, wanted: Sequence[str]) -> list[str]:
    """A panel gives those of its tests that the data have. It is at fault only if no word gives any parameter."""
    found, panels = codes_by_word(dataset, wanted), panels_among(dataset, wanted)
    if unknown := [word for word in wanted if not found[word] and word not in panels]:
        meant = {panel.upper(): panel for word in unknown for panel in nearest(word, PANELS, 1, 0.8)}
        spelt(selection, unknown, own_codes(dataset) | meant, f"{dataset.title} has no parameter")
        found |= {word: [word] for word in unknown}
    if not any(found.values()):
        return spelt(selection, wanted, own_codes(dataset), f"{dataset.title} has no test of the panel")
    for word, panel in panels.items():
        if not found[word]:
            selection.note(f"No test of the {panel} panel is in the data.")
        elif absent := absent_tests(dataset, panel):
            selection.note(f"Tests of the {panel} panel that are not in the data: {', '.join(absent)}.")
    return list(dict.fromkeys(code for codes in found.values() for code in codes))


def _has_result(data: Lookup, categories: pd.Series | Packed | None) -> np.ndarray:
    if categories is None:
        missing = data.variable("AVAL").missing
    else:
        missing = data.optional("AVAL").missing & Variable(categories).missing
    return ~(missing & data.variable(BOUND).missing if data.has(BOUND) else missing)


def measurements(
    selection: Selection,
    options: SeriesOptions,
    want: Sequence[str] = (),
    *,
    dataset: str | None = None,
    parameters: Sequence[str] | None = None,
    pool_timepoints: bool = False,
    worst: bool = False,
    any_unit: bool = False,
    bounds: bool = False,
    categories: pd.Series | Packed | None = None,
) -> Iterator[Series]:
    """Each series that has values, with every record: derived and unscheduled ones too.

    Go on with `observed`, or use `by_visit` in its place. A dataset with no parameter codes is one series.
    `pool_timepoints` pools positions and the like too, and one that is in `want` is left to the caller.

    With `bounds`, results such as ">2000" are kept: compare them with `bounds.meets`. With `worst` they are too,
    and a series holds only the measured values after baseline and within the on-treatment window, unscheduled ones
    too. A parameter in several units is an error, unless the caller takes `any_unit` because it only sets each value
    against the record's own limits. `categories` has a text for each record of the dataset, which becomes the
    column `category`: a record that has one needs no number.
    """
    data = selection.data(dataset)
    wanted = options.parameters if parameters is None else parameters
    codes = parameter_codes(selection, wanted, dataset, categories)
    optional = [name for name in ("PARAMCD", "PARAM", "ATPT", "AVALU") if data.has(name)]
    optional += ["PARAMCD"] if codes and not optional else []  # a cut-off may leave no records
    # Each record's place among the codes, or -1.
    places = np.zeros(len(data.dataset), np.int8)
    if codes:
        known, small = pd.Index(codes, dtype="str"), np.min_scalar_type(-len(codes))
        places = data.variable("PARAMCD").packed.each(
            lambda own: known.get_indexer(as_text(own)).astype(small)
        )
    want, ranged = [*want, "POSTBLFL"] if worst else want, set(RANGE_VARIABLES) <= set(want)
    valued = _has_result(data, categories)
    # All variables of all parameters at once would take gigabytes in a large study.
    asked = ["AVAL", *(RANGE_VARIABLES if ranged else ())]
    rows = selection.rows((), asked, dataset=dataset, among=places >= 0)
    data.optional("AVAL")  # its footnotes come before those of the other variables
    ranges = ranges_at(selection, rows, dataset) if ranged else None
    if codes and not wanted and (nameless := (data.variable("PARAMCD").missing & valued).sum()):
        selection.warn(f"{data.dataset.title}: {nameless:,} records are left out, as they name no parameter.")
    _check_derivations(selection, data, rows)
    splitter = Splitter(selection, options, dataset, want, pool_timepoints)
    places = places[rows]
    ends = np.cumsum(np.bincount(places, minlength=len(codes) or 1))
    by_code = dict(zip(codes or [""], np.split(np.argsort(places, kind="stable"), ends[:-1]), strict=True))
    found = [code for code, own in by_code.items() if valued[rows[own]].any()]
    if not wanted and data.has("PARAM"):
        names = as_text(data.at("PARAM", rows[[by_code[code][0] for code in found]])).fillna("")
        found = [code for _, code in sorted(zip(names.str.casefold(), found, strict=True))]
    excluded = _not_for_worst(selection, dataset, rows[valued[rows]]) if worst else {}
    derived = dataset is None and asks_for_derived(selection)
    data.require(*(optional if found else ()))
    columns = ["AVAL", *(name for name in optional if name != "PARAM"), *_ALWAYS, *want]
    for code in found:
        records = selection.records_at(rows[by_code[code]], columns, dataset)
        # Read aside, so that the rule for baseline is a footnote only where BASE, CHG or POSTBLFL is asked for.
        more = {"ABLFL": Lookup(data.dataset).optional("ABLFL").array_at(records.index)}
        more |= {name: column.array for name, column in at_bounds(data, records["AVAL"]).items()}
        if ranges is not None:
            more["range"] = ranges.array_at(by_code[code])
        if categories is not None:
            more["category"] = Variable(categories).array_at(records.index)
        records = records.assign(**more)
        for whole in splitter.by_qualifier(records):
            name, unit = shown_name_and_unit(data, code, whole.records, any_unit, selection.examples)
            decimals = _decimals(options, whole.records)
            for part in (part for part in splitter.by_timepoint(whole) if valued[part.records.index].any()):
                series = Series(code, name, unit, part.timepoint, decimals, part.records, notes=part.notes)
                series = replace(series, keeps_derived=derived, qualifiers=part.qualifiers)
                series = _with_results(series, valued, data)
                if worst:
                    yield _worst_candidates(series, excluded)
                elif len(
                    (series := series if bounds else without_bounds(selection, series, dataset)).records
                ):
                    yield series


def without_bounds(selection: Selection, series: Series, dataset: str | None = None) -> Series:
    """The series less the results that are a bound, but for those that the study gave a number of its own."""
    if len(series.records) and series.records["bound"].isna().all():
        return series
    for side in "><":
        records = series.records
        if not (own := records["bound"].str.startswith(side)).any():
            continue
        own &= selection.data(dataset).at("AVAL", records.index).isna()
        example = (records["bound"] + as_text(records["AVAL"]))[own].min()
        series = series.without(own, f'whose result is a bound, such as "{example}"')
    if series.records.empty:
        selection.note(f"{series.title}: every result is a bound (< or >), and is left out.")
    return series.counting(
        series.records["bound"].notna(),
        "result[|s] given as a bound (< or >) count[s|] as the number that the study put in [its|their] place",
    )


def asks_for_derived(selection: Selection) -> bool:
    """Whether the output's `where` or `by` reads DTYPE, and so settles by itself which derived records count."""
    return "DTYPE" in selection.options.narrowed_by


def observed(series: Series) -> Series:
    """The values that were measured, each once: no derived record, and no copy under another visit."""
    records = series.records
    # A parameter that is wholly calculated, such as a corrected QT, has nothing else to show.
    copied = is_derived(records["DTYPE"])
    if not (copied.all() or series.keeps_derived):
        series = series.without(copied, "derived from others")
    records = series.records
    names = ("subject", "period", "PARAMCD", "ATPT", "ADY", "AVAL", "bound", "category")
    alike = numbered(*(records[name] for name in names if name in records))
    repeated = records["ADY"].notna() & is_later_visit(records["AVISITN"], alike)
    return series.without(
        repeated & ~(records["DTYPE"].notna() & series.keeps_derived), "that duplicate[s|] another record"
    )


def is_later_visit(numbers: pd.Series, groups: np.ndarray) -> np.ndarray:
    """Whether each visit's number is above the lowest of its group. The groups are `numbered`."""
    lowest, own = np.full(len(groups), np.inf), numbers.to_numpy(dtype=float)
    np.fmin.at(lowest, groups, own)
    return own > lowest[groups]


def _check_derivations(selection: Selection, data: Lookup, rows: np.ndarray) -> None:
    if not data.has("DTYPE") or asks_for_derived(selection):
        return
    for name, count in unknown_derivations(
        data.at("DTYPE", rows[~data.variable("DTYPE").missing[rows]])
    ).items():
        selection.warn(
            f'{data.dataset.title}: DTYPE "{name}" is not known, so its {counted(count, "record")} count as measured. '
            "To leave out every derived record, add where: DTYPE is missing"
        )


def _not_for_worst(selection: Selection, dataset: str | None, rows: np.ndarray) -> dict[str, np.ndarray]:
    """By the reason, the records of the dataset that may follow baseline and still do not count."""
    data, found = selection.data(dataset), {}
    if data.optional("ADY").missing[rows].any():
        unplaced = found["with no day or visit to place them"] = side_of_baseline(Lookup(data.dataset))[
            1
        ].to_numpy()
        if count := int(unplaced[rows].sum()):
            selection.warn(
                f"{data.dataset.title}: worst values leave out {counted(count, 'record')} that no day, date or visit "
                "places before or after the first dose. If a column does, say which: variables: {ADY: COLUMN}"
            )
    if selection.window:
        late = selection.is_late(dataset) & is_flagged(data, "POSTBLFL")
        found[f"later than {selection.window.end}"] = late
    return found


def _worst_candidates(series: Series, excluded: Mapping[str, np.ndarray]) -> Series:
    candidates = series.records["POSTBLFL"].eq("Y")
    for unwanted in excluded.values():
        candidates |= unwanted[candidates.index]
    series = observed(replace(series, records=series.records[candidates]))
    for reason, unwanted in excluded.items():
        series = series.without(pd.Series(unwanted[series.records.index], series.records.index), reason)
    return series.counting(
        series.records["bound"].notna(),
        "result[|s] given as a bound (< or >) count[s|] in every category that [it settles|they settle]",
    )


def _decimals(options: SeriesOptions, records: pd.DataFrame) -> int:
    if isinstance(options, MeasurementOptions) and options.decimals is not None:
        return options.decimals
    values = records["AVAL"].to_numpy(dtype=float)
    measured = ~np.isnan(values) & records["DTYPE"].isna().to_numpy()
    return precision(values[measured] if measured.any() else values)


def _with_results(series: Series, valued: np.ndarray, data: Lookup) -> Series:
    missing = pd.Series(~valued[series.records.index], series.records.index)
    if not missing.any():
        return series
    texts = data.texts("AVAL", series.records.index).where(missing)
    series = series.without(texts.notna(), f'whose result is text, such as "{texts.dropna().min()}"')
    return series.without(missing[series.records.index], "with no value")
