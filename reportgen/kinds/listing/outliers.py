"""The listings of values at an outlier level. They are the records that `outlier_table` counts."""

from collections.abc import Sequence
from typing import get_args

import pandas as pd

from reportgen.clinical.bounds import with_signs
from reportgen.clinical.laboratory_levels import FROM_BASELINE, Basis, standard_levels
from reportgen.clinical.outliers import Outliers
from reportgen.clinical.panels import codes_named
from reportgen.clinical.screening import Screening, which_values
from reportgen.kinds.listing.options import ListingOptions
from reportgen.plugin import ListingColumn, ListingColumns, Selection, SeriesOptions, fixed
from reportgen.stats.rounding import plain, settled
from reportgen.tables.level_labels import level_labels
from reportgen.tables.listing_columns import value_fields
from reportgen.tables.listings import DAY_NOTE

_OF_VALUES = tuple(basis for basis in get_args(Basis) if basis not in FROM_BASELINE)
# By preset: the bases of its levels, and the words for them.
_LEVELS: dict[str | None, tuple[Sequence[Basis], str]] = {
    "outlying_labs": (_OF_VALUES, " on the value itself"),
    "outlying_lab_changes": (FROM_BASELINE, " on the change from baseline"),
    "outlying_last_labs": (get_args(Basis), ""),
}
_MEASURES = {"COMPARED_VALUE": "Value as compared", "COMPARED_CHANGE": "Change"}
_MULTIPLES = {"uln": "ULN", "lln": "LLN", "baseline": "baseline"}
_SPACE = "\N{NO-BREAK SPACE}"


def outlying_records(selection: Selection) -> tuple[pd.DataFrame, list[str], str]:
    """Each record that meets a level, with its worst `LEVEL` and what was compared, and the footnotes.

    The last text stands in place of the listing if no test has such a level, as an empty one would reassure.
    """
    options = selection.options
    assert isinstance(options, ListingOptions)
    (bases, words), last = _LEVELS[options.preset], options.preset == "outlying_last_labs"
    screening = Screening(
        selection,
        SeriesOptions(kind=options.kind),
        standard_levels(options.min_level, bases),
        otherwise=f"there is no level of {options.min_level} or worse{words}",
        last=last,
    )
    codes = codes_named(selection.data().dataset, options.parameters) if options.parameters else None
    met = []
    for own in screening.parameters(codes, {}):
        labels = level_labels(selection.data().dataset, own)
        met += [_met(level, labels[level.label].text) for level in own.levels if len(level.met)]
    found = (
        pd.concat(met) if met else pd.DataFrame(columns=["row", "of", "number", "label", "measure", "text"])
    )
    found = found.sort_values("number", kind="stable").drop_duplicates(["row", "of"], keep="last")
    each = found.iloc[::-1].groupby("row")
    records = selection.records_at(each.size().index.to_numpy(dtype=int), ())
    records["LEVEL"] = each["number"].max().astype(float)
    records["LEVEL_text"] = each["label"].agg("; ".join).astype("str")
    for name in _MEASURES:
        own = found[found["of"].eq(name)].set_index("row")
        records[name], records[f"{name}_text"] = own["measure"].astype(float), own["text"].astype("str")
    for caution in screening.cautions:
        selection.caution(caution)
    rule = (
        f"Listed are the results that meet a level of {options.min_level} or worse{words}, each with its worst level, "
        f"among {which_values(selection, last)}. The levels are those of the FDA's Standard Safety Tables and Figures. "
        "ULN: upper limit of normal."
    )
    absent = (
        "" if screening.has_levels else f"No test here has a level of {options.min_level} or worse{words}."
    )
    return records, [rule, DAY_NOTE, *screening.footnotes], absent


def _met(level: Outliers, label: str) -> pd.DataFrame:
    rows, basis = level.met, level.basis
    if basis in _MULTIPLES:
        texts = [f"{fixed(value, 2)} × {_MULTIPLES[basis]}" for value in rows["measure"]]
    elif basis == "percent_change":
        texts = [f"{fixed(value, 1)}%" for value in rows["measure"]]
    else:
        texts = [f"{plain(value)} {level.unit}" for value in settled(rows["measure"], 6)]
    signed = with_signs(pd.Series(texts), rows["bound"].reset_index(drop=True))
    return pd.DataFrame(
        {
            "row": rows.index,
            "of": "COMPARED_CHANGE" if basis in FROM_BASELINE else "COMPARED_VALUE",
            "number": level.number,
            "label": label,
            "measure": rows["measure"].to_numpy(),
            "text": signed.str.replace(" ", _SPACE, n=1),
        }
    )


def outlier_fields(fields: ListingColumns) -> list[ListingColumn]:
    """The usual columns of measurements, then what was set against the level, and the level."""
    records = fields.records
    labels = {name: label for name, label in _MEASURES.items() if records[name].notna().any()}
    if (settled(records["COMPARED_VALUE"]) == settled(fields.values("AVAL"))).all():
        labels.pop("COMPARED_VALUE", None)
    return value_fields(fields) + [
        ListingColumn(label, records[f"{name}_text"], (name,), values=records[name])
        for name, label in (labels | {"LEVEL": "Level"}).items()
    ]
