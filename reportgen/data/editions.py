"""The study with its arms hidden: pooled for the open edition, or under codes. See docs/meetings.md."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.data import vocabulary
from reportgen.data.amendment import Amendment
from reportgen.data.arms import ARM, POOLED, TOTAL, Arms
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text, natural
from reportgen.data.tables import Amended, Table, Variable, is_text
from reportgen.errors import InputError, Problem, some

MASK = "[masked]"
_TREATMENT_NAMES = r"(ACT)?ARM|TRT(\d\d)?[PA]|TRTSEQ[PA]|TREATMENT|TRT"
_TREATMENT_DETAILS = (
    rf"({_TREATMENT_NAMES})(N|CD|UD|GRP?|G\d+N?)|TR\d\d[PA]G\d+N?|TSEQ[PA]G\d+N?|ELEMENT|ETCD|RAND(NO|NUM|CD)|KIT.*"
    r"|(?!CM|SU|PR|ML|AG|AE).*DOS(E|U|TOT|TXT|FRM|FRQ).*|AVGDD|(EX|EC|PC|PP)(TRT|LOT|ORRES|STRES.)|.*CONC|CMAX|AUC.*"
)
_TREATMENT_DATASETS = r"(supp|ad)?(ex|ec|da|pc|pp|ppk|pk|nca|ab|is|ta|te|se)(sum|[\W\d_].*)?|.*(rand|kit).*"
# An arm of such a name cannot be masked, as the word also means a range flag or the like.
_COMMON = {"low", "high", "medium", "middle", "normal", "total", "active", "control", "test", "none", "other"}
_EVIDENCE = 20  # subjects, beyond one for each value, before a perfect match with the arms is no accident


class Concealed(Amendment):
    """Treatment, dose and concentration data are gone, and arm names in other text are masked."""

    _why: str

    @property
    def names(self) -> list[str]:
        return [name for name in self._base.names if not self._is_secret_dataset(name)]

    def withheld(self, dataset: str, variable: str) -> str | None:
        if variable:
            source = self._base.find(dataset)
            secret = self._secret_columns(self._base.subjects) | (
                self._secret_columns(source) if source else set()
            )
            hidden = variable in secret or bool(re.fullmatch(_TREATMENT_NAMES, variable))
        else:
            hidden = (source := self._base.find(dataset)) is not None and self._is_secret_dataset(source.name)
        return f"{variable or dataset.upper()} would give the arms away, {self._why}" if hidden else None

    def masked(self, text: str) -> str:
        return self._secret_words.sub(MASK, text)

    @cached_property
    def _secret_words(self) -> re.Pattern[str]:
        settings = self.config.settings.arms
        names = {*self._base.arms.labels, *settings.codes} - set(settings.codes.values())
        names = {name for name in names if len(name) > 3 and name.lower() not in _COMMON}
        doses = {
            dose for name in names for dose in re.findall(r"(?i)\d[\d.]*\s*(?:[mµμunk]?g|mcg|ml|iu)\b", name)
        }
        words = sorted({*names, *doses, *settings.conceal_words}, key=lambda word: (-len(word), word))
        either = "|".join(r"[\s_-]*".join(map(re.escape, word.split())) for word in words) or r"(?!)"
        return re.compile(rf"(?<![^\W_])(?:{either})(?![^\W_])", re.IGNORECASE)

    def _is_secret_dataset(self, name: str) -> bool:
        return name != self._subjects_name and bool(re.fullmatch(_TREATMENT_DATASETS, name))

    def _named_columns(self, dataset: Dataset) -> set[str]:
        """The columns that hold a treatment's name."""
        mapped = {column for name, column in dataset.mapping.items() if re.fullmatch(_TREATMENT_NAMES, name)}
        arm = self._base.subjects.find(ARM)
        mapped |= {arm.column} if arm else set()
        return {name for name in dataset.columns if name in mapped or re.fullmatch(_TREATMENT_NAMES, name)}

    def _secret_columns(self, dataset: Dataset) -> set[str]:
        named = self._named_columns(dataset)
        listed = {*named, *(f"{name}N" for name in named), *self.config.settings.arms.conceal, *self._mirrors}
        listed |= {
            column for name, column in dataset.mapping.items() if re.fullmatch(_TREATMENT_DETAILS, name)
        }
        return {name for name in dataset.columns if name in listed or re.fullmatch(_TREATMENT_DETAILS, name)}

    @cached_property
    def _mirrors(self) -> set[str]:
        subjects = self._base.subjects
        return {
            name for name in subjects.columns if self._mirrors_arms(subjects.table.column(name), subjects)
        }

    def _mirrors_arms(self, variable: Variable, dataset: Dataset) -> bool:
        """Whether the values tell the arm, or the arm tells the values, whatever the column is called."""
        arm = np.append(self._base.roster["arm"].cat.codes, -1)[dataset.positions]
        value = pd.factorize(variable.values, use_na_sentinel=False)[0]
        rows = pd.DataFrame({"subject": dataset.positions, "arm": arm, "value": value})[
            arm >= 0
        ].drop_duplicates()
        subjects, arms, values = rows.nunique()
        pairs = len(rows.drop_duplicates(["arm", "value"]))
        return min(arms, values) > 1 and pairs in (arms, values) and subjects - pairs >= _EVIDENCE

    def _shown_columns(self, dataset: Dataset) -> dict[str, Variable]:
        """What stands in place of secret columns."""
        return {}

    def _amend(self, dataset: Dataset) -> tuple[Table, Mapping[str, str]]:
        shown = self._shown_columns(dataset)
        if dataset.is_subject_level:
            # The dates of dosing may come from a dataset that is gone.
            shown |= {
                name: found
                for name in ("TRTSDT", "TRTEDT")
                if (found := dataset.find(name)) and not found.column
            }
        known = vocabulary.known_columns(dataset.domain)

        def edit(variable: Variable) -> Variable:
            unusual = (
                not dataset.is_subject_level and dataset.key and variable.column not in {*known, dataset.key}
            )
            if unusual and self._mirrors_arms(variable, dataset):
                raise InputError(f"{variable.column} would give the arms away, {self._why}")
            return self._masked_variable(variable)

        secret = self._secret_columns(dataset)
        mapping = {name: c for name, c in dataset.mapping.items() if c not in secret or c in shown}
        return Amended(dataset.table, None, shown, secret, edit), mapping

    def _masked_variable(self, variable: Variable) -> Variable:
        variable = replace(variable, label=self.masked(variable.label))
        if not is_text(variable.values) or variable.column.endswith("ID"):
            return variable
        changes = {
            text: hidden
            for text in variable.values.dropna().unique()
            if (hidden := self.masked(text)) != text
        }
        return replace(variable, values=variable.values.replace(changes)) if changes else variable


