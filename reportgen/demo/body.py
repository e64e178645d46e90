"""A simulated trial in a disease of skin and joints, for the body figures."""

from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.demo.csv_files import write_datasets

_README = """\
These datasets are simulated, from a fixed seed. They describe no real people, trial or drug.

- adsl.csv: 120 subjects in two arms.
- adfa.csv: a skin score from 0 to 10 for each body region, at four visits. Limbs are scored on each side.
  The neck was not scored, and the feet only in a few subjects.
- adce.csv: symptoms, with their region and severity.
"""
_ARMS = {"Placebo": 0.15, "Study drug": 0.8}  # the share of the score that is gone in the end
_VISITS = {"Baseline": 0, "Week 4": 4, "Week 8": 8, "Week 16": 16}
_MIDDLE = {"Head": 4.5, "Chest": 5, "Abdomen": 5.5, "Upper back": 6, "Lower back": 7}
_PAIRED = {"Upper arm": 5, "Forearm": 6.5, "Hand": 3.5, "Thigh": 6, "Lower leg": 8, "Foot": 4}
_SYMPTOMS = ("Pain", "Warmth", "Swelling", "Reduced movement")
# For each symptom, the chance that a subject on placebo has it there.
_CHANCES = {
    "Head": (0.3, 0.15, 0.1, 0),
    "Neck": (0.15, 0, 0, 0.2),
    "Chest": (0.15, 0.1, 0, 0),
    "Lower back": (0.4, 0, 0.08, 0.3),
    "Upper arm": (0.2, 0.1, 0, 0.2),
    "Hand": (0.45, 0.3, 0.5, 0.35),
    "Thigh": (0.2, 0.1, 0, 0.15),
    "Lower leg": (0.3, 0.35, 0.4, 0.2),
    "Foot": (0.3, 0, 0.35, 0),
}


def write(folder: Path) -> None:
    random = np.random.default_rng(31)
    ids = [f"SIM-{number:03}" for number in range(1, 121)]
    arms = random.permutation(np.repeat(list(_ARMS), 60))
    subjects = pd.DataFrame({"USUBJID": ids, "TRT01A": arms, "SEX": random.choice(["F", "M"], len(ids))})
    tables = {
        "adsl": subjects.assign(SAFFL="Y"),
        "adfa": _scores(subjects, random),
        "adce": _symptoms(subjects, random),
    }
    write_datasets(folder, tables, _README)


def _scores(subjects: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    places = [(region, "", mean) for region, mean in _MIDDLE.items()]
    places += [(region, side, mean) for region, mean in _PAIRED.items() for side in ("LEFT", "RIGHT")]
    rows = []
    for number, (subject, arm, _) in enumerate(subjects.itertuples(index=False)):
        own, last = random.normal(0, 1), random.choice([4, 8, 16], p=[0.05, 0.08, 0.87])
        for visit, week in _VISITS.items():
            left = 1 - _ARMS[arm] * (1 - np.exp(-week / 5))
            for region, side, mean in places:
                score = int(np.clip(round((mean + own) * left + random.normal(0, 1.2)), 0, 10))
                if week <= last and (region != "Foot" or number % 15 == 0):
                    rows.append((subject, "SKIN", "Skin score", visit, week, region, side, score))
    table = pd.DataFrame(
        rows, columns=["USUBJID", "PARAMCD", "PARAM", "AVISIT", "AVISITN", "REGION", "LAT", "AVAL"]
    )
    return table.assign(ABLFL=np.where(table["AVISITN"] == 0, "Y", ""))


def _symptoms(subjects: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    rows = []
    for subject, arm, _ in subjects.itertuples(index=False):
        left = 1 - 0.75 * _ARMS[arm]
        for region, chances in _CHANCES.items():
            for symptom, chance in zip(_SYMPTOMS, chances, strict=True):
                grade = random.binomial(2, min((0.2 + 1.5 * chance) * left, 1))
                if random.random() < chance * left:
                    rows.append((subject, region, symptom, ("MILD", "MODERATE", "SEVERE")[grade]))
    return pd.DataFrame(rows, columns=["USUBJID", "REGION", "SYMPTOM", "SEVERITY"])
