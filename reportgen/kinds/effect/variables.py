"""Gives an outcome's rows their covariates, strata, subgroups and doses."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.clinical.footnotes import counted
from reportgen.data.tables import is_date, is_text
from reportgen.kinds.effect.design import STRATUM, Covariate
from reportgen.kinds.effect.options import EffectOptions
from reportgen.kinds.effect.outcomes import OutcomeData
from reportgen.plugin import InputError, Selection, as_text, left_out, levels

MOST_CATEGORIES, MOST_SUBGROUPS = 500, 50
_CODES = r"SITE|CENT(ER|RE)|STRAT|REGION|COUNTRY|^RACEN$|GR\d+N?$"
_MUCH = 0.1


def values_of(selection: Selection, rows: pd.DataFrame, name: str) -> pd.Series:
    """Each row's value. Where a subject has no record, it is the one value of the subject's other records."""
    data, subjects = selection.data(), selection.subjects()
    position = rows["subject"].map(pd.Series(subjects.index, subjects["subject"].to_numpy())).to_numpy(int)
    if data.dataset.find(name) and selection.are_of_subjects([name]):
        return selection.data("adsl")[name].iloc[position].set_axis(rows.index)
    whole, record = data[name], rows["record"].to_numpy()
    values = whole.reindex(record).set_axis(rows.index)
    if (record >= 0).all():
        return values
    others = whole.groupby(data.dataset.positions)
    if others.nunique().max() > 1:  # it may be of one parameter, as BASE is
        codes = as_text(data.maybe("PARAMCD")).fillna("")
        others = whole.where(codes.isin(codes.iloc[record[record >= 0]])).groupby(data.dataset.positions)
    sole = others.first()[others.nunique().eq(1)]
    return values.mask(record < 0, sole.reindex(position).set_axis(rows.index))


def _withheld(selection: Selection, name: str) -> bool:
    """The open edition fits no model, so it can count without a variable that it hides."""
    data = selection.data().dataset
    return selection.arms.pooled and not data.find(name) and bool(selection.study.withheld(data.name, name))


def with_terms(
    selection: Selection, options: EffectOptions, outcome: OutcomeData
) -> tuple[OutcomeData, list[Covariate]]:
    """The outcome with a column for each covariate and STRATUM, less the rows that lack one; and the covariates."""
    data, rows = selection.data(), outcome.rows
    names = [
        n
        for n in dict.fromkeys([*options.adjusted_for, *options.stratified_by])
        if not _withheld(selection, n)
    ]
    data.require(*names)
    terms, reasons, complete = [], [], pd.Series(True, rows.index)
    for name in names:
        values = values_of(selection, rows, name)
        if name in options.adjusted_for:
            terms.append(_term(selection, options, name, values))
        is_number = name in options.adjusted_for and not terms[-1].is_factor
        values = values.astype(float).replace([np.inf, -np.inf], np.nan) if is_number else as_text(values)
        lost = complete & values.isna()
        count = int(lost.sum()) if options.model == "mmrm" else rows.loc[lost, "subject"].nunique()
        reasons.append((count, f"with no {data.label(name)}"))
        if lost.mean() > _MUCH:
            selection.warn(
                f"{data.dataset.title}: {counted(rows.loc[lost, 'subject'].nunique(), 'subject has', 'subjects have')} "
                f"no {name}, and the model leaves them out. Fill it in with `derive`, or do without it."
            )
        rows, complete = rows.assign(**{name: values}), complete & ~lost
    rows, strata = rows[complete], [name for name in options.stratified_by if name in names]
    rows = rows.assign(**{STRATUM: rows.groupby(strata).ngroup() if strata else 0})
    notes = left_out(reasons, "Values" if options.model == "mmrm" else "Subjects")
    return replace(outcome, rows=rows, notes=[*outcome.notes, *notes]), terms


def _term(selection: Selection, options: EffectOptions, name: str, values: pd.Series) -> Covariate:
    is_factor, count = is_text(values) or name in options.factors, values.nunique()
    if is_date(values) and not is_factor:
        raise InputError(f"the covariate {name} is a date. Turn it into a number of days with `derive`.")
    if is_factor and count > MOST_CATEGORIES:
        raise InputError(
            f"the covariate {name} is a factor with {count:,} categories, and the most is {MOST_CATEGORIES}. "
            "Group them with `derive`."
        )
    if not is_factor and count > 2 and re.search(_CODES, name) and values.dropna().mod(1).eq(0).all():
        selection.warn(
            f"The covariate {name} is a number, so it has a slope, but its name suggests categories. If it has those, "
            f"add factors: [{name}]. If not, give it another name with `derive`."
        )
    return Covariate(name, selection.data().label(name), is_factor, name in options.interacting)


def subgroup_levels(selection: Selection, rows: pd.DataFrame, name: str) -> tuple[pd.Series, list[str]]:
    """Each row's category as text, and the categories in order."""
    texts = as_text(values_of(selection, rows, name))
    if texts.nunique() > MOST_SUBGROUPS:
        raise InputError(
            f"the subgroup variable {name} has {texts.nunique():,} values, and the most is {MOST_SUBGROUPS}. Group "
            "them with `derive`."
        )
    if (each := texts.groupby(rows["subject"]).nunique()).gt(1).any():
        raise InputError(
            f"the subgroup variable {name} changes within a subject{selection.examples(each.index[each > 1])}. "
            "Choose one that describes the subject at baseline."
        )
    source = selection.data("adsl" if selection.are_of_subjects([name]) else None)
    present = set(texts.dropna())
    return texts.groupby(rows["subject"]).transform("first"), [
        v for v in levels(source, name) if v in present
    ]


def doses(selection: Selection, rows: pd.DataFrame, name: str) -> pd.Series | None:
    """Each row's dose, which is its arm's; None under codes."""
    if selection.arms.coded:
        selection.warn("There is no test for a trend, as it needs the order of the doses, which codes hide.")
        return None
    values = values_of(selection, rows, name)
    if is_text(values) or is_date(values) or values.groupby(rows["arm"]).nunique().ne(1).any():
        raise InputError(
            f"`trend` needs one number for each arm, and {name} does not have that. Name the dose that goes with "
            "these arms, such as TRT01PN for the planned ones."
        )
    return values.groupby(rows["arm"]).transform("first").astype(float)
