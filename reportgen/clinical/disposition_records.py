"""The records of DS, each with what it says and what it is about."""

from dataclasses import dataclass, replace

import pandas as pd

from reportgen.clinical.disposition_terms import (
    CATEGORIES,
    COMPLETED,
    DEATH_WORDS,
    DIED,
    ENDINGS,
    EPOCHS,
    FAILED,
    FOLLOW_UP,
    LEFT,
    NO_END,
    PARTICIPATION,
    SCOPES,
    SCREENING,
    STUDY,
    TERMS,
    TREATMENT,
    drug_in,
    scope_in,
)
from reportgen.clinical.footnotes import counted
from reportgen.clinical.records import is_record
from reportgen.clinical.terminology import NOT_KNOWN, Codelist, words_of
from reportgen.clinical.unknown_values import warning_of
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.values import as_number

_ORDER = {SCREENING: 0, TREATMENT: 1, FOLLOW_UP: 2, STUDY: 4}
_NO_PHASE = 3


@dataclass(frozen=True, eq=False)
class DispositionRecords:
    """`rows` are in order: by the subject's `position`, then by phase, date and sequence number.

    Each has its `term` and the `verbatim` one, their `meaning`, and whether it `ends` something. `scope` is the
    treatment, the study, participation or missing. `phase` is screening, treatment, follow-up, the study or
    missing, and `stage` is the epoch's own name. `drug` is empty unless the record is of one drug among several.
    `date` is a whole date, `partial` any other, and `earliest` and `latest` are its bounds. `scope_warnings` may
    name a treatment. `term_columns` are those that the terms come from.
    """

    rows: pd.DataFrame
    warnings: tuple[str, ...]
    scope_warnings: tuple[str, ...]
    term_columns: frozenset[str]


def disposition_records(ds: Dataset, first_dose: pd.Series, doses: pd.DataFrame) -> DispositionRecords:
    """`first_dose` is each subject's. `doses` has the name of each `drug` that was given."""
    data = Lookup(ds)
    names = {
        "decoded": "DSDECOD",
        "verbatim": "DSTERM",
        "category": "DSCAT",
        "about": "DSSCAT",
        "epoch": "EPOCH",
    }
    rows = pd.DataFrame({key: as_text(data.maybe(name)) for key, name in names.items()})
    rows = rows.assign(position=ds.positions, sequence=as_number(data.maybe("ASEQ")), **_dates(data))
    rows, warnings = _with_meanings(ds, rows[is_record(ds)])
    rows, of_scopes = _with_scopes(ds, rows, set(doses["drug"]))
    rows, of_epochs = _with_phases(ds, rows, first_dose)
    order = rows["phase"].map(_ORDER).astype(float).fillna(_NO_PHASE)
    keys = ["position", "order", "earliest", "sequence"]
    rows = rows.assign(order=order).sort_values(keys, kind="stable", na_position="first")
    used = ["DSDECOD", *(["DSTERM"] if rows.loc[rows["ends"], "decoded"].hasnans else [])]
    columns = frozenset(column for name in used for column in ds.candidates(name))
    return DispositionRecords(rows, (*data.warnings, *warnings, *of_epochs), tuple(of_scopes), columns)


def _dates(data: Lookup) -> dict[str, pd.Series]:
    """The date on which the record was collected stands in for a missing one."""

    def read(name: str) -> pd.DataFrame:
        earliest, latest = data.bounds(name)
        whole = earliest.eq(latest)
        partial = data.texts(name).where(~whole & earliest.notna())
        return pd.DataFrame(
            {"date": earliest.where(whole), "partial": partial, "earliest": earliest, "latest": latest}
        )

    own = read("ASTDT")
    if (undated := own["earliest"].isna()).any():
        own = own.mask(undated, read("ADT"), axis=0)
    return {str(name): values for name, values in own.items()}


def _unknown(ds: Dataset, name: str, texts: pd.Series, codelist: Codelist) -> list[str]:
    return warning_of(ds, name, set(texts.dropna()).__contains__, codelist.treated, codelist.terms)


