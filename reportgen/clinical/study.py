"""The study as kinds see it: subjects, arms and datasets."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.clinical import baseline, qualifiers
from reportgen.clinical.arms import ARM, POOLED, Arms, ordered_by, respelt
from reportgen.clinical.assignment import Assignment, assign, recorded_arms
from reportgen.clinical.derivations import days, measurements, subjects
from reportgen.clinical.derivations.disposition import Disposition, read_disposition
from reportgen.clinical.derivations.sdtm_adjustments import REFINEMENTS
from reportgen.clinical.emergence import derived_emergence
from reportgen.clinical.gathering import GATHERED, holds_records, sole_dataset, subjects_and_arms, subjects_of
from reportgen.clinical.latest_date import latest_date
from reportgen.clinical.periods.placement import Placement, names_its_period, place
from reportgen.clinical.periods.schedule import Periods, find_periods
from reportgen.clinical.pools import arranged, check_names, merged
from reportgen.config.design import GroupSettings
from reportgen.config.load import Config
from reportgen.data import derive, vocabulary
from reportgen.data.assembly import Assembly
from reportgen.data.dataset import Dataset, Derivation, Refinement
from reportgen.data.inputs import Catalogue
from reportgen.data.tables import InMemory, Store
from reportgen.errors import InputError, Problem, some, suggest

_DERIVATIONS = {
    **subjects.RULES,
    **days.RULES,
    **measurements.RULES,
    **baseline.RULES,
    **qualifiers.RULES,
    "TRTEMFL": derived_emergence,
}


class Study:
    """The data as they arrived. A cut-off or an edition is a subclass that amends another study's tables."""

    derivations: Mapping[str, Derivation] = _DERIVATIONS
    refinements: Mapping[str, Refinement] = REFINEMENTS
    previous: "Study | None" = None
    """The study as the last meeting saw it."""
    shows_subjects = True
    """False in the open edition, where no subject may be named."""
    cutoff: pd.Timestamp | None = None

    def __init__(
        self, config: Config, catalogue: Catalogue, store: Store, present: Catalogue | None = None
    ) -> None:
        """If these are the last meeting's data, `present` are today's."""
        self.config, self.catalogue, self.store = config, catalogue, store
        self._present_catalogue = present
        self._datasets: dict[str, Dataset] = {}

    @property
    def arm_count(self) -> int:
        """How many arms the trial has, which is no secret in any edition."""
        return len(self.arms.labels)

    @property
    def names(self) -> list[str]:
        return list(self.catalogue)

    def find(self, name: str) -> Dataset | None:
        """The dataset of this name, or its SDTM stand-in."""
        if name in ("adsl", self._subjects_name):
            return self.subjects
        known = (other for other in vocabulary.dataset_names(name) if other in self.names)
        return self._open(found) if (found := next(known, None)) else None

    def dataset(self, name: str) -> Dataset:
        dataset = self.find(name)
        if dataset is None:
            raise InputError(
                self.withheld(name, "")
                or self.under_another_name(name)
                or f'the data folder has no dataset "{name}".{suggest(name, self.names)} Name one with `dataset:`.'
            )
        return dataset

    def under_another_name(self, name: str) -> str | None:
        """What to do about a dataset that the folder lacks, if a file such as adrs_onco may be it."""
        alike = [own for own in self.catalogue if own.startswith(f"{name}_")]
        if name in self.catalogue or not alike:
            return None
        file = self.catalogue[alike[0]][0].path.name
        return (
            f'the data folder has no dataset "{name}". If {file} is it, say so: '
            f"data: {{datasets: {{{name}: {{files: [{file}]}}}}}}"
        )

    def withheld(self, dataset: str, variable: str) -> str | None:
        """Why a variable, or with none a dataset, is hidden from this edition; None if it is not."""
        return None

    def examples(self, texts: Iterable[object]) -> str:
        """A few subjects or records for a warning, in brackets; nothing in an edition that names no subjects."""
        return f" ({some(texts)})" if self.shows_subjects else ""

    def masked(self, text: str) -> str:
        """The text without the words that this edition must not show."""
        return text

    @property
    def subjects(self) -> Dataset:
        return self._open(self._subjects_name)

    @property
    def has_denominators(self) -> bool:
        """False if there is no subject-level dataset, so that subjects without records are unknown."""
        return self._subjects_name in self.catalogue or bool(self.config.settings.data.subjects)

    @cached_property
    def one_file(self) -> str | None:
        """The dataset of records that the subjects and arms are gathered from, if one alone gives them."""
        name = self._subjects_source
        if name in (None, "adsl", "dm") or GATHERED in self.catalogue:
            return None
        if (keyed := self._assembly.keyed(name)) is None:
            return None
        own = self.config.settings.data.datasets.get(name)
        mapped = [*own.variables, *own.derive] if own else []
        if self.config.settings.data.subjects:
            return name if holds_records(keyed, mapped) else None
        arms = {ARM, *vocabulary.OTHER_NAMES[ARM], self.config.settings.arms.variable}
        return name if arms.intersection([*keyed.table.labels, *mapped]) else None

    @cached_property
    def ids(self) -> pd.Series:
        ids = self.subjects.require("USUBJID").values
        if ids.isna().any() or not ids.is_unique:
            rows = ids[ids.duplicated(keep=False) | ids.isna()].fillna("no id").sort_values(kind="stable")
            shown = some((f"{subject} (record {row + 1})" for row, subject in rows.items()), 8)
            raise InputError(f"{self.subjects.title} must have one record a subject. Correct these: {shown}.")
        return ids

    @cached_property
    def assignment(self) -> Assignment:
        return assign(self.config, self.subjects)

    @cached_property
    def periods(self) -> Periods | None:
        """None if the study has one period."""
        return self._find_periods()

    def _find_periods(self) -> Periods | None:
        return find_periods(self.subjects, self.assignment, self.config.settings.arms.order)

    def place(self, dataset: Dataset, dates_first: bool) -> Placement:
        """The period of each record, in a study of several."""
        assert self.periods
        return place(self.periods, dataset, dates_first)

    def periods_of(self, dataset: Dataset) -> np.ndarray | None:
        return self.place(dataset, dates_first=True).period if dataset.key and self.periods else None

    def records_name_period(self, dataset: Dataset) -> bool:
        return names_its_period(dataset)

    def check_periods(self, numbers: Collection[int]) -> str | None:
        """Refuses, or gives a warning, if showing these periods apart from the others would give arms away."""
        return None

    @cached_property
    def treatments(self) -> tuple[str, ...]:
        """Every arm that some subject has, as planned or as given, in any period."""
        own = (label for labels in self.assignment.labels.values() for label in labels)
        return tuple(dict.fromkeys([*own, *(self.periods.labels if self.periods else ())]))

    @cached_property
    def arms(self) -> Arms:
        """The study's own groups. An output may choose others."""
        settings, present = self.config.settings.arms, self.assignment.labels["arm"]
        if present == POOLED.labels and not self.subjects.find(ARM):
            return POOLED
        later = set(self.periods.labels if self.periods else ()) - set(present)
        pools = set(map(str.casefold, settings.pools)) - set(map(str.casefold, present))
        listed = [name for name in settings.order if name not in later and name.casefold() not in pools]
        labels = ordered_by([*listed, *present], settings.order)
        known = ordered_by([*labels, *self.treatments], [*labels, *settings.order])
        coded = list(settings.codes.values())
        check_names(settings, known, coded, lambda key: self.config.place("arms", key))
        palette = (*known, *settings.pools)
        neutral = next(
            (name for name in palette if name.casefold() == (settings.control or "").casefold()), None
        )
        return replace(arranged(labels, settings, palette), neutral=neutral)

    def arrange(self, labels: Sequence[str], own: GroupSettings | None) -> Arms:
        """The groups of an output that has these arms, and perhaps settings of its own."""
        if self.arms.pooled and tuple(labels) == POOLED.labels:
            return POOLED
        if own:
            known = [
                *labels,
                *self.arms.palette[: len(self.arms.palette) - len(self.config.settings.arms.pools)],
            ]
            pools = [] if "pools" in own.model_fields_set else list(self.config.settings.arms.pools)
            check_names(own, list(dict.fromkeys(known)), pools, lambda key: "", own.order)
        arms = arranged(labels, merged(self.config.settings.arms, own), self.arms.palette)
        return replace(arms, neutral=self.arms.neutral)

    def unused(self, settings: GroupSettings) -> list[str]:
        """Warnings about those of these settings that this edition cannot follow."""
        return []

    def arms_in(self, dataset: Dataset, column: str) -> tuple[pd.Series, list[str]] | None:
        """A variable as each record's arm, and the arms in order; None if it is absent or blank."""
        if (found := recorded_arms(dataset, column)) is None:
            return None
        labels = respelt(pd.Series(found[1], dtype="str"), self.arms.palette)
        return respelt(found[0], [*self.arms.palette, *labels]), list(labels.unique())

    def is_dummy(self, dataset: str, variable: str) -> bool:
        """Whether a column was dropped because it holds dummy arms or doses."""
        return False

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What concerns every output."""
        subjects = self.subjects
        consulted = {self._subjects_source, self.config.settings.arms.dataset}
        for variable, derived_from in (("TRTSDT", ("ex", "adex")), ("EOSSTT", ("ds",))):
            if not subjects.columns_for(variable):
                consulted.update(derived_from)
        arm = subjects.find(ARM)
        return (*(arm.warnings if arm else ()), *self._assembly.warnings(set(filter(None, consulted))))

    @cached_property
    def roster(self) -> pd.DataFrame:
        """`subject` and `arm` (ordered; missing if none) for each row of the subject-level dataset."""
        people = self.assignment.subjects
        if people["unlisted"].any():
            settings = self.config.settings.arms
            message = (
                f"arms.dataset: {str(settings.dataset).upper()} gives no arm to {people['unlisted'].sum():,} "
                f"randomised subjects: {some(self.ids[people['unlisted']], 8)}. Get the list that has them all."
            )
            raise InputError(Problem(message, self.config.place("arms", "dataset")))
        arm = pd.Categorical(people["arm"], categories=self.arms.labels, ordered=True)
        return pd.DataFrame({"subject": self.ids, "arm": arm})

    @cached_property
    def disposition(self) -> Disposition:
        """What DS says of each subject."""
        return read_disposition(self)

    @cached_property
    def latest_date(self) -> tuple[pd.Timestamp, str] | None:
        """The last day on which anything is recorded to have happened, and the dataset that has it."""
        return latest_date(self)

    @cached_property
    def _subjects_name(self) -> str:
        name = self._subjects_source
        is_named = self.config.settings.data.subjects or name in ("adsl", "dm")
        return name if name and is_named and not self.one_file else GATHERED

    @cached_property
    def _subjects_source(self) -> str | None:
        chosen = self.config.settings.data.subjects
        if chosen and chosen not in self.catalogue:
            message = f'data.subjects: there is no dataset "{chosen}".{suggest(chosen, self.catalogue)}'
            raise InputError(Problem(message, self.config.place("data", "subjects")))
        usual = (name for name in ("adsl", "dm", GATHERED) if name in self.catalogue)
        return chosen or next(usual, None) or sole_dataset(self.catalogue)

    @cached_property
    def _assembly(self) -> Assembly:
        return Assembly(
            self.config, self.catalogue, self.store, self._subjects_source, self._present_catalogue
        )

    def _open(self, name: str) -> Dataset:
        if name not in self._datasets:
            self._datasets[name] = self._make(name)
        return self._datasets[name]

    def _make(self, name: str) -> Dataset:
        if name not in self.catalogue:
            if self.one_file:
                return subjects_of(self._open(self.one_file), self.config.words)
            return Dataset(name, InMemory(subjects_and_arms(map(self._open, self.names))), self)
        settings = self.config.settings
        mapping = self._assembly.mapping(name)
        subjects = self._subjects_name if self._subjects_name in self.catalogue else None
        table = derive.added(self._assembly.table(name), name, self, self.config, subjects)
        if (arm := None if settings.arms.dataset else settings.arms.variable) and name in (
            subjects,
            settings.data.subjects,
        ):
            # The variable may be a standard name that the study maps or spells another way.
            spelt = Dataset(name, table, self, mapping).candidates(arm)
            mapping[ARM] = next((column for column in spelt if column in table.labels), arm)
            if mapping[ARM] not in table.labels:
                listed = " If a randomisation list holds it, name that file too: arms: {dataset: NAME}"
                message = f"arms.variable: {name.upper()} has no variable {arm}.{suggest(arm, table.labels)}{listed}"
                raise InputError(Problem(message, self.config.place("arms", "variable")))
        elif arm and not self.has_denominators and arm in table.labels:
            mapping[ARM] = arm
        return Dataset(name, table, self, mapping, self.catalogue[name][0].options)
