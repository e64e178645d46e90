"""Whether a result is below, within or above its normal range."""

import re
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from reportgen.clinical.baseline import BASELINE_ROW
from reportgen.clinical.bounds import BOUND, at_bounds
from reportgen.clinical.derivations.measurements import RANGE_WORDS, against_limits, range_codes
from reportgen.clinical.scales import is_no_result
from reportgen.clinical.selection import Selection
from reportgen.clinical.terminology import RANGE_FLAG, range_of
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.values import Packed
from reportgen.data.values.packed import Rows
from reportgen.stats.rounding import settled

RANGE_VARIABLES = ("ANRLO", "ANRHI", "ANRIND")
"""Ask for these to get the column `range`."""
DISAGREEMENT = 0.01
_WORDS = pd.Series(RANGE_WORDS, dtype="str")
_CODES: WeakKeyDictionary[Dataset, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


def ranges_at(selection: Selection, rows: Rows, dataset: str | None) -> Packed:
    """LOW, NORMAL, HIGH or missing for these records: by the flag, or else by the record's own limits."""
    flagged, by_limits = (codes[rows] for codes in _both_ranges(selection.data(dataset)))
    differing, known = _disagreement(flagged, by_limits)
    if differing > DISAGREEMENT * known:
        selection.note(
            f"The laboratory's flag decides what is out of range. "
            f"It disagrees with the limits for {differing:,} of {known:,} values."
        )
        _check_flag(selection, selection.data(dataset))
    return _either(flagged, by_limits)


def _either(flagged: np.ndarray, by_limits: np.ndarray) -> Packed:
    return Packed(np.where(flagged < 0, by_limits, flagged), _WORDS)


def _both_ranges(data: Lookup) -> tuple[np.ndarray, np.ndarray]:
    """For each record of a dataset, the place in RANGE_WORDS by its flag and by its limits, or -1."""
    result, low, high, flag = (data.optional(name) for name in ("AVAL", *RANGE_VARIABLES))
    bounds = data.variable(BOUND) if data.has(BOUND) else None
    if data.dataset not in _CODES:
        by_limits = range_codes(*(own.packed.each(settled) for own in (result, low, high)))
        if bounds:
            rows = np.flatnonzero(~bounds.missing)
            found = at_bounds(data, result.at(rows))
            by_limits[rows] = _places(
                against_limits(found["AVAL"], low.at(rows), high.at(rows), found["bound"])
            )
        _CODES[data.dataset] = flag.packed.each(lambda flags: _places(range_of(flags))), by_limits
    return _CODES[data.dataset]


def _places(ranges: pd.Series) -> np.ndarray:
    return pd.Index(_WORDS).get_indexer(ranges).astype(np.int8)


def _disagreement(flagged: np.ndarray, by_limits: np.ndarray) -> tuple[int, int]:
    """The number of records whose two ranges differ, and the number that have both."""
    both = (flagged >= 0) & (by_limits >= 0)
    return int(np.count_nonzero(both & (flagged != by_limits))), int(np.count_nonzero(both))


def _check_flag(selection: Selection, data: Lookup) -> None:
    differing, known = _disagreement(*_both_ranges(data))
    if differing > DISAGREEMENT * known:
        column = data.used["ANRIND"].column
        others = [
            c for c in data.dataset.columns if c.endswith("NRIND") and c not in ("BNRIND", "ANRIND", column)
        ]
        selection.warn(
            f"{data.dataset.title}: the range flag {column} and the limits disagree on {differing:,} of "
            f"{known:,} records. The flag is used."
            + (f" To use another, add variables: {{ANRIND: {others[0]}}}" if others else "")
        )


def range_categories(data: Lookup) -> Packed:
    """For each record of a dataset that has a result: Low, Normal, High, or Abnormal if its flag says no more."""
    found = _with_abnormal(_either(*_both_ranges(data)), data.optional("ANRIND").packed)
    if len(rows := np.flatnonzero(data.optional("AVAL").missing & (found.codes >= 0))):
        texts = data.texts("AVAL", rows).fillna(data.at(BOUND, rows))
        found.codes[rows[texts.isna() | is_no_result(texts)]] = -1
    return found


def is_flagged_abnormal(flags: Packed) -> np.ndarray:
    """Whether each range flag says that the result is abnormal, and not on which side."""
    return flags.each(lambda own: RANGE_FLAG.meanings(own).eq("ABNORMAL"))


def _with_abnormal(ranges: Packed, flags: Packed) -> Packed:
    codes = ranges.each(_places)
    codes[is_flagged_abnormal(flags) & ~ranges.each(lambda own: own.isin(["LOW", "HIGH"]))] = len(_WORDS)
    return Packed(codes, pd.Series([word.capitalize() for word in (*RANGE_WORDS, "ABNORMAL")], dtype="str"))


def baseline_categories(data: Lookup, categories: Packed, variable: str | None) -> Packed:
    """For each record of a dataset, which of these `categories` of a variable, or with none of the range, baseline had.

    It is that of the baseline record, whether or not the output keeps that record, or else the record's own
    copy, such as BNRIND or BTOXGR.
    """
    aside = Lookup(data.dataset)  # how the baseline was found is said where POSTBLFL is read
    own = categories.take(aside[BASELINE_ROW].to_numpy())
    # BNRIND goes with the study's own ANRIND, and not with a flag that is mapped in its place.
    name = variable or "ANRIND"
    twin = "" if name in data.dataset.mapping else re.sub("^A", "B", re.sub("^AVAL", "BASE", name))
    if twin == name or twin not in data.dataset.columns:
        return own
    copies = data.variable(twin).packed
    return own.filled(copies.mapped(as_text) if variable else _with_abnormal(copies.mapped(range_of), copies))