def _with_meanings(ds: Dataset, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    term = rows["decoded"].fillna(rows["verbatim"]).str.upper()
    meaning = TERMS.meanings(term).replace(NOT_KNOWN, LEFT)
    died = rows["verbatim"].fillna("").map(words_of).astype("str").str.fullmatch(DEATH_WORDS)
    meaning = meaning.mask(died, DIED)
    category = CATEGORIES.meanings(rows["category"]).replace(NOT_KNOWN, None)
    # Some studies give the scope as the category: END OF TREATMENT.
    scoped = category.isna() & ~SCOPES.meanings(rows["category"]).fillna(NOT_KNOWN).eq(NOT_KNOWN)
    about = rows["about"].fillna(rows["category"].where(scoped))
    may_end = category.ne(NO_END) & SCOPES.meanings(about).ne(NO_END)
    unknown = may_end & term.notna() & meaning.isna()
    meaning = meaning.mask(unknown, LEFT)
    rows = rows.assign(term=term, meaning=meaning, about=about, ends=may_end & meaning.isin(ENDINGS))
    known = rows["position"] >= 0
    unknown &= known
    warnings = [
        *_unknown(
            ds, "DSCAT", rows["category"][known & rows["ends"] & category.isna() & ~scoped], CATEGORIES
        ),
        *_unknown(ds, "DSDECOD", rows["decoded"][unknown], TERMS),
        *_unknown(ds, "DSTERM", rows["verbatim"][unknown & rows["decoded"].isna()], TERMS),
    ]
    if termless := int((known & category.eq("end") & term.isna()).sum()):
        warnings.append(
            f"{ds.title} has {counted(termless, 'disposition event')} with no term, which end nothing. Fill in DSDECOD."
        )
    # ADSL often leaves out those who failed screening.
    screened = meaning.eq(FAILED) | EPOCHS.meanings(rows["epoch"].fillna(about)).eq(SCREENING)
    if strays := int((~known & rows["ends"] & ~screened).sum()):
        warnings.append(
            f"{ds.title}: {counted(strays, 'disposition event is', 'disposition events are')} left out, as their "
            f"subjects are not in {ds.study.subjects.title}."
        )
    return rows[known], warnings


def _with_scopes(ds: Dataset, rows: pd.DataFrame, drugs: set[str]) -> tuple[pd.DataFrame, list[str]]:
    def given(text: str) -> str | None:
        named = [drug for drug in sorted(drugs) if f" {drug} " in f" {words_of(text)} "]
        return max(named, key=len, default=None)

    recorded = rows["about"]
    about = recorded.mask(SCOPES.meanings(recorded).eq(NOT_KNOWN))
    for name in ("term", "verbatim"):
        texts = rows[name].where(rows["ends"] & (rows["meaning"].eq(COMPLETED) | (name == "term")))
        about = about.fillna(
            texts.map({text: scope_in(text) for text in texts.dropna().unique()}).astype("str")
        )
    distinct = about.dropna().unique()
    scope, drug = SCOPES.meanings(about), about.map({text: given(text) for text in distinct}).astype("str")
    scope = scope.mask(drug.notna() & ~scope.isin([SCREENING, FOLLOW_UP]), TREATMENT)
    unknown = rows["ends"] & about.notna() & scope.isna()
    # SDTM has DSSCAT name the drug where there are several, and those are never the only records of an end.
    others = rows["ends"] & ~unknown & scope.ne(TREATMENT) & rows["meaning"].ne(FAILED)
    others &= scope.ne(SCREENING) & EPOCHS.meanings(rows["epoch"]).ne(SCREENING)
    are_drugs = others.any() or about[unknown].groupby(rows["position"]).nunique().gt(1).any()
    if are_drugs:
        scope = scope.mask(unknown, TREATMENT)
    codelist = SCOPES if are_drugs else replace(SCOPES, treated="They count as the end of the study")
    drug = drug.fillna(about.map({text: drug_in(text) for text in distinct}).astype("str"))
    rows = rows.assign(about=about, scope=scope, drug=drug.where(scope.eq(TREATMENT)).fillna(""))
    return rows, _unknown(ds, "DSSCAT", recorded[unknown], codelist)


def _with_phases(ds: Dataset, rows: pd.DataFrame, first_dose: pd.Series) -> tuple[pd.DataFrame, list[str]]:
    scope, epoch = rows["scope"], rows["epoch"].mask(EPOCHS.meanings(rows["epoch"]).eq(NOT_KNOWN))
    of_epoch = EPOCHS.meanings(epoch)
    unknown = epoch.notna() & of_epoch.isna()
    phase = scope.replace({"epoch": TREATMENT, PARTICIPATION: None}).astype("str")
    phase = phase.fillna(of_epoch.mask(unknown, TREATMENT))
    dosed = first_dose.iloc[rows["position"]].set_axis(rows.index)
    # Nothing but screening can be completed before the first dose.
    early = rows["meaning"].eq(COMPLETED) & (rows["latest"] < dosed)
    screened = of_epoch.eq(SCREENING) | rows["meaning"].eq(FAILED) | (early & scope.ne(STUDY))
    phase = phase.mask(
        screened & (scope.ne(TREATMENT) | rows["meaning"].isin([FAILED, COMPLETED])), SCREENING
    )
    phase = phase.mask(phase.isna() & scope.eq(PARTICIPATION), STUDY)
    names_a_stage = scope.isin(["epoch", FOLLOW_UP]) | (scope.eq(TREATMENT) & rows["drug"].eq(""))
    stage = rows["about"].where(names_a_stage).fillna("").str.upper() + "/" + epoch.fillna("").str.upper()
    scope = scope.where(scope.isin([TREATMENT, STUDY, PARTICIPATION]))
    # An epoch's name matters only where a subject has several records that it must tell apart.
    own = rows["ends"] & scope.ne(TREATMENT) & scope.ne(STUDY) & phase.ne(SCREENING)
    matters = rows.loc[own, "position"].duplicated().any()
    warnings = _unknown(ds, "EPOCH", epoch[own & unknown], EPOCHS) if matters else []
    return rows.assign(scope=scope, phase=phase, stage=stage), warnings
