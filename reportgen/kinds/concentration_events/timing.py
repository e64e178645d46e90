"""Sorts samples into profiles, and works out their hours since the dose.

This reads the whole dataset, as `where` must not move a dose, nor let one period's events into another.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.data.dataset import Lookup
from reportgen.data.ordering import natural
from reportgen.data.values import as_number
from reportgen.errors import some
from reportgen.kinds.concentration_events.treatments import period_variable, sample_keys
from reportgen.plugin import InputError, Selection, as_text
from reportgen.tables.listings import join

HOUR = pd.Timedelta(hours=1)
_UNITS = {"H": 1, "MIN": 1 / 60, "D": 24, "S": 1 / 3600}
_AMOUNT = r"(\d+(?:\.\d+)?)"
_DURATION = rf"^(-?)P(?=.*\d)(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?$"
_BEFORE = r"PRE|(?:PRE[ -]?|BEFORE (?:THE )?|PRIOR TO (?:THE )?)(?:DOS(?:E|ING)|INFUSION)"
_AFTER = r"POST|(?:POST[ -]?|AFTER (?:THE )?)DOS(?:E|ING)"
_SPAN = rf"{_AMOUNT} ?(H|MIN)(?:OURS?|RS?|UTES?|S)?\b[ ,]*"
_IN_WORDS = rf"^(?:DAY ?\d+\W*)?(?:{_SPAN})?(?:({_BEFORE})|{_AFTER})?(?: ?\(0 ?H\w*\))?$"
_SAME_DOSE = 1  # hours by which a rounded or nominal time may differ from the clock


@dataclass(frozen=True)
class Timing:
    """`records` has each record's `profile` and `hour`, whether that is `nominal`, and whether it is `early`.

    `profiles` is indexed by that number, in the order of subjects and doses. It has the keys of `sample_keys`,
    `occasion` (what tells it from the subject's others), `setting` (what parts a treatment's graphs by term), and
    the `dose` as a date-time and as a `day`, either of which may be missing.
    """

    records: pd.DataFrame
    profiles: pd.DataFrame
    each_dose: bool


def moment(data: Lookup, name: str) -> pd.Series:
    """A date-time, unless a flag says that its hour was imputed: its own, or that of the column that stands for it."""
    times, found = data.maybe(name), data.dataset.find(name)
    for column in dict.fromkeys([name, found.column if found else name]):
        if column.endswith("DTM"):
            times = times.mask(as_text(data.maybe(column.removesuffix("DTM") + "TMF")).eq("H"))
    return times


def timing(selection: Selection, since: str | None) -> Timing:
    data = selection.data()
    keys, own_treatment = sample_keys(selection)
    number, early = keys.pop("number"), keys.pop("early")
    clock, reference = moment(data, "ADTM"), data.maybe("PCRFTDTM")
    first = _hours(data, "AFRLT", "FRLTU")
    relative = _hours(data, "ARRLT", "RRLTU").fillna((clock - reference) / HOUR)
    by_dose = data.has("ATPTREF") or data.has("PCRFTDT")
    chained = data.has("AFRLT") or (data.has("PCRFTDTM") and keys["period"].notna().any())
    each = since == "each_dose" if since else by_dose and not chained
    keys["reference"] = as_text(data.maybe("ATPTREF")).where(pd.Series(each, keys.index))
    if each:
        keys["day"] = data.maybe("PCRFTDT")
        keys["offset"] = (first - relative).round().where(keys["reference"].isna() & reference.isna())
        keys["moment"] = reference.where(keys["reference"].isna())
    profile = keys.groupby(list(keys), dropna=False, observed=True).ngroup()
    alone = profile.groupby(keys["subject"]).transform("nunique").eq(1) & (not each)

    def least(values: pd.Series) -> pd.Series:
        return values.groupby(profile).transform("min")

    number = least(number)
    imputed = period_variable(data, number, "TRxxSTMF", keys["period"].astype("str")).eq("H")
    opening = moment(data, "APERSDTM").fillna(period_variable(data, number, "TRxxSDTM", clock).mask(imputed))
    opening = opening.fillna(moment(data, "TRTSDTM").where(alone)).mask(pd.Series(each, keys.index))
    # AFRLT may run on through a crossover, so each period is set back to its own first dose.
    setback = least(first - relative).fillna(least(first - (clock - opening) / HOUR)).fillna(0).mask(alone, 0)
    hour = (first - setback).mask(pd.Series(each, keys.index))
    dose = least(reference.mask(alone & hour.notna()))
    # Samples before a dose are often set to hour 0, so only later ones tell when it was.
    for hours in (hour, relative):
        dose = dose.fillna(least(clock - pd.to_timedelta(hours.where(hours > 0), unit="h")).dt.round("min"))
    dose = dose.fillna(least(reference)).fillna(opening)
    elapsed = (clock - dose) / HOUR
    late = elapsed - relative
    shift = ((reference - dose) / HOUR).fillna(late.where(late > _SAME_DOSE)).fillna(0)
    hour = hour.fillna(relative + shift).fillna(elapsed)
    planned = _hours(data, "NRRLT", "RRLTU").fillna(_elapsed(data)) + shift
    planned = _hours(data, "NFRLT", "FRLTU").where(alone).fillna(planned)
    nominal, hour = hour.isna(), hour.fillna(planned)
    named = (_named_hours(data) + shift).where(hour.isna())
    if each:  # one that names no dose, among samples that do, belongs to no profile
        named = named.where(keys["reference"].notna() | least(hour).notna() | (not data.has("ATPTREF")))
    day = dose.dt.normalize().fillna(least(data.maybe("PCRFTDT")))
    if day.isna().any():
        day = day.fillna(least(data.maybe("ADT").where(hour.between(0, 12))))
        day = day.fillna(least(data.maybe("ADT").where(named.between(0, 12))))
        if not each:
            day = day.fillna(period_variable(data, number, "TRxxSDT", clock))
            day = day.fillna(data.maybe("TRTSDT").where(alone))
    if named.notna().any():  # "Predose" on a later day is before another dose
        apart = (data.maybe("ADT") - day) / HOUR - named
        hour = hour.fillna(named.where(apart.isna() | apart.between(-48, 24, inclusive="neither")))
    records = pd.DataFrame({"profile": profile, "hour": hour.round(9), "nominal": nominal, "early": early})
    if len(records) and records["hour"].isna().all():
        raise InputError(
            f"{data.dataset.title} gives no hours since the dose. It needs ARRLT, AFRLT or PCELTM, or the times "
            "of the sample (ADTM) and the dose (PCRFTDTM). If a column holds the hours, say which: "
            "variables: {ARRLT: COLUMN}"
        )
    profiles = keys.assign(number=number, dose=dose, day=day).groupby(profile).first()
    return Timing(records, _named(profiles[profiles["subject"].notna()], own_treatment), each)


def _hours(data: Lookup, name: str, unit: str) -> pd.Series:
    values = as_number(data.maybe(name))
    units = as_text(data.maybe(unit)).str.upper().where(values.notna())
    factors = units.str.extract(f"^({'|'.join(_UNITS)})")[0].map(_UNITS).astype(float)
    if (unknown := units.notna() & factors.isna()).any():
        raise InputError(
            f"{data.dataset.title}.{unit} has the unit {some(units[unknown].unique())}. Give {name} in hours."
        )
    return values * factors.fillna(1)


def _elapsed(data: Lookup) -> pd.Series:
    """SDTM's planned time, an ISO 8601 duration such as PT1H30M."""
    parts = as_text(data.maybe("--ELTM")).str.upper().str.extract(_DURATION)
    hours = (parts[[1, 2, 3, 4]].astype(float) * [24, 1, 1 / 60, 1 / 3600]).sum(axis=1, min_count=1)
    return hours * np.where(parts[0].eq("-"), -1, 1)


