"""Each parameter's values by visit, and each subject's extremes."""

from collections.abc import Iterator, Sequence

import pandas as pd

from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.extremes import subject_extremes
from reportgen.clinical.measurements import Series, measurements, parameter_codes
from reportgen.config.options import StatisticsOptions
from reportgen.errors import InputError
from reportgen.kinds.explorer.roster import Roster
from reportgen.model.explorer import RecordSet
from reportgen.plugin import Selection, after_baseline, by_visit
from reportgen.stats.rounding import settled


def parameter_records(selection: Selection, roster: Roster, dataset: str) -> tuple[RecordSet, ...]:
    """A parameter that cannot be summarised, such as one in two units, is left out with a warning."""
    try:
        return tuple(_record_sets(selection, roster, dataset, ()))
    except InputError:
        found: list[RecordSet] = []
        for code in parameter_codes(selection, (), dataset):
            try:
                found += _record_sets(selection, roster, dataset, [code])
            except InputError as error:
                selection.warn(f"The explorer leaves out {code}: {error.problems[0].message}")
                selection.note(f"{code} cannot be charted. The data notes say why.")
        if not found:
            raise
        return tuple(found)


def _record_sets(
    selection: Selection, roster: Roster, dataset: str, codes: Sequence[str]
) -> Iterator[RecordSet]:
    options = StatisticsOptions(kind=selection.options.kind, parameters=tuple(codes))
    names: dict[tuple[str, str], Series] = {}
    tables: dict[tuple[str, str], dict[str, pd.DataFrame]] = {}
    about: dict[tuple[str, str], dict[str, object]] = {}

    def add(series: Series, own: dict[str, pd.DataFrame], **facts: object) -> None:
        key = series.code, series.detail
        names.setdefault(key, series.emptied())
        tables.setdefault(key, {}).update(own)
        about.setdefault(key, {"unit": series.unit, "decimals": series.decimals}).update(facts)

    if selection.data(dataset).has("AVISIT"):
        for series in by_visit(
            selection, options, ["CHG", "POSTBLFL", "ANRLO", "ANRHI", "ADY"], dataset=dataset
        ):
            facts = {"visits": list(series.visits), "limits": _limits(series), "visitNotes": series.footnotes}
            add(series, {"values": _values(roster, series)}, **facts)
    for series in measurements(selection, options, ["BASE"], dataset=dataset, worst=True):
        if len(series.records):
            spread = selection.arms.spread(series.records[["subject", "arm", "AVAL", "BASE", "ADY", "bound"]])
            extremes = {which: _extremes(roster, spread, which) for which in ("highest", "lowest")}
            add(series, extremes, extremeNotes=series.footnotes)
    for key, series in names.items():
        name = ".".join(filter(None, [dataset, *key]))
        cautions = tuple(implausible_cautions(selection, [series.code], dataset))
        yield RecordSet(name, series.title, tables[key], about[key], cautions=cautions)


def _values(roster: Roster, series: Series) -> pd.DataFrame:
    records = series.records
    change = after_baseline(series)["CHG"].reindex(records.index)
    visit = pd.Index(series.visits).get_indexer(pd.Index(records["visit"]))
    return roster.by_arm(records).assign(
        visit=visit, day=records["ADY"], value=settled(records["AVAL"]), change=settled(change)
    )


def _limits(series: Series) -> list[float]:
    """The limits of normal. One that differs between records is given at its least and its greatest."""
    found = (series.records[name].dropna().unique() for name in ("ANRLO", "ANRHI"))
    return sorted({float(settled(end(values))) for values in found if len(values) for end in (min, max)})


def _extremes(roster: Roster, spread: pd.DataFrame, which: str) -> pd.DataFrame:
    rows = subject_extremes(spread, which).reset_index(drop=True)
    return roster.by_group(rows).assign(
        baseline=settled(rows["baseline"]), value=settled(rows["value"]), bound=rows["bound"], day=rows["day"]
    )
