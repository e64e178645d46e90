"""The analyses of means, of proportions and of hazards."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.kinds.effect.analysis import Analysis, FittedModel, ResultLine, require_two
from reportgen.kinds.effect.design import STRATA, STRATUM, Covariate, Design, without_redundant
from reportgen.stats.cox import fit_cox, log_rank_z
from reportgen.stats.estimates import Fit, NotEstimable, normal_p, normal_score
from reportgen.stats.intervals import fisher_p
from reportgen.stats.likelihood import fit_logistic
from reportgen.stats.linear import LinearFit
from reportgen.stats.mmrm import MixedFit
from reportgen.stats.proportions import TwoGroups, heterogeneity_p


class MeansAnalysis(Analysis):
    """An analysis of covariance at each visit, or one mixed model of all. A pool is a weighted mean of its arms."""

    def _fit(self, rows: pd.DataFrame, terms: Sequence[Covariate]) -> FittedModel:
        design = Design(rows, terms)
        if self.options.model == "ancova":
            return FittedModel(design, LinearFit(rows["y"], design.matrix))
        return FittedModel(
            design, MixedFit(rows["y"], design.matrix, rows["subject"], rows["visit"], self.options.df)
        )

    def _mean(self, group: str, visit: str, level: str = "") -> tuple[Fit, np.ndarray]:
        self.rows_of(group, visit)
        key = visit if self.options.model == "ancova" else None
        rows = self.rows if key is None else self.rows[self.rows["visit"].eq(visit)]
        model = self._model(key, rows)
        members = rows[rows["arm"].isin(self.arms.within(group))].drop_duplicates("subject")
        return model.fit, model.design.mean(
            members["arm"].value_counts(normalize=True).to_dict(), visit, level
        )

    def contrast(self, line: ResultLine, level: str = "") -> tuple[Fit, np.ndarray]:
        (fit, first), (_, second) = (
            self._mean(group, line.visit, level) for group in (line.arm, line.versus)
        )
        return fit, first - second

    def describe(self, line: ResultLine) -> None:
        """Gives the line of a group its least-squares mean."""
        fit, contrast = self._mean(line.arm, line.visit)
        line.put("lsmean", found := fit.estimate(contrast))
        line.numbers["df"] = found.df

    def compare(self, line: ResultLine) -> None:
        fit, contrast = self.contrast(line)
        line.put("difference", found := fit.estimate(contrast))
        line.numbers |= {"df": found.df, "p": found.p, "z": found.z, "information": found.se**-2}

    def trend(self, line: ResultLine, doses: pd.Series) -> None:
        """Gives the line the slope of the dose, in a model that has it in place of the arm."""
        rows = self.rows.assign(dose=doses, arm="")[self.rows["visit"].eq(line.visit)]
        design = Design(rows, [*without_redundant(rows, self.terms)[0], Covariate("dose", "", False)])
        last = np.arange(design.matrix.shape[1]) == design.matrix.shape[1] - 1
        line.put("slope", found := LinearFit(rows["y"], design.matrix).estimate(last.astype(float)))
        line.numbers |= {"df": found.df, "p": found.p}


class RiskAnalysis(Analysis):
    """Two groups at a time, within the strata. With covariates, the odds ratio and the test are a logistic model's."""

    def _fit(self, rows: pd.DataFrame, terms: Sequence[Covariate]) -> FittedModel:
        design = Design(rows, [STRATA, *terms])
        return FittedModel(design, fit_logistic(rows["y"], design.matrix))

    def compare(self, line: ResultLine) -> None:
        groups = {group: self.rows_of(group, line.visit) for group in (line.arm, line.versus)}
        each = [rows.groupby(STRATUM)["y"].agg(["sum", "size"]) for rows in groups.values()]
        x1, n1, x2, n2 = pd.concat(each, axis=1).fillna(0).to_numpy(float).T
        counts = TwoGroups(x1, n1, x2, n2)
        if alone := (n1 + n2)[n1 * n2 == 0].sum():
            line.numbers["n_unmatched"] = alone
        self._difference(line, counts)
        with line.attempt():
            _require(groups, True, "responders")
            with line.attempt():
                line.put("rr", counts.log_risk_ratio())
            _require(groups, False, "non-responders")
            if self.terms:
                fit, contrast = self.contrast(line)
                line.put("or", found := fit.estimate(contrast))
                line.numbers |= {"p": found.p, "z": found.z}
            else:
                line.put("or", counts.log_odds_ratio())
        if not self.terms:
            z = counts.z(conditional=bool(self.options.strata))
            exact = self.options.test == "fisher" and not self.options.strata
            p = float(fisher_p(x1, n1, x2, n2)[0]) if exact else normal_p(z)
            line.numbers |= {"p": p, "z": normal_score(p, z) if exact else z}

    def _difference(self, line: ResultLine, counts: TwoGroups) -> None:
        with line.attempt():
            found, (low, high) = counts.difference(), counts.difference_limits(self.options.interval)
            found = replace(found, value=100 * found.value, se=100 * found.se)
            line.numbers |= {"rd": found.value, "rd_low": 100 * low, "rd_high": 100 * high}
            if found.se:
                line.numbers |= {"rd_se": found.se, "information": found.se**-2}
                line.estimates["rd"] = found

    def interaction_p(self, within: Sequence[ResultLine]) -> float:
        measure = self.options.measure
        require_two(estimates := [line.estimates[measure] for line in within if measure in line.estimates])
        return heterogeneity_p(estimates)


class HazardAnalysis(Analysis):
    """Cox's model, and the log-rank test of two groups at a time."""

    def _fit(self, rows: pd.DataFrame, terms: Sequence[Covariate]) -> FittedModel:
        design = Design(rows, terms)
        return FittedModel(
            design, fit_cox(rows["time"], rows["y"], design.matrix, rows[STRATUM], self.options.ties)
        )

    def compare(self, line: ResultLine) -> None:
        groups = {group: self.rows_of(group, line.visit) for group in (line.arm, line.versus)}
        with line.attempt():
            _require(groups, True, "events")
            fit, contrast = self.contrast(line)
            line.put("hr", found := fit.estimate(contrast))
            line.numbers |= {"p_wald": found.p, "information": found.se**-2}
        both = pd.concat(groups.values())
        z = log_rank_z(both["time"], both["y"], np.arange(len(both)) < len(groups[line.arm]), both[STRATUM])
        if math.isfinite(z):
            line.numbers |= {"p": normal_p(z), "z": z, "chi_square": z**2}
        elif not line.faults:
            raise NotEstimable("the arms were never at risk of an event together")


def _require(groups: dict[str, pd.DataFrame], outcome: bool, noun: str) -> None:
    if lacking := [group for group, rows in groups.items() if not rows["y"].eq(outcome).any()]:
        raise NotEstimable(f"{' and '.join(lacking)} {'has' if len(lacking) == 1 else 'have'} no {noun}")


ANALYSES: dict[str, type[Analysis]] = {
    "ancova": MeansAnalysis,
    "mmrm": MeansAnalysis,
    "binary": RiskAnalysis,
    "cox": HazardAnalysis,
}