class Pooled(Concealed):
    """Everyone who has an arm is in the one arm Total."""

    shows_subjects = False
    _why = "so the open edition does not have it. Mark this output `edition: closed`."

    @cached_property
    def _assigned(self) -> tuple[Arms, pd.Series]:
        labels = self._base._assigned[1]
        return POOLED, labels.mask(labels.notna(), TOTAL)


class Coded(Concealed):
    """Arms go by their codes, in the codes' order, and others are compared with the first."""

    _why = "so a package with arms.codes does not have it. Remove it from this output, or remove the codes."

    @cached_property
    def _codes(self) -> dict[str, str]:
        codes = {name.casefold(): code for name, code in self.config.settings.arms.codes.items()}
        if lacking := [f'"{arm}"' for arm in self._base.arms.labels if arm.casefold() not in codes]:
            message = f"arms.codes has no code for {some(lacking)}. Give every arm one."
            raise InputError(Problem(message, self.config.place("arms", "codes")))
        return codes

    @cached_property
    def _assigned(self) -> tuple[Arms, pd.Series]:
        arms, labels = self._base._assigned
        order = tuple(natural(self._codes[arm.casefold()] for arm in arms.labels))
        return Arms(order, order[0] if arms.control else None, coded=True), self._coded(labels)

    def _coded(self, names: pd.Series) -> pd.Series:
        names = as_text(names)
        unarmed = names.isna() | names.str.fullmatch(vocabulary.NO_ARM)
        return names.str.casefold().map(self._codes).astype("str").fillna(MASK).mask(unarmed, names)

    def _shown_columns(self, dataset: Dataset) -> dict[str, Variable]:
        columns = {name: dataset.table.column(name) for name in sorted(self._named_columns(dataset))}
        return {
            name: Variable(self._coded(variable.values), self.masked(variable.label), name)
            for name, variable in columns.items()
        }
