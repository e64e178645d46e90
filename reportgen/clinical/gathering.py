"""The subjects of a study that has no subject-level dataset, gathered from its records."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import ARM
from reportgen.clinical.treatment_variables import TREATMENT_NAMES
from reportgen.data import derive, vocabulary
from reportgen.data.dataset import Dataset
from reportgen.data.inputs import Catalogue
from reportgen.data.ordering import as_text
from reportgen.data.studies import Keyed
from reportgen.data.tables import InMemory, Variable

GATHERED = "subjects"
_OF_SUBJECTS = (
    rf"({TREATMENT_NAMES})N?|STUDYID|SUBJID|AGEU?|(SEX|RACE|ETHNIC)N?|(AGE|RACE|SITE)GR\d+N?|COUNTRY|REGION\d+N?"
    r"|(M?ITT|FAS|PPROT|RAND|ENRL|COMPL|EFF)FL|(TR|AP)\d\d[SE]DTM?|RF\w+DTC|EOTSTT|DCTREAS"
)
_OF_RECORDS = r"ANL\d\dFL|AOCC.*|(CQ|SMQ)\d\d.*|CRIT\d.*|ONTRTFL|PREFL|APERIODC?|REGION"
_MARKS = ("ASEQ", "PARAMCD", "PARAM", "AVAL", "AVISIT", "ADT", "ADY", "ASTDT", "ASTDY", "AEDECOD", "SYMPTOM")


def sole_dataset(catalogue: Catalogue) -> str | None:
    """The dataset that holds every file, SUPP-- apart, if one does."""
    own = {name: {s.path for s in files} for name, files in catalogue.items() if not name.startswith("supp")}
    whole = [name for name, paths in own.items() if all(others <= paths for others in own.values())]
    return whole[0] if len(whole) == 1 else None


def holds_records(dataset: Keyed, mapped: Collection[str]) -> bool:
    """Whether a file's rows are events or measurements. If not, a repeated subject is a fault in it."""
    columns = list(dataset.table.labels)
    names = {*columns, *mapped}
    if dataset.name in ("adsl", "dm"):
        return False
    if names & {"AEDECOD", "AETERM"}:
        return True
    domain = vocabulary.domain(dataset.name, [name for name in columns if name != "DCDECOD"])
    marks = {other for name in _MARKS for other in (name, *vocabulary.other_names(name, domain))}
    return bool(names & marks) and bool(dataset.ids(dataset.key).duplicated().any())


def subjects_of(records: Dataset, words: Collection[str]) -> Dataset:
    """One file's subjects, with the columns that have one value for each.

    Those are the usual subject-level variables, and any other among the study file's `words` that is never blank
    and is not named like a record's. So a flag of events that happens not to vary never narrows a denominator.
    """
    ids = records.table.column(str(records.key))
    subject, distinct = pd.factorize(ids.values, sort=True)
    usual = {own for name, others in vocabulary.SUBJECT_LEVEL.items() for own in (name, *others)}
    usual |= {
        column
        for name, column in records.mapping.items()
        if name in usual or re.fullmatch(_OF_SUBJECTS, name)
    }
    recorded = {*vocabulary.known_columns(records.domain), *records.mapping.values()}
    own = [name for name in records.columns if not derive.is_derived(records, name) and name != records.key]
    arm = next(iter(records.columns_for(ARM)), None)
    first = np.flatnonzero(~pd.Series(subject).duplicated() & (subject >= 0))
    columns = {str(records.key): ids.take(first[np.argsort(subject[first])])}
    for name in own:
        known = name in usual or bool(re.fullmatch(_OF_SUBJECTS, name))
        of_records = name in recorded or name.startswith(records.domain) or re.fullmatch(_OF_RECORDS, name)
        if not known and (name not in words or of_records):
            continue
        variable = records.table.column(name)
        present = variable.values.notna().to_numpy() & (subject >= 0)
        varies = variable.values[present].groupby(subject[present]).nunique().gt(1).any()
        if not known and (varies or not present.all() or len(distinct) == len(subject)):
            continue
        rows, last_first = np.full(len(distinct), -1), np.flatnonzero(present)[::-1]
        rows[subject[last_first]] = last_first
        if not varies:
            columns[name] = variable.take(rows)
        elif name == arm:  # a crossover, whose subjects go by their first treatment
            columns[ARM] = replace(variable.take(rows), column=ARM)
    table = derive.of_subjects(InMemory(columns), records, GATHERED)
    mapping = {name: column for name, column in records.mapping.items() if column in table.labels}
    return Dataset(GATHERED, table, records.study, mapping, records.reading)


def subjects_and_arms(datasets: Iterable[Dataset]) -> Mapping[str, Variable]:
    """The subjects and arms that several datasets name."""
    parts = [pd.DataFrame({"USUBJID": [], ARM: []}, dtype="str")]
    for dataset in datasets:
        arm = next(iter(dataset.columns_for(ARM)), None)
        columns = {"USUBJID": dataset.key, ARM: arm}
        found = {name: as_text(dataset.table.column(own).values) for name, own in columns.items() if own}
        parts.append(pd.DataFrame(found, dtype="str").drop_duplicates())
    rows = pd.concat(parts)
    # A summary has arms and no subjects. A placeholder for each keeps its arms in the study.
    unpeopled = rows["USUBJID"].isna() & ~rows[ARM].isin(rows.loc[rows["USUBJID"].notna(), ARM])
    rows["USUBJID"] = rows["USUBJID"].mask(unpeopled, "(" + rows[ARM] + ")")
    rows = rows.groupby("USUBJID", as_index=False).first()
    return {name: Variable(rows[name], column=name) for name in rows if name != ARM or rows[ARM].count()}
