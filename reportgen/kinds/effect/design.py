"""A model's design matrix, and the contrasts that give its means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.stats.estimates import IndependentColumns, NotEstimable

STRATUM = "stratum"


@dataclass(frozen=True)
class Covariate:
    """A covariate: a column of the rows that is a factor or a number, and may have its own effect at each visit."""

    name: str
    label: str
    is_factor: bool
    by_visit: bool = False


STRATA = Covariate(STRATUM, "the strata", True)


class Design:
    """A column for each `arm`, `visit` and `level` that occur together in the rows, and then those of the terms."""

    def __init__(self, rows: pd.DataFrame, terms: Sequence[Covariate]) -> None:
        if rows.empty:
            raise NotEstimable("no subject has all that the model needs")
        cell, cells = pd.factorize(pd.MultiIndex.from_frame(rows[["arm", "visit", "level"]]))
        self._cells = {key: at for at, key in enumerate(cells)}
        visit, visits = pd.factorize(rows["visit"])
        columns = [_indicators(cell)]
        usual = [np.zeros((len(visits), len(cells)))]
        for term in terms:
            if term.is_factor:
                own = _indicators(pd.factorize(rows[term.name])[0])
                average = np.full(own.shape[1], 1 / own.shape[1])
            else:
                numbers = rows[term.name].to_numpy(float)
                own, average = (numbers - numbers.mean())[:, None] * (np.ptp(numbers) > 0), np.zeros(1)
            if term.by_visit:
                columns += [own * (visit == at)[:, None] for at in range(len(visits))]
                usual.append(np.kron(np.eye(len(visits)), average))
            else:
                columns.append(own)
                usual.append(np.tile(average, (len(visits), 1)))
        self.matrix = np.hstack(columns)
        self._usual = dict(zip(visits, np.hstack(usual), strict=True))

    def mean(self, shares: Mapping[str, float], visit: str, level: str = "") -> np.ndarray:
        """The contrast for a least-squares mean of these arms: factors weigh equally, and numbers are at their mean."""
        if absent := [arm for arm in shares if (arm, visit, level) not in self._cells]:
            raise NotEstimable(f"{absent[0]} has no subjects to analyse")
        contrast = self._usual[visit].copy()
        for arm, share in shares.items():
            contrast[self._cells[arm, visit, level]] = share
        return contrast


def _indicators(codes: np.ndarray) -> np.ndarray:
    return (codes[:, None] == np.arange(codes.max() + 1)).astype(float)


def without_redundant(
    rows: pd.DataFrame, terms: Sequence[Covariate]
) -> tuple[list[Covariate], list[Covariate]]:
    """The terms that add something to the strata and the other terms, and those that do not. Later ones go first."""

    def rank(own: Sequence[Covariate]) -> int:
        return int(
            IndependentColumns.of(Design(rows.assign(arm="", level=""), [STRATA, *own]).matrix).kept.sum()
        )

    kept = list(terms)
    if kept and len(rows):
        whole = rank(kept)
        for term in reversed(terms):
            if rank(fewer := [other for other in kept if other != term]) == whole:
                kept = fewer
    return kept, [term for term in terms if term not in kept]