def _named_hours(data: Lookup) -> pd.Series:
    """The hours that a time point's name gives: 0 for "Predose", and 1.5 for "90 min post-dose"."""
    parts = as_text(data.maybe("ATPT")).str.upper().str.extract(_IN_WORDS)
    hours = parts[0].astype(float) * parts[1].map(_UNITS).astype(float)
    return hours.mask(parts[2].notna(), 0 - hours.fillna(0))


def _named(profiles: pd.DataFrame, own_treatment: bool) -> pd.DataFrame:
    def ranks(name: str) -> pd.Series:
        return profiles[name].map(
            {text: at for at, text in enumerate(natural(profiles[name].dropna().unique()))}
        )

    order = pd.DataFrame({name: ranks(name) for name in ("subject", "period")}).assign(
        day=profiles["day"], dose=profiles["dose"], reference=ranks("reference")
    )
    profiles = profiles.loc[order.sort_values(list(order)).index]
    period = profiles["period"].str.replace(r"^(\d+)$", r"Period \1", regex=True)
    dose = profiles["reference"]
    alike = profiles.groupby(["subject", "period", "treatment", "reference"], dropna=False)["subject"]
    counted = ("Dose " + (alike.cumcount() + 1).astype("str")).where(alike.transform("size") > 1)
    dose = join([dose, counted], ", ")
    # Where the arm is all that is known of the treatment, its periods may be of different ones.
    setting = dose if own_treatment else join([period, dose], ", ")
    return profiles.assign(occasion=join([period, dose], ", "), setting=setting)
