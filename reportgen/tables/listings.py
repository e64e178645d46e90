"""The columns of listings: records as they were recorded, as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from reportgen.clinical.arms import ARM
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.ranges import RANGE_VARIABLES, ranges_at
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text, reworded
from reportgen.data.tables import is_date, is_text
from reportgen.data.values import date_bounds
from reportgen.model import Column, Listing
from reportgen.stats.rounding import shortened

RANGE_NOTE = (
    "H, L, A: above the range, below it, or otherwise abnormal, by the record's flag or else its own limits."
)
DAY_NOTE = "Study days are in brackets after dates. Partial dates are as recorded."
_MARKS = {"HIGH": " H", "LOW": " L", "ABNORMAL": " A"}
_DAYS = {"ADT": "ADY", "ASTDT": "ASTDY", "AENDT": "AENDY"}
_NEVER_ROUNDED = re.compile(r"(NUM|SEQ|ID|VISITN|TPTN|PARAMN)$|DOS", re.IGNORECASE)
_KNOWN_PART = {"D": len("2014-01"), "M": len("2014"), "Y": 0}


@dataclass(frozen=True, eq=False)
class ListingColumn:
    """A column. `variables` are those it was made from, and `values` its numbers, if it has any."""

    label: str
    texts: pd.Series
    variables: tuple[str, ...] = ()
    align: Literal["left", "number"] = "left"
    flagged: pd.Series | None = None
    values: pd.Series | None = None


class ListingColumns:
    """Makes the columns for some records, whose index is their row in `dataset`."""

    def __init__(self, selection: Selection, records: pd.DataFrame, dataset: str | None = None) -> None:
        self._selection, self._dataset, self.cutoff = selection, dataset, selection.study.cutoff
        self.data, self.records, self.rows = selection.data(dataset), records, records.index
        self._values: dict[str, pd.Series] = {}
        self._shortened: dict[str, pd.Series] = {}

    def values(self, name: str) -> pd.Series:
        """A variable, all missing if there is none."""
        if name not in self._values:
            self._values[name] = self.data.at(name, self.rows)
        return self._values[name]

    def text(self, name: str) -> pd.Series:
        values = self.values(name)
        texts = as_text(values)
        if is_text(values) or values.notna().all() or not self.data.dataset.find(name):
            return texts
        return texts.fillna(self.data.texts(name, self.rows))

    def rounded(self, name: str) -> pd.Series:
        """Like `text`, with long numbers rounded. A result and its limits stay whole if they would look equal."""
        values, texts = self.values(name), self.text(name)
        if not pd.api.types.is_float_dtype(values) or _NEVER_ROUNDED.search(name):
            return texts
        short = _filled(self._short(name), texts)
        if name in ("ANRLO", "ANRHI") or _is_result(self.data, name):
            result = self.values("AVAL")
            for limit in ("ANRLO", "ANRHI"):
                if pd.api.types.is_numeric_dtype(self.values(limit)) and pd.api.types.is_numeric_dtype(
                    result
                ):
                    alike = self._short("AVAL").eq(self._short(limit)) & result.ne(self.values(limit))
                    short = short.mask(alike, texts) if alike.any() else short
        return short

    def _short(self, name: str) -> pd.Series:
        if name not in self._shortened:
            self._shortened[name] = rounded_text(self.values(name))
        return self._shortened[name]

    def variable(self, name: str, label: str = "") -> ListingColumn:
        """Any variable; an error if there is none. A measured value carries its range mark."""
        if "subject" in self.records and name in ("USUBJID", self.data.dataset.key):
            return replace(self.subject(), label=label or "Subject")
        if "arm" in self.records and name == ARM:
            return replace(self.arm(), label=label or "Arm")
        self.data.require(name)
        values = self.values(name)
        field = ListingColumn(label or self.data.label(name), self.text(name), (name,))
        if is_text(values) or is_date(values):
            return field
        field = replace(field, texts=self.rounded(name), align="number", values=values)
        return self._marked(field) if _is_result(self.data, name) else field

    def is_dummy(self, name: str) -> bool:
        """Whether a column was dropped because it holds dummy arms. The study warns of that."""
        study, dataset = self._selection.study, self.data.dataset
        return name != ARM and (study.is_dummy(dataset.name, name) or study.is_dummy("adsl", name))

    def optional(self, **labels: str) -> list[ListingColumn]:
        """Those of these variables that were collected."""
        return [self.variable(name, label) for name, label in labels.items() if self.data.has(name)]

    def subject(self) -> ListingColumn:
        return ListingColumn("Subject", self.records["subject"], ("USUBJID",))

    def arm(self) -> ListingColumn:
        """The arm that each record counts under: in an output by period, the treatment of its period."""
        return ListingColumn("Arm", self.records["arm"].astype("str"))

    def joined(self, label: str, names: Sequence[str], separator: str = " ") -> list[ListingColumn]:
        """Several variables in one column, or no column if none was collected."""
        known = tuple(filter(self.data.has, names))
        return (
            [ListingColumn(label, join([self.text(name) for name in known], separator), known)]
            if known
            else []
        )

    def _imputed(self, name: str) -> dict[int, pd.Series]:
        """By the length of the part that was recorded, the dates that a flag (ASTDTF) says were completed."""
        if not self.data.has(f"{name}F"):
            return {}
        return {length: self.text(f"{name}F").eq(flag) for flag, length in _KNOWN_PART.items()}

    def day(self, name: str) -> pd.Series:
        """The study day of a date that was recorded whole."""
        days = self.values(_DAYS[name]) if name in _DAYS else pd.Series(np.nan, self.rows)
        if days.isna().any():
            days = days.fillna(study_day(self.values(name), self.values("TRTSDT")))
        for imputed in self._imputed(name).values():
            days = days.mask(imputed)
        return days

    def day_bounds(self, name: str) -> tuple[pd.Series, pd.Series]:
        """The first and the last study day on which a date may lie, be it whole or partial."""
        days, first_dose = self.day(name), self.values("TRTSDT")
        if days.notna().all() or (partial := self._recorded(name).where(days.isna())).isna().all():
            return days, days
        earliest, latest = date_bounds(partial)
        return days.fillna(study_day(earliest, first_dose)), days.fillna(study_day(latest, first_dose))

    def _recorded(self, name: str) -> pd.Series:
        texts = self.text(name)
        for length, imputed in self._imputed(name).items():
            texts = texts.mask(imputed, texts.str[:length] if length else None)
        return texts

    def date(self, name: str, label: str) -> ListingColumn:
        """Like "2014-01-03 (2)". Of an imputed date, only the part that was recorded."""
        texts = self._recorded(name)
        days = as_text(self.day(name))
        variables = tuple(filter(self.data.has, [name, _DAYS.get(name, name)]))
        # The space does not break, so that a narrow column never parts a date from its day.
        texts = _filled(
            texts + reworded(days, "\N{NO-BREAK SPACE}({})".format), texts, reworded(days, "Day {}".format)
        )
        return ListingColumn(label, texts, variables)

    def _marked(self, field: ListingColumn) -> ListingColumn:
        if "range" in self.records:
            ranges = self.records["range"]
        else:
            ranges = ranges_at(self._selection, self.rows, self._dataset).unpacked(self.rows)
        marks = reworded(ranges, _MARKS.get)
        return replace(
            field,
            texts=join([field.texts, marks], ""),
            variables=(*field.variables, *filter(self.data.has, RANGE_VARIABLES)),
            flagged=marks.notna(),
        )


def _is_result(data: Lookup, name: str) -> bool:
    result = data.dataset.find("AVAL")
    return result is not None and name in ("AVAL", result.column) and any(map(data.has, RANGE_VARIABLES))


def rounded_text(values: pd.Series) -> pd.Series:
    """Measurements as text, each `shortened`. Missing stays missing."""
    codes, distinct = pd.factorize(values)
    texts = pd.array([shortened(value) for value in distinct.tolist()], dtype="str")
    return pd.Series(texts.take(codes, allow_fill=True), index=values.index)


def join(parts: Sequence[pd.Series], separator: str) -> pd.Series:
    """The texts of each row that are not missing."""
    whole = parts[0].astype("str")
    for part in (part.astype("str") for part in parts[1:]):
        if part.notna().any():
            whole = _filled(whole + separator + part, whole, part)
    return whole


def _filled(texts: pd.Series, *others: pd.Series) -> pd.Series:
    """The first text of each row that is not missing."""
    for other in others:
        texts = texts.fillna(other) if texts.hasnans else texts
    return texts


def stacked(parts: Sequence[Sequence[ListingColumn]]) -> list[ListingColumn]:
    """The same columns of several sets of records, one under another."""

    def marks(field: ListingColumn) -> pd.Series:
        return pd.Series(False, field.texts.index) if field.flagged is None else field.flagged

    return [
        replace(
            column[0],
            texts=pd.concat([field.texts for field in column], ignore_index=True),
            flagged=pd.concat(map(marks, column)) if any(f.flagged is not None for f in column) else None,
            values=None,
        )
        for column in zip(*parts, strict=True)
    ]


def listing_of(
    fields: Sequence[ListingColumn], caption: str = "", keys: int = 1, groups: pd.Series | None = None
) -> Listing:
    cells = pd.DataFrame({at: field.texts.astype("str").fillna("").array for at, field in enumerate(fields)})
    flagged = {at: f.flagged.to_numpy(dtype=bool) for at, f in enumerate(fields) if f.flagged is not None}
    return Listing(
        tuple(Column(field.label, field.align) for field in fields),
        cells,
        caption,
        keys,
        None if groups is None else groups.tolist(),
        flagged,
        next((at for at, field in enumerate(fields) if field.variables == ("USUBJID",)), None),
    )


def numbers_of(records: pd.DataFrame, fields: Sequence[ListingColumn], **keys: str) -> pd.DataFrame:
    """The numbers in these columns, for a results file. `record` is the row in the dataset, from 1."""
    who = records[[name for name in ("arm", "subject") if name in records]].assign(record=records.index + 1)
    parts = [
        who.assign(**keys, variable=field.variables[0], statistic="value", value=field.values)[
            field.values.notna()
        ]
        for field in fields
        if field.values is not None
    ]
    return pd.concat(parts).astype({"record": "Int64"}) if parts else pd.DataFrame()
