"""What the four models have in common: lines of results, and fits that are made once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reportgen.clinical.arms import Arms
from reportgen.kinds.effect.design import Covariate, Design, without_redundant
from reportgen.kinds.effect.options import EffectOptions
from reportgen.stats.estimates import Estimate, Fit, NotConverged, NotEstimable

RATIOS = ("rr", "or", "hr")


@dataclass
class ResultLine:
    """The statistics of one group or of one comparison, and the `faults` that kept any from it."""

    arm: str
    versus: str = ""
    visit: str = ""
    variable: str = ""
    level: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    faults: list[NotEstimable] = field(default_factory=list)
    estimates: dict[str, Estimate] = field(default_factory=dict)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except NotEstimable as fault:
            self.faults.append(fault)

    def put(self, name: str, estimate: Estimate) -> None:
        """The estimate, its error and its limits. The error of a ratio is that of its logarithm."""
        value, low, high = estimate.ratio if name in RATIOS else (estimate.value, *estimate.limits)
        self.numbers |= {name: value, f"{name}_se": estimate.se, f"{name}_low": low, f"{name}_high": high}
        self.estimates[name] = estimate

    @property
    def words(self) -> str:
        """What stands in place of a number that it lacks."""
        return (
            "Did not converge" if any(isinstance(f, NotConverged) for f in self.faults) else "Not estimable"
        )


@dataclass(frozen=True)
class FittedModel:
    design: Design
    fit: Fit


class Analysis(ABC):
    """One model of one outcome's rows. Their `level` is blank, or for a test of interaction their subgroup."""

    def __init__(
        self, rows: pd.DataFrame, terms: Sequence[Covariate], arms: Arms, options: EffectOptions
    ) -> None:
        self.rows, self.terms, self.arms, self.options = rows, terms, arms, options
        self.redundant: dict[Covariate, None] = {}
        self._models: dict[object, FittedModel | NotEstimable] = {}

    @abstractmethod
    def compare(self, line: ResultLine) -> None:
        """Gives the line of a pair of groups its statistics. Raises NotEstimable."""

    @abstractmethod
    def _fit(self, rows: pd.DataFrame, terms: Sequence[Covariate]) -> FittedModel: ...

    def _model(self, key: object, rows: pd.DataFrame) -> FittedModel:
        """The model of these rows, which is fitted once for each `key`."""
        if key not in self._models:
            try:
                terms, redundant = without_redundant(rows, self.terms)
                self._models[key] = self._fit(rows, terms)
                self.redundant |= dict.fromkeys(redundant)
            except NotEstimable as fault:
                self._models[key] = fault
        if isinstance(found := self._models[key], NotEstimable):
            raise found
        return found

    @property
    def fits(self) -> list[Fit]:
        return [model.fit for model in self._models.values() if isinstance(model, FittedModel)]

    @property
    def failures(self) -> list[NotEstimable]:
        return [model for model in self._models.values() if isinstance(model, NotEstimable)]

    def rows_of(self, group: str, visit: str) -> pd.DataFrame:
        rows = self.rows[self.rows["arm"].isin(self.arms.within(group)) & self.rows["visit"].eq(visit)]
        if rows.empty:
            raise NotEstimable(f"{group} has no subjects to analyse")
        return rows

    def contrast(self, line: ResultLine, level: str = "") -> tuple[Fit, np.ndarray]:
        """A model in which each pool of the pair is one arm, and the contrast between the two."""
        pair = (line.arm, line.versus)
        rows = self.rows[self.rows["visit"].eq(line.visit)]
        rows = rows.assign(arm=rows["arm"].replace({arm: g for g in pair for arm in self.arms.within(g)}))
        if self.options.is_pairwise:
            rows = rows[rows["arm"].isin(pair)]
        model = self._model((line.visit, frozenset(rows["arm"].unique())), rows)
        first, second = (model.design.mean({group: 1}, line.visit, level) for group in pair)
        return model.fit, first - second

    def interaction_p(self, within: Sequence[ResultLine]) -> float:
        """The test that a pair's effect is the same in the subgroups of these lines, where it is estimable."""
        contrasts = []
        for line in within:
            try:
                fit, contrast = self.contrast(line, line.level)
                fit.estimate(contrast)
                contrasts.append(contrast)
            except NotConverged:
                raise
            except NotEstimable:
                continue
        require_two(contrasts)
        return fit.joint_p(np.array(contrasts[1:]) - contrasts[0])


def require_two(estimates: Sequence[object]) -> None:
    if len(estimates) < 2:
        raise NotEstimable("fewer than two subgroups have an estimate")
