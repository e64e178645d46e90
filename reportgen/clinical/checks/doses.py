"""Finds the subjects whose doses are those of another arm."""

from collections.abc import Iterator

import pandas as pd

from reportgen.clinical.checks.check import Check
from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.records import is_record
from reportgen.clinical.study import Study
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.values import as_number
from reportgen.stats.rounding import plain

_INACTIVE = r"(?i)placebo|\bpbo\b|vehicle|sham|saline"
_WHO = ["position", "period", "arm"]


def _doses(study: Study, data: Lookup) -> pd.DataFrame:
    """The highest `amount` of each `name` that each subject had in each period, and whether it is `active`."""
    dataset = data.dataset
    rows = pd.DataFrame(
        {
            "position": dataset.positions,
            "period": study.periods_of(dataset) if study.periods else 1,
            "name": as_text(data["--TRT"]).str.upper(),
            "amount": as_number(data.maybe("--DOSE")),
        }
    )[is_record(dataset)]
    if study.periods:
        arms = study.periods.rows.assign(arm=study.periods.rows["actual"])[_WHO]
    else:
        arms = pd.DataFrame(
            {"position": study.roster.index, "period": 1, "arm": study.assignment.subjects["arm"]}
        )
    rows = rows.merge(arms.dropna()).groupby([*_WHO, "name"], as_index=False)["amount"].max()
    return rows.assign(active=~rows["name"].str.contains(_INACTIVE) & rows["amount"].ne(0))


def _contradictions(doses: pd.DataFrame) -> Iterator[tuple[int, str]]:
    """An arm's usual drugs are those that most of its subjects had, and those that its name holds."""
    people = doses.drop_duplicates(_WHO)
    sizes, active = people["arm"].value_counts(), doses[doses["active"]]
    takers = active.groupby(["arm", "name"]).size()
    usual: dict[str, set[str]] = {arm: set() for arm in sizes.index}
    for arm in usual:
        named = {name for name in active["name"].unique() if name in arm.upper()}
        placebo = pd.Series([arm]).str.fullmatch(
            rf"(matching )?({_INACTIVE.removeprefix('(?i)')})", case=False
        )[0]
        for name in active["name"].unique():
            elsewhere = placebo and any(name in other.upper() for other in usual)
            if name in named or (2 * takers.get((arm, name), 0) > sizes[arm] and not elsewhere):
                usual[arm].add(name)
    highest = active.dropna().groupby(["arm", "name"])["amount"].agg(lambda amounts: amounts.mode().max())
    for row in active.itertuples():
        others = [arm for arm, names in usual.items() if arm != row.arm and row.name in names]
        if row.name not in usual[row.arm] and others:
            yield row.position, f"Is in the arm {row.arm}, and had {row.name}, as the arm {others[0]} does"
        elif row.amount > highest.get((row.arm, row.name), row.amount):
            for arm in [arm for arm in others if highest.get((arm, row.name)) == row.amount][:1]:
                dose = f"{row.name} {plain(row.amount)}"
                yield row.position, f"Is in the arm {row.arm}, and had {dose}, the dose of the arm {arm}"
    if not all(usual.values()):
        untreated = people[~people.set_index(_WHO).index.isin(active.set_index(_WHO).index)]
        for row in untreated.itertuples():
            if usual[row.arm]:
                yield row.position, f"Is in the arm {row.arm}, and had no active treatment"


def _misdosed(study: Study) -> pd.DataFrame | None:
    if study.arms.pooled or study.arms.coded or len(study.treatments) < 2:
        return None
    data = next((data for data in datasets_of(study, "ex", "adex") if data.has("--TRT")), None)
    if data is None:
        return None
    found = [(study.ids.iloc[position], detail) for position, detail in _contradictions(_doses(study, data))]
    return pd.DataFrame(found, columns=["subject", "detail"], dtype="str").drop_duplicates()


MISDOSED = Check(
    "Doses that contradict the arm",
    _misdosed,
    "subject",
    "The doses contradict the arm of {}.",
    needs="named arms, and dosing records that name the treatment",
    effect="They count under the arm that the subject-level dataset gives.",
    remedy="Have the actual arm or the dosing records corrected.",
)
