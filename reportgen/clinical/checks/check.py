"""What a data check is, and how it speaks."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.footnotes import counted
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import is_among


@dataclass(frozen=True)
class Check:
    """`find` gives a row for each finding, with `subject` and `detail`; or None if the study lacks what it reads.

    `says` is a sentence with a place for the count of its `noun`. A check that changes a safety count has an
    `effect`, which says how, and a `remedy`: its findings are a warning, and stand above the displays concerned.
    """

    title: str
    find: Callable[[Study], pd.DataFrame | None]
    noun: str
    says: str
    needs: str
    effect: str = ""
    remedy: str = ""

    def findings(self, study: Study) -> pd.DataFrame | None:
        """Only those of subjects who have an arm, as no other subject is in any count."""
        found = self.find(study)
        if found is None:
            return None
        armed = study.ids[study.assignment.has_arm]
        return found[is_among(found["subject"], armed)].sort_values(
            "subject", kind="stable", ignore_index=True
        )

    def count(self, findings: pd.DataFrame) -> str:
        """Like "33 events in 20 subjects"."""
        subjects = counted(findings["subject"].nunique(), "subject")
        return subjects if self.noun == "subject" else f"{counted(len(findings), self.noun)} in {subjects}"

    def message(self, study: Study, findings: pd.DataFrame) -> str:
        """The finding as a warning."""
        who = study.examples(findings["subject"].unique())
        return " ".join(
            filter(None, [self.says.format(self.count(findings) + who), self.effect, self.remedy])
        )


def caution_of(selection: Selection, check: Check) -> None:
    """Warns of a check's findings, and says above the displays how many concern their subjects."""
    findings = check.findings(selection.study)
    if findings is None or findings.empty:
        return
    own = findings[is_among(findings["subject"], selection.members()["subject"])]
    if len(own):
        selection.warn(check.message(selection.study, findings))
        selection.caution(f"{check.says.format(check.count(own))} {check.effect} See the data checks.")


def found_in(dataset: Dataset, wrong: pd.Series, detail: Callable[[pd.Index], pd.Series]) -> pd.DataFrame:
    """The findings for these rows of a whole dataset. `detail` words them."""
    rows = wrong.index[wrong & (dataset.positions >= 0)]
    subjects = dataset.study.ids.array.take(dataset.positions[rows])
    return pd.DataFrame({"subject": subjects, "detail": detail(rows).array if len(rows) else []}, dtype="str")
