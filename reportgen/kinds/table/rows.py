"""Declares the rows that a study file lists, in each row group."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen import limits
from reportgen.clinical.arms import ARM, member_keys
from reportgen.clinical.categories import by_frequency
from reportgen.config.fields import variables_in
from reportgen.data.ordering import MISSING
from reportgen.data.tables import is_date, is_text
from reportgen.kinds.table.grid import ROW, TableGrid, column_of, crossed, within
from reportgen.kinds.table.options import OF_VALUES, Denominator, RowOptions, TableRow
from reportgen.kinds.table.tests import STRATUM, method, p_value
from reportgen.plugin import InputError, RecordSource, Selection, SummaryTable, Table, as_text, levels
from reportgen.stats.rounding import precision
from reportgen.tables.formats import SUMMARY_NOTE

USUAL_LABELS = {
    "AGE": "Age",
    "AGEGR1": "Age group",
    "SEX": "Sex",
    "RACE": "Race",
    "ETHNIC": "Ethnicity",
    "HEIGHTBL": "Height",
    "WEIGHTBL": "Weight",
    "BMIBL": "Body mass index",
}
_HEADINGS = {
    "AEBODSYS": "System organ class",
    "AESOC": "System organ class",
    "AEDECOD": "Preferred term",
    "AESEV": "Severity",
    "AETOXGR": "Toxicity grade",
    "AESER": "Serious",
    "AEREL": "Relationship to treatment",
    "AEOUT": "Outcome",
    "AEACN": "Action taken",
    "DCSREAS": "Reason for leaving the study",
    "EOSSTT": "Status at the end of the study",
}
"""For data with no labels, as CSV files are. Unlike `USUAL_LABELS`, these never name a row in the results."""
_INTERVALS = {"clopper-pearson": "exact (Clopper–Pearson)", "wilson": "Wilson"}
_MOST_CATEGORIES = 10 * limits.DISPLAYS_PER_BY


@dataclass(frozen=True, eq=False)
class _Place:
    """Where a row stands. `records` are those that the rows above keep, in every row group, and `keys` name both."""

    dataset: str | None
    records: pd.DataFrame
    keys: dict[str, str]
    row_group: dict[str, str]
    denominator: Denominator
    indent: int

    @property
    def here(self) -> pd.DataFrame:
        return within(self.records, self.row_group)


class ListedRows:
    """A table whose rows are `rows`, repeated in each row group."""

    def __init__(self, selection: Selection, options: RowOptions, rows: Sequence[TableRow]) -> None:
        self._selection, self._options, self._grid = selection, options, TableGrid(selection, options)
        self.table = SummaryTable(selection, total=options.total, comparisons=options.comparisons)
        self._notes: dict[str, None] = {}
        self._tests: dict[str, dict[str, None]] = {}
        self.is_empty = True
        above: list[str] = []
        for values in self._grid.row_groups() if len(self._grid.columns) else ():
            self.is_empty = False
            for at, (name, value) in enumerate(values.items()):
                if list(values.values())[: at + 1] != above[: at + 1]:
                    named = name in ("AVISIT", "VISIT", "PARAM", "ATPT") and value != MISSING
                    self.table.heading(value if named else f"{self._label(name, None)}: {value}", at)
            above, keys = list(values.values()), {column_of(name): value for name, value in values.items()}
            self._declare(
                rows, _Place(None, self._grid.records(None), keys, keys, options.denominator, len(keys))
            )

    def shown(self, head: str) -> Table:
        return self.table.table(head, self._grid.sub_columns())

    @property
    def footnotes(self) -> list[str]:
        tests = [f"{name} ({', '.join(labels)})" for name, labels in self._tests.items()]
        note = f"p-value across the arms, among the subjects with a value: {'; '.join(tests)}."
        return [*self._notes, *([note] if tests else []), *self.table.footnotes]

    def _declare(self, rows: Sequence[TableRow], above: _Place) -> None:
        for row in rows:
            place = replace(above, denominator=row.denominator or above.denominator)
            if row.dataset:
                records = self._grid.records(row.dataset)
                if len(place.keys) > len(place.row_group):  # a row above has chosen subjects
                    who = ["subject", "arm"]
                    records = records.merge(place.here[who].drop_duplicates(), on=who)
                place = replace(place, dataset=row.dataset, records=records)
            kept = place
            if row.where:
                kept = replace(
                    place,
                    records=place.records[
                        self._selection.meeting(row.where, place.dataset)[place.records[ROW]]
                    ],
                )
            if row.variable:
                self._variable(row, row.variable, kept)
            elif row.is_heading:
                self.table.heading(str(row.label), place.indent)
                self._under(
                    row, kept, {"parent": " / ".join(filter(None, [place.keys.get("parent"), row.label]))}
                )
            else:
                self._labelled(row, str(row.label), place, kept)

    def _under(self, row: TableRow, place: _Place, keys: dict[str, str]) -> None:
        self._declare(row.rows, replace(place, keys=place.keys | keys, indent=place.indent + 1))

    def _values(self, name: str, place: _Place, rows: pd.DataFrame) -> pd.Series:
        if name in ("USUBJID", "SUBJID"):
            self._selection.subjects([name])  # the open edition refuses
        return self._selection.data(place.dataset)[name].iloc[rows[ROW]].set_axis(rows.index)

    def _labelled(self, row: TableRow, label: str, place: _Place, kept: _Place) -> None:
        data, met = self._selection.data(place.dataset), kept.here
        names = variables_in(row.where) if row.where else []
        # A flag is Y or blank, so a blank column of one means that nobody has it.
        if (
            kept.records.empty
            and len(data.dataset)
            and any(not data.has(n) and not n.endswith("FL") for n in names)
        ):
            self.table.not_collected(label, place.indent)
            return
        valued = place.here
        for name in (name for name in names if not name.endswith("FL")):
            valued = valued[self._values(name, place, valued).notna() | valued.index.isin(met.index)]
        out_of, fraction = self._denominator(place, valued)
        keys = place.keys | {"variable": ""}
        self._count(row, met.assign(level=label), [label], keys, out_of, self._source(place, names))
        self.table.row(label, keys | {"level": label}, indent=place.indent, out_of=fraction)
        self._interval_row(row, keys | {"level": label}, place.indent + 1)
        if row.test:
            who = ["subject", "arm", *self._grid.across]
            answers = pd.MultiIndex.from_frame(out_of[who]).isin(pd.MultiIndex.from_frame(met[who]))
            source = place if place.denominator == "observed" else replace(place, dataset="adsl")
            self._test(
                row,
                label,
                source,
                out_of.assign(level=np.where(answers, "Y", "N")),
                ["N", "Y"],
                keys | {"level": label},
            )
        self._under(row, kept, {"parent": " / ".join(filter(None, [place.keys.get("parent"), label]))})

    def _variable(self, row: TableRow, name: str, place: _Place) -> None:
        data, label = self._selection.data(place.dataset), row.label or self._label(name, place.dataset)
        values, keys = self._values(name, place, place.records), place.keys | {"variable": name}
        if row.where:  # the same variable may stand twice, with other records
            keys["parent"] = " / ".join(filter(None, [place.keys.get("parent"), label]))
        if not data.has(name):
            self.table.not_collected(label, place.indent)
            return
        numeric = not is_text(values) and not is_date(values)
        if not numeric and (row.type == "continuous" or row.test in OF_VALUES):
            key = "type" if row.type == "continuous" else "test"
            raise InputError(f"{name} does not hold numbers, so it cannot be continuous. Remove `{key}`.")
        texts = as_text(data[name]).iloc[place.records[ROW]].array
        place = replace(
            place, records=place.records.assign(level=texts, **({"value": values} if numeric else {}))
        )
        categorical = not numeric or row.type == "categorical" or row.wants_categories
        if categorical and (row.decimals is not None or row.type == "continuous"):
            idle = "`decimals`" if row.decimals is not None else "`type: continuous`"
            self._selection.warn(
                f'{idle} has no effect in the row "{label}", which counts categories. Remove it.'
            )
        heading = row.label or _HEADINGS.get(label, label)
        nested = any(key not in (*place.row_group, "parent") for key in place.keys) and categorical
        if row.test and len(self._selection.arms.labels) > 1:
            self.table.row(heading, keys, "", indent=place.indent, strong=True)
        elif not (nested or row.rows) or row.label:
            self.table.heading(heading, place.indent)
        else:  # terms stand directly under their class
            place = replace(place, indent=place.indent - 1)
        known = []
        if categorical:
            spellings = {text.casefold(): text for text in levels(data, name)}
            order = [
                text if text in spellings.values() else spellings.get(text.casefold(), text)
                for text in row.order
            ]
            row = row.model_copy(update={"order": tuple(order)})
            found = levels(data, name, pd.Index(place.records[ROW].unique()), accents=False)
            known = list(dict.fromkeys([*order, *found]))
            self._categories(row, known, replace(place, indent=place.indent + 1), keys)
        else:
            self._summary(row, name, label, place, keys)
        if row.test:
            self._test(row, label, place, self._once(name, place), known, keys)

    def _once(self, name: str, place: _Place) -> pd.DataFrame:
        """The records here, but a subject-level variable only once for each subject."""
        if self._selection.are_of_subjects([name], place.dataset):
            return place.here.drop_duplicates(["subject", "arm", *self._grid.across])
        return place.here

    def _summary(self, row: TableRow, name: str, label: str, place: _Place, keys: dict[str, str]) -> None:
        rows, across = self._once(name, place), self._grid.across
        if rows.dropna(subset="value").duplicated([*member_keys(rows), "arm", *across]).any():
            self._selection.warn(
                f'"{label}": some subjects have several values, and n counts them all. To keep one for each, '
                "use `where` or `split`."
            )
        every, source = self._grid.columns if across else None, self._source(place, [name])
        self.table.describe(rows.set_index(ROW), "value", across, keys=keys, every=every, source=source)
        self.table.summary_rows(
            keys,
            precision(place.records["value"]) if row.decimals is None else row.decimals,
            place.indent + 1,
        )
        self._notes[SUMMARY_NOTE] = None

    def _categories(self, row: TableRow, known: list[str], place: _Place, keys: dict[str, str]) -> None:
        if len(known) > _MOST_CATEGORIES:
            raise InputError(
                f"{row.variable} has {len(known):,} categories, which is too many. Group them with `derive`."
            )
        if row.sort == "frequency":
            commonest = by_frequency(place.records.drop_duplicates(["subject", "level"])["level"].dropna())
            known = list(dict.fromkeys([*row.order, *commonest]))
        here = place.here
        valued = here[here["level"].notna()]
        out_of, fraction = self._denominator(place, valued)
        if row.missing and place.denominator == "population" and place.records["level"].hasnans:
            known, valued = (
                list(dict.fromkeys([*known, MISSING])),
                here.assign(level=here["level"].fillna(MISSING)),
            )
        if (
            valued.drop_duplicates(["subject", "arm", "level", *self._grid.across])
            .duplicated(["subject", "arm", *self._grid.across])
            .any()
        ):
            self._notes["A subject counts once in each row, and may count in several."] = None
        if not known:
            return
        self._count(row, valued, known, keys, out_of, self._source(place, [str(row.variable)]))
        if fraction and not row.rows:
            denominator = "n" if place.denominator == "observed" else "Out of"
            self.table.row(denominator, keys | {"level": known[0]}, "{N}", indent=place.indent)
        for level in known:
            self.table.row(
                level,
                keys | {"level": level},
                indent=place.indent,
                strong=bool(row.rows),
                out_of=fraction and bool(row.rows),
            )
            self._interval_row(row, keys | {"level": level}, place.indent + 1)
            if row.rows:
                own = place.records[place.records["level"].fillna(MISSING).eq(level)].drop(
                    columns=["level", "value"], errors="ignore"
                )
                self._under(row, replace(place, records=own), {column_of(str(row.variable)): level})

    def _denominator(self, place: _Place, valued: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        """The subjects that percentages are of, and whether they are others than those of the column head."""
        if place.denominator == "observed":
            self._notes[
                "Where rows give their own n, percentages are of those subjects, who have a value."
            ] = None
            return valued, True
        everyone = self._grid.population
        if any(name in everyone for name in place.row_group):
            self._notes["Counts are n (%), of the subjects of the row group."] = None
            return within(everyone, place.row_group), True
        self._notes = {"Categories are n (%), of the subjects in the column head.": None} | self._notes
        return everyone, False

    def _count(
        self,
        row: TableRow,
        records: pd.DataFrame,
        known: list[str],
        keys: dict[str, str],
        out_of: pd.DataFrame,
        source: RecordSource,
    ) -> None:
        across = self._grid.across
        by, every = ["level", *across], crossed(self._grid.columns, known)
        counts = self.table.count(
            records.set_index(ROW), by, keys=keys, out_of=out_of, per=across, every=every, source=source
        )
        if row.interval:
            self.table.add_intervals(counts, by, row.interval, keys=keys)
            self._notes[f"95% CI: the {_INTERVALS[row.interval]} confidence interval of the percentage."] = (
                None
            )

    def _source(self, place: _Place, names: Iterable[str]) -> RecordSource:
        shown = (name for name in names if name not in ("USUBJID", ARM))
        return RecordSource(self._selection.data(place.dataset).dataset.name, tuple(dict.fromkeys(shown)))

    def _interval_row(self, row: TableRow, keys: dict[str, str], indent: int) -> None:
        if row.interval:
            self.table.row("95% CI", keys, "{pct_low:%}, {pct_high:%}", indent=indent)

    def _test(
        self,
        row: TableRow,
        label: str,
        place: _Place,
        rows: pd.DataFrame,
        known: list[str],
        keys: dict[str, str],
    ) -> None:
        if len(self._selection.arms.labels) < 2:
            return
        strata = pd.DataFrame({name: self._values(name, place, rows) for name in row.strata}, rows.index)
        rows = rows.assign(**{STRATUM: strata.groupby(list(strata)).ngroup() if row.strata else 0})
        if rows[STRATUM].hasnans:
            self._notes[f"{label}: subjects with no value of a stratum are not in the test."] = None
        for column in self._grid.columns.to_dict("records") or [{}]:
            p = p_value(self._selection, row, label, within(rows, column), known)
            self.table.add_test(p, keys | column)
            if np.isnan(p):
                self._notes["A dash stands for a p-value that cannot be worked out from these data."] = None
        self._tests.setdefault(method(self._selection, row, place.dataset), {})[label] = None

    def _label(self, name: str, dataset: str | None) -> str:
        data = self._selection.data(dataset)
        label = data.label(name)
        label = USUAL_LABELS.get(name, name) if label == name or name in ("AGE", "AGEGR1") else label
        if name != "AGE" or not self._selection.data("adsl").has("AGEU"):
            return label
        units = as_text(self._selection.subjects(["AGEU"])["AGEU"]).dropna().str.lower().unique()
        if len(units) > 1:
            raise InputError(
                f"AGE is in more than one unit: {', '.join(sorted(units))}. Convert it, or use `by: [AGEU]`."
            )
        return f"{label} ({units[0]})" if len(units) else label
