"""Takes out the records that hold a dose, a drug level or an anti-drug antibody, in whatever dataset they lie."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.clinical.amendment import Amendment
from reportgen.clinical.arm_proxies import ArmProxies
from reportgen.clinical.arms import Arms
from reportgen.clinical.parameters import standard_test
from reportgen.clinical.prediction import Predictor
from reportgen.clinical.study import Study
from reportgen.clinical.treatment_variables import (
    TREATMENT_DETAILS,
    TREATMENT_NAMES,
    describes_dose,
    describes_level,
    drug_words,
    names_drug,
)
from reportgen.data import derive
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Amended, ColumnSource, Variable
from reportgen.data.values import as_identifier, as_number
from reportgen.errors import InputError

# Tests that are absent in health, or that are called a concentration, and are no drug level.
_SAFETY_TESTS = (
    r"(?i)urin|troponin|\btn[it]\b|ck-?mb|myoglobin|bnp|natriuretic|crp|reactive|dimer|ketone|hydroxybutyrate|nitrite"
    r"|occult|blast|phil|cyte|cell|cast|crystal|corpuscular|mchc|globin|bilirubin|glucose|protein|albumin|hcg|pregnan"
    r"|gonadotropin|hepatitis|\bh(iv|bv|cv|bs)|cmv|ebv|vir(us|al)|culture|coombs|nuclear|\bana\b|dna|rna|tryptase"
    r"|interleukin|\bil-?\d|cytokine|calcitonin|cortisol|prolactin|thyro|\btsh|ferritin|lactate|urate|uric|deaminase"
    r"|alcohol|ethanol|cotinine|cannab|cocaine|opi(ate|oid)|amphetamine|benzodiazepine|barbiturate|drugs? (screen|of)"
)
_DRUG_UNIT = r"(?i)(?<![a-z])([pnuµμ]g|mcg)\s*(\*\s*h\s*)?/\s*ml|(?<![a-z])ng\s*/\s*l"
_UNDETECTED = r"(?i)<|BL[OQ]|BQL|LLOQ|BELOW|N\.?[DQ]\b|NOT? (DETECT|QUANT)|NON.?(DETECT|REACT)|UNDETECT|NEG"
_DETECTED = r"(?i)POS|DETECTED|REACTIVE|CONFIRMED|1\s*:\s*\d"
_BEFORE_DOSING = r"(?i)baseline|screen|run.?in"
_HARDLY_ANY, _MANY = 0.1, 0.2
_ABOVE_THE_FLOOR = 4
"""Where a number stands for "below the limit", a level counts as detected at this multiple of it."""


def parameter_of(dataset: Dataset) -> pd.Series | None:
    """What each record is a value of, in a dataset of measurements or of supplemental qualifiers."""
    if dataset.is_subject_level:
        return None
    for name in ("QNAM", "PARAMCD", "PARAM", "--TEST", "TEST"):
        if dataset.columns_for(name) and (texts := _texts(dataset, name)).notna().any():
            return texts
    return None


def _read(dataset: Dataset, name: str) -> pd.Series:
    with suppress(InputError):  # an output that needs the variable will say what is wrong with it
        return Lookup(dataset).maybe(name)
    return dataset.blank("str")


def _texts(dataset: Dataset, name: str) -> pd.Series:
    return as_text(_read(dataset, name))


class WithoutDrugLevels(Amendment):
    """The parameters that are doses or drug levels are gone.

    Unless it goes `by_arms`, it does not look at anyone's arm. The last meeting's data follow the `present`.
    """

    def __init__(self, base: Study, by_arms: bool, present: "WithoutDrugLevels | None" = None) -> None:
        super().__init__(base)
        self._by_arms, self._present = by_arms, present
        self._judged: dict[str, dict[str, bool]] = {}

    @cached_property
    def arms(self) -> Arms:
        return self._base.arms

    @cached_property
    def drugs(self) -> set[str]:
        """The words by which the data may name a study drug."""
        settings = self.config.settings.arms
        return drug_words([*self._base.treatments, *settings.codes, *settings.conceal_words])

    def parameters(self, name: str) -> list[str]:
        """The parameters that are withheld from a dataset."""
        return sorted(code for code, gone in self._verdicts(name).items() if gone)

    def has_parameter(self, name: str, code: str) -> bool:
        return code in map(str.upper, self._verdicts(name))

    def _amend(self, dataset: Dataset) -> tuple[ColumnSource, Mapping[str, str]]:
        gone = self._gone(dataset) | self._qualifies_gone(dataset)
        if not np.any(gone):
            return dataset.table, dataset.mapping
        return derive.after_cutoff(
            Amended(dataset.table, np.flatnonzero(~gone)), dataset, self
        ), dataset.mapping

    def _gone(self, dataset: Dataset) -> np.ndarray:
        codes = self.parameters(dataset.name)
        own = parameter_of(dataset) if codes else None
        return np.array(False) if own is None else own.isin(codes).to_numpy()

    def _qualifies_gone(self, dataset: Dataset) -> np.ndarray:
        """The supplemental qualifiers of records that are withheld."""
        gone, name = np.array(False), dataset.name.removeprefix("supp")
        if name == dataset.name or name not in self.names or not dataset.key or not self.parameters(name):
            return gone
        parent = self._base._open(name)
        withheld, link = self._gone(parent), _texts(dataset, "IDVAR")
        for column in set(link.dropna()) & set(parent.columns) if parent.key else ():
            theirs = zip(
                parent.positions[withheld], as_identifier(_read(parent, column))[withheld], strict=True
            )
            own = pd.MultiIndex.from_arrays([dataset.positions, as_identifier(_read(dataset, "IDVARVAL"))])
            gone = gone | (link.eq(column).to_numpy() & own.isin(set(theirs)))
        return gone

    def _verdicts(self, name: str) -> dict[str, bool]:
        """Whether each parameter of a dataset is withheld."""
        if name not in self._judged:
            dataset = self._base._open(name)
            codes = parameter_of(dataset)
            present = self._present._verdicts(name) if self._present and name in self._present.names else {}
            self._judged[name] = {
                str(code): present[str(code)] if code in present else self._is_level(dataset, str(code), rows)
                for code, rows in (() if codes is None else codes.groupby(codes).indices.items())
            }
        return self._judged[name]

    def _is_level(self, dataset: Dataset, code: str, rows: np.ndarray) -> bool:
        settings = self.config.settings.arms

        def first(*names: str) -> str:
            found = (_read(dataset, name).iloc[rows].dropna() for name in names)
            return next((str(own.iloc[0]) for own in found if len(own)), "")

        if code.upper() in settings.release or code.upper() in map(str.upper, settings.conceal):
            return code.upper() not in settings.release
        name = first("QLABEL", "PARAM", "--TEST", "TEST") or code
        if describes_dose(name, self.drugs):
            return True
        if "QNAM" in dataset.columns:
            named = re.fullmatch(f"{TREATMENT_NAMES}|{TREATMENT_DETAILS}", code.upper())
            values = Variable(_read(dataset, "QVAL"), name, code.upper())
            copied = self._by_arms and ArmProxies(self._base).is_copy(dataset, values, rows)
            return bool(named) or copied or describes_level(name, self.drugs)
        if standard_test(code, name):
            return False
        of_the_drug = names_drug(name, self.drugs)
        if describes_level(name, self.drugs) and (of_the_drug or "urin" not in name.lower()):
            return True
        if re.search(_SAFETY_TESTS, f"{code} {name}") or first("ANRLO", "ANRHI", "--ORNRLO", "--ORNRHI"):
            return False
        category = first("PARCAT1")
        if category.upper() in ("PK", "ADA") or describes_level(category, ()):
            return True
        if name == code and re.fullmatch(r"(?i)[a-z]{0,5}(DOSE?|CONC)|C(MAX|MIN|TROUGH)", code):
            return bool(re.fullmatch(TREATMENT_DETAILS, code.upper()))
        as_a_drug = bool(re.search(_DRUG_UNIT, f"{name} {first('AVALU', '--ORRESU')}"))
        if not (as_a_drug or dataset.domain in ("LB", "PC", "IS") or "lab" in dataset.name):
            return False
        if of_the_drug or re.search(r"(?i)conc(entration)?s?\b|\b(ada|nab)\b", f"{code} {name}"):
            return True
        return dataset.key is not None and self._behaves_like_a_drug(dataset, rows, as_a_drug)

    def _behaves_like_a_drug(self, dataset: Dataset, rows: np.ndarray, as_a_drug: bool) -> bool:
        """It is not detected before dosing. After it, it is in many subjects, or in those of some arms."""
        rows = rows[dataset.positions[rows] >= 0]
        levels = _levels(dataset, rows)
        if levels.isna().all() or levels.min() < 0:
            return False
        before = (
            _texts(dataset, "ABLFL").iloc[rows].eq("Y")
            | _texts(dataset, "AVISIT").iloc[rows].str.contains(_BEFORE_DOSING)
            | as_number(_read(dataset, "ADY").iloc[rows]).lt(1)
        ).to_numpy()
        subject, floor = dataset.positions[rows], levels.min()
        at_first = levels[before].groupby(subject[before]).min().dropna()
        highest = levels[~before].groupby(subject[~before]).max().dropna()
        if at_first.gt(floor).mean() > _HARDLY_ANY or (floor and at_first.empty and not as_a_drug):
            return False
        detected = highest > _ABOVE_THE_FLOOR * floor
        if detected.sum() < 2:
            return False
        if self._by_arms:
            return self._parts_the_arms(highest, detected, len(at_first) > 0, as_a_drug)
        if len(at_first) > 1:
            return bool(detected.mean() >= _MANY)
        return as_a_drug and bool(min(detected.mean(), highest.eq(floor).mean()) >= _MANY)

    def _parts_the_arms(self, highest: pd.Series, detected: pd.Series, rose: bool, as_a_drug: bool) -> bool:
        arms = pd.factorize(self._base.assignment.subjects["arm"])[0]
        if as_a_drug:  # an arm on placebo may not have been sampled at all
            detected = detected.reindex(np.flatnonzero(arms >= 0), fill_value=False)
        shares = detected.groupby(arms[detected.index]).mean().drop(-1, errors="ignore")
        if (rose or as_a_drug) and shares.min() <= _HARDLY_ANY and shares.max() >= 1 / 2:
            return True
        return Predictor(one_sided=True).by_value(detected, arms[detected.index]) or (
            rose and Predictor().by_value(highest, arms[highest.index])
        )


def _levels(dataset: Dataset, rows: np.ndarray) -> pd.Series:
    """Each result as a number: 0 if nothing was detected, and 1 for a positive one that has no number."""
    texts = _texts(dataset, "AVALC").iloc[rows].fillna(_texts(dataset, "--ORRES").iloc[rows])
    with suppress(InputError):
        if (found := dataset.find("AVAL")) and found.texts is not None:
            texts = texts.fillna(found.texts.iloc[rows])
    numbers = as_number(_read(dataset, "AVAL").iloc[rows]).astype(float)
    numbers = numbers.mask(numbers.isna() & texts.str.match(_DETECTED), 1.0)
    return numbers.mask(texts.str.match(_UNDETECTED), 0.0)
