"""Hides everything that would give an arm away. See docs/meetings.md."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from zlib import crc32

import pandas as pd

from reportgen.clinical.amendment import Amendment
from reportgen.clinical.arm_proxies import ArmProxies, is_standard
from reportgen.clinical.arms import ARM
from reportgen.clinical.derivations.disposition import Disposition
from reportgen.clinical.drug_levels import WithoutDrugLevels
from reportgen.clinical.periods.placement import Placement
from reportgen.clinical.terminology import NO_ARM
from reportgen.clinical.treatment_variables import (
    AMOUNTS,
    TREATMENT_DETAILS,
    TREATMENT_NAMES,
    describes_dose,
    describes_level,
)
from reportgen.data import derive
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text
from reportgen.data.tables import Amended, ColumnSource, Variable, is_text
from reportgen.data.values.names import Role, role_of
from reportgen.errors import InputError

MASK = "[masked]"
_TREATMENT_DATASETS = (
    r"(supp|ad)?(ex|ec|da|pc|pp|ppk|pk|nca|ab|is|ta|te|se)(sum|[\W\d_].*)?|.*(rand|kit).*"
    r"|(ad)?(pk|drug)?[\W_]?(conc|concentrations?|doses?|dosing)|drug[\W_]?levels?|(ad)?ada"
)
# An arm of such a name cannot be masked, as the word also means a range flag, a severity or the like.
_COMMON = (
    r"(?i)low|high|medium|middle|normal|total|active|control|test|none|other|mild|moderate|severe|(fe)?male"
    r"|left|right|treat(ment|ed)|reference|standard|drug|baseline|[\W\d]*"
)
_IDS = ("USUBJID", "SUBJID", "STUDYID")
_TIMES = (Role.DATE, Role.DATETIME, Role.ISO_DATE, Role.TIME)
_TERMS = ("AEDECOD", "AETERM", "AEBODSYS", "PARAMCD", "PARAM", "--TEST", "AVISIT", "ATPT")


class Concealed(Amendment):
    """Treatment, dose and concentration data are gone, and arm names in other text are masked."""

    _why: str
    _base: WithoutDrugLevels

    def __init__(self, base: WithoutDrugLevels) -> None:
        super().__init__(base)
        self.proxies = ArmProxies(base)

    @property
    def names(self) -> list[str]:
        return [name for name in self._base.names if not self._is_secret_dataset(name)]

    def withheld(self, dataset: str, variable: str) -> str | None:
        source = self._base.find(dataset)
        if variable:
            secret = self._secret_columns(self._base.subjects)
            secret |= set() if source is None else self._secret_columns(source)
            named = bool(re.fullmatch(TREATMENT_NAMES, variable)) or variable in self.treatment_columns(
                dataset
            )
            hidden = named or variable in secret
            homes = (self._base.subjects, *([] if source is None else [source]))
            named |= any(derive.inputs(home, variable) for home in homes)  # it goes with what it reads
        else:
            named = source is not None and source.name == self.config.settings.arms.dataset
            hidden = source is not None and self._is_secret_dataset(source.name)
        if not hidden:
            return self._base.withheld(dataset, variable)
        return self.refusal(variable or dataset.upper(), releasable=not named)

    def is_released(self, name: str) -> bool:
        return name.upper() in self.config.settings.arms.release

    def treatment_columns(self, name: str) -> set[str]:
        """The columns of a dataset that hold a treatment's name, which nothing releases."""
        found = self._base.find(name)
        return set() if found is None else self._named_columns(found)

    def withheld_parameters(self, name: str) -> list[str]:
        found = self._base.find(name)
        return [] if found is None else self._base.parameters(found.name)

    def withheld_amounts(self, name: str) -> list[str]:
        """The columns of a dataset that are withheld as doses or concentrations, or as copies of the arms."""
        dataset = self._base.dataset(name)
        copies = self._dropped_copies if dataset.is_subject_level else set()
        gone = self._secret_columns(dataset) - set(self.dataset(name).columns)
        return sorted(
            n for n in gone if n in copies or re.fullmatch(AMOUNTS, n) or self._is_labelled(dataset, n)
        )

    @cached_property
    def disposition(self) -> Disposition:
        base = self._base.disposition
        secret = self._secret_columns(self._base.dataset("ds")) if base.term_columns else ()
        return base.concealed(self._masked_texts, secret, MASK)

    def holds(self, name: str) -> bool:
        """Whether a name in upper case is that of a dataset, a column or a parameter, withheld or not."""
        for own in self._base.names:
            with suppress(InputError):  # an output that needs the dataset will say what is wrong with it
                if (
                    name == own.upper()
                    or name in self._base.dataset(own).columns
                    or self._base.has_parameter(own, name)
                ):
                    return True
        return name in self._base.derivations or self._base.subjects.find(name) is not None

    def place(self, dataset: Dataset, dates_first: bool) -> Placement:
        return self._base.place(self._unconcealed(dataset), dates_first)

    def records_name_period(self, dataset: Dataset) -> bool:
        return self._base.records_name_period(self._unconcealed(dataset))

    def _unconcealed(self, dataset: Dataset) -> Dataset:
        return self._base._open(dataset.name).remapped(dataset.mapping)

    def refusal(self, name: str, releasable: bool = False) -> str:
        release = f" If it would not, write: arms: {{release: [{name}]}}" if releasable else ""
        return f"{name} would give the arms away, {self._why}{release}"

    def masked(self, text: str) -> str:
        return self._secret_words.sub(MASK, text)

    @cached_property
    def _secret_words(self) -> re.Pattern[str]:
        settings = self.config.settings.arms
        names = {*self._base.treatments, *settings.codes, *self._treatments} - set(settings.codes.values())
        names = {name for name in names if len(name) > 3 and not re.fullmatch(_COMMON, name)}
        doses = {
            dose for name in names for dose in re.findall(r"(?i)\d[\d.]*\s*(?:[mµμunk]?g|mcg|ml|iu)\b", name)
        }
        words = sorted({*names, *doses, *settings.conceal_words}, key=lambda word: (-len(word), word))
        either = "|".join(r"[\s_-]*".join(map(re.escape, word.split())) for word in words) or r"(?!)"
        return re.compile(rf"(?<![^\W_])(?!(?<=\d\.)\d)(?:{either})(?![^\W_])", re.IGNORECASE)

    @property
    def _treatments(self) -> set[str]:
        """What subjects were planned or given in any period: in a crossover, these are not the arms."""
        subjects = self._base.subjects
        columns = (as_text(subjects.table.column(name).values) for name in self._named_columns(subjects))
        names = {name for values in columns for name in values.dropna().unique()}
        return {name for name in names if not re.fullmatch(NO_ARM, name)}

    def _is_secret_dataset(self, name: str) -> bool:
        listed = name == self.config.settings.arms.dataset
        named = bool(re.fullmatch(_TREATMENT_DATASETS, name)) and not self.is_released(name)
        named |= name in map(str.lower, self.config.settings.arms.conceal)
        return name != self._subjects_name and (listed or named)

    def _named_columns(self, dataset: Dataset) -> set[str]:
        """The columns that hold a treatment's name."""
        mapped = {column for name, column in dataset.mapping.items() if re.fullmatch(TREATMENT_NAMES, name)}
        arm = self._base.subjects.find(ARM)
        mapped |= {arm.column} if arm else set()
        mapped |= set(filter(None, [self.config.settings.arms.planned]))
        return {name for name in dataset.columns if name in mapped or re.fullmatch(TREATMENT_NAMES, name)}

    def _secret_columns(self, dataset: Dataset) -> set[str]:
        named = self._named_columns(dataset)
        listed = {*map(str.upper, self.config.settings.arms.conceal), *self._dropped_copies}
        listed |= {f"{name}N" for name in named}
        listed |= {
            column for name, column in dataset.mapping.items() if re.fullmatch(TREATMENT_DETAILS, name)
        }
        dates = {column for name, column in dataset.mapping.items() if name.endswith(("DT", "DTM"))}
        details = {
            name
            for name in set(dataset.columns) - dates
            if re.fullmatch(TREATMENT_DETAILS, name) or self._is_labelled(dataset, name)
        }
        if {"AMT", "DV"} <= set(dataset.columns):  # as NONMEM names the dose and the concentration
            details.add("DV")
        secret = named | {n for n in dataset.columns if n in listed | details and not self.is_released(n)}
        unseen = set() if dataset.is_subject_level else self._secret_columns(self._base.subjects)
        ids = () if self.shows_subjects else ("USUBJID", "SUBJID", str(dataset.key))
        return secret | derive.revealing(dataset, {*secret, *unseen, *ids}, self.masked)

    def _is_labelled(self, dataset: Dataset, column: str) -> bool:
        """Whether a column's label says that it holds a dose or a level of the study drug."""
        label = dataset.table.labels[column]
        of_another = dataset.domain in ("CM", "SU", "PR", "ML", "AG")
        if not label or of_another or is_standard(dataset, column) or role_of(column) in _TIMES:
            return False
        return describes_dose(label, self._base.drugs) or describes_level(label, self._base.drugs)

    @cached_property
    def _dropped_copies(self) -> set[str]:
        """The open edition drops nothing for following the arms, or its results would depend on them."""
        subjects = self._base.subjects
        names = derive.readable(subjects) if self.shows_subjects else ()
        return {name for name in names if self._is_copy(subjects, subjects.table.column(name))}

    def _is_copy(self, dataset: Dataset, variable: Variable) -> bool:
        return not self.is_released(variable.column) and self.proxies.is_copy(dataset, variable)

    def _shown_columns(self, dataset: Dataset) -> dict[str, Variable]:
        """What stands in place of secret columns."""
        return {}

    def _amend(self, dataset: Dataset) -> tuple[ColumnSource, Mapping[str, str]]:
        shown = self._shown_columns(dataset)
        if dataset.is_subject_level:
            # The dates of dosing may come from a dataset that is gone.
            shown |= {
                name: found
                for name in ("TRTSDT", "TRTSDTM", "TRTEDT")
                if (found := dataset.find(name)) and not found.column
            }
        ids = {*_IDS, dataset.key, self._base.subjects.key}
        terms = {column for name in _TERMS for column in dataset.candidates(name)}

        def edit(variable: Variable) -> Variable:
            if variable.column in ids:
                return replace(variable, label=self.masked(variable.label))
            if self._is_copy(dataset, variable):
                raise InputError(self.refusal(variable.column, releasable=True))
            return self._masked_variable(variable, variable.column in terms or variable.column.endswith("ID"))

        secret = self._secret_columns(dataset)
        refused = (secret & derive.replaceable(dataset)) - self._named_columns(dataset)
        secret -= refused
        mapping = {name: c for name, c in dataset.mapping.items() if c not in secret or c in shown}
        table = Amended(dataset.table, None, shown, secret, edit)
        return derive.after_concealing(table, dataset, self, self.masked, refused), mapping

    def _masked_variable(self, variable: Variable, distinct: bool) -> Variable:
        texts = None if variable.texts is None else self._masked_texts(variable.texts)
        variable = replace(variable, label=self.masked(variable.label), texts=texts)
        variable = replace(variable, order=tuple(dict.fromkeys(map(self.masked, variable.order))))
        if not is_text(variable.values):
            return variable
        return replace(variable, stored=self._masked_texts(variable.values, distinct))

    def _masked_texts(self, texts: pd.Series, distinct: bool = False) -> pd.Series:
        """Terms are kept `distinct`, or two medications or tests would be counted as one."""
        changes = {text: hidden for text in texts.dropna().unique() if (hidden := self.masked(text)) != text}
        if distinct:
            # By checksum, as the alphabet's order would tell which is which.
            hidden_as = pd.Series(changes, dtype="str")[
                sorted(changes, key=lambda text: crc32(text.encode()))
            ]
            number = (hidden_as.groupby(hidden_as).cumcount() + 1).astype("str")
            changes = hidden_as.mask(hidden_as.duplicated(keep=False), hidden_as + " " + number).to_dict()
        return texts.replace(changes) if changes else texts
