"""SDTM's supplemental qualifiers (SUPP--) as columns of their parent dataset."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.data import vocabulary
from reportgen.data.stacking import Files, filled
from reportgen.data.studies import plain_study, without_zeros
from reportgen.data.tables import Variable, blank_text
from reportgen.data.values import Packed, ReadOptions, Recoding, as_identifier, recoded, typed
from reportgen.data.values.columns import unpacked
from reportgen.errors import InputError, some

_KEYS = ("USUBJID", *vocabulary.OTHER_NAMES["USUBJID"])
_READ = ("STUDYID", "IDVAR", "IDVARVAL", "QNAM", "QLABEL", "QVAL")


@dataclass
class Supplement:
    """The rows of a SUPP-- file for one domain. If it goes with one of the parent's files, that is `origin`."""

    file: Files
    domain: str
    origin: int | None = None

    @property
    def title(self) -> str:
        return self.file.sources[0].path.name

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Raises InputError if the file is not fit to be merged."""
        labels = self.file.labels
        shared = self.file.sources[0].path.stem.lower() == "suppqual"
        lacking = [name for name in ("QNAM", "QVAL", *["RDOMAIN"] * shared) if name not in labels]
        if lacking := lacking + ["USUBJID"] * labels.keys().isdisjoint(_KEYS):
            raise InputError(f"It has no {some(lacking)}. Export it as the SDTM guide lays it out.")
        names = [name for name in (*_KEYS, *_READ, "RDOMAIN") if name in labels]
        rows = pd.DataFrame({name: self.file.column(name).values for name in names})
        rows = rows.assign(**{name: blank_text(len(rows)) for name in _READ if name not in rows})
        rows = rows.assign(QNAM=rows["QNAM"].str.upper(), IDVAR=rows["IDVAR"].str.upper())
        if "RDOMAIN" in rows:
            domains = as_identifier(rows["RDOMAIN"]).str.upper().str[:2]
            rows = rows[domains.eq(self.domain) | (domains.isna() & (not shared))]
        return rows[rows["QNAM"].notna()]

    def links(self, parent: Files, origin: int | None = None) -> pd.DataFrame:
        """Each `row` of this file with each `record` of the parent that it qualifies."""
        found = [pd.DataFrame({"row": [], "record": []}, dtype=int)]
        key = next((name for name in _KEYS if name in self.rows and name in parent.labels), None)
        for variable, rows in self.rows.groupby(self.rows["IDVAR"].fillna("")):
            if key is None or (variable and variable not in parent.labels):
                continue
            ours, theirs = {"subject": rows[key]}, {"subject": parent.column(key).values}
            if variable:
                ours["value"], theirs["value"] = rows["IDVARVAL"], parent.column(str(variable)).values
            left, right = (
                pd.DataFrame({n: _plain(own) for n, own in side.items()}) for side in (ours, theirs)
            )
            if "STUDYID" in parent.labels:
                own, others = plain_study(rows["STUDYID"]), plain_study(parent.column("STUDYID").values)
                # Where the two spell a study differently, the subject's id must do.
                if own.notna().all() and others.notna().all() and own.isin(others.unique()).any():
                    left["study"], right["study"] = own, others
            right = right if origin is None else right[parent.origins == origin]
            pairs = left.dropna().reset_index(names="row").merge(right.reset_index(names="record"))
            found.append(pairs[["row", "record"]])
        return pd.concat(found).sort_values("row", kind="stable")


def _plain(values: pd.Series) -> pd.Series:
    """IDVARVAL is text, and spells the number 1 as 1, 1.0 or 01."""
    return without_zeros(as_identifier(values).str.replace(r"^(\d+)\.0+$", r"\1", regex=True))


@dataclass
class Supplemented:
    """A dataset with a column for each qualifier.

    `siblings` gives the other datasets of its domain, to which rows of the same SUPP-- file may belong.
    `recodings` gives what `values` asks for, given the qualifiers' names.
    """

    name: str
    base: Files
    supplements: Sequence[Supplement]
    siblings: Callable[[], Iterable[Files]]
    recodings: Callable[[Collection[str]], Mapping[str, Recoding]]
    _columns: dict[str, Variable] = field(default_factory=dict)

    @cached_property
    def labels(self) -> Mapping[str, str]:
        return {**self.base.labels, **{n: own for n, own in self._names.items() if n not in self.base.labels}}

    def column(self, name: str) -> Variable:
        if name not in self._names:
            return self.base.column(name)
        if name not in self._columns:
            self._columns[name] = self.base.with_gaps(self._merged(name), in_every_file=True)
        return self._columns[name]

    @cached_property
    def warnings(self) -> list[str]:
        found, title = list(self._checked[1]), self.name.upper()
        for supplement, links in self._links:
            lost = supplement.rows.index.difference(pd.Index(links["row"]))
            for sibling in self.siblings() if len(lost) and supplement.origin is None else ():
                lost = lost.difference(pd.Index(supplement.links(sibling)["row"]))
            if len(lost):
                found.append(
                    f"{supplement.title} has rows that match no record of {title}, and are left out: "
                    f"{len(lost):,} (record {some(lost + 1)}). Correct their USUBJID, IDVAR or IDVARVAL."
                )
        distinct = self._values.drop_duplicates()
        if len(rivals := distinct[distinct.duplicated(["QNAM", "record"])]):
            found.append(
                f"{title} has records with two values of a supplemental qualifier ({some(rivals['QNAM'].unique())}): "
                f"{rivals['record'].nunique():,} (record {some(rivals['record'].unique() + 1)}). The first value "
                "is used. Keep one row for each."
            )
        return found

    @cached_property
    def _checked(self) -> tuple[list[Supplement], list[str]]:
        """The supplements that have something to merge, and a warning for each that cannot be read."""
        usable, faults = [], []
        for supplement in self.supplements:
            try:
                usable += [supplement] if len(supplement.rows) else []
            except InputError as error:
                faults.append(
                    f"{supplement.title} is not merged into its parent. {error.problems[0].message}"
                )
        return usable, faults

    @cached_property
    def _names(self) -> dict[str, str]:
        """The qualifiers, with their labels."""
        firsts = (
            supplement.rows.groupby("QNAM", sort=False)["QLABEL"].first() for supplement in self._checked[0]
        )
        return {str(name): label for labels in firsts for name, label in labels.fillna("").items()}

    @cached_property
    def _links(self) -> list[tuple[Supplement, pd.DataFrame]]:
        return [
            (supplement, supplement.links(self.base, supplement.origin)) for supplement in self._checked[0]
        ]

    @cached_property
    def _values(self) -> pd.DataFrame:
        parts = [
            supplement.rows.loc[links["row"], ["QNAM", "QVAL"]].assign(record=links["record"].to_numpy())
            for supplement, links in self._links
        ]
        return pd.concat(parts).dropna() if parts else pd.DataFrame(columns=["QNAM", "QVAL", "record"])

    def _merged(self, name: str) -> Variable:
        given = self._values[self._values["QNAM"].eq(name)].drop_duplicates("record")
        recorded = given.set_index("record")["QVAL"].reindex(range(len(self.base.origins))).rename(None)
        recorded, title = recorded.reset_index(drop=True), self.name.upper()
        options = ReadOptions(date_order=self.base.sources[0].options.date_order)
        recoding = self.recodings(self._names).get(name) or Recoding(name, name, name)
        try:
            found, order = recoded(Packed.of(recorded), recoding, options)
            values, texts, warnings = unpacked(found, recorded.index)
        except InputError as error:
            values, texts, order = typed(blank_text(len(recorded)), name, options).values, recorded, ()
            warnings = (f"{error} Until then, analyses take it as missing.",)
        said = tuple(f"{title}, supplemental qualifiers: {text}" for text in warnings)
        variable = Variable(values, self._names[name], name, texts, warnings=said, order=order)
        if name not in self.base.labels:
            return variable
        own = self.base.column(name)
        merged = filled(own, variable, own.values.isna().to_numpy() & recorded.notna().to_numpy())
        other = filled(own, variable, values.notna().to_numpy()).values
        if len(differing := np.flatnonzero(merged.values.ne(other) & other.notna())):
            warning = (
                f"{title} has its own {name}, and a supplemental qualifier of that name contradicts it (record "
                f"{some(differing + 1)}). Its own is used. Correct one of them."
            )
            merged = replace(merged, warnings=(*merged.warnings, warning))
        return merged
