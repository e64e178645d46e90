"""A simulated feeding trial in infants, for the growth charts."""

from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.demo.csv_files import write_datasets
from reportgen.kinds.growth_chart.references import INDICATORS, who

_README = """\
These datasets are simulated, from a fixed seed and the WHO Child Growth Standards.
They describe no real children, trial or product.

- adsl.csv: 320 infants in four arms, fed from birth to week 16.
- advs.csv: weight, length, and head and arm circumference, up to week 52.
"""
# What each arm has added to the z-score of weight by the end of treatment.
_ARMS = {"Standard formula": 0.0, "Formula A": -0.6, "Formula B": 0.35, "Formula C": 0.8}
_DAYS = np.array([0, 28, 56, 84, 112, 168, 252, 364])
_TREATED = 112
_PARAMETERS = {
    "WEIGHT": ("Weight (kg)", "weight", 2, 1.0),
    "LENGTH": ("Length (cm)", "length", 1, 0.5),
    "HDCIRC": ("Head circumference (cm)", "head_circumference", 1, 0.3),
    "MUAC": ("Arm circumference (cm)", "arm_circumference", 1, 0.8),
}


def write(folder: Path) -> None:
    random, count = np.random.default_rng(52), 320
    born = pd.Timestamp("2024-01-08") + pd.to_timedelta(np.sort(random.integers(0, 240, count)), unit="D")
    ages = _DAYS + random.integers(-2, 3, (count, len(_DAYS))) * (_DAYS > 0)
    attended = np.cumprod((random.random(ages.shape) > 0.025) | (_DAYS == 0), axis=1).astype(bool)
    groups = random.permutation(np.arange(count) % (2 * len(_ARMS)))
    subjects = pd.DataFrame(
        {
            "USUBJID": [f"SIM-{number:03}" for number in range(1, count + 1)],
            "TRT01A": np.array(list(_ARMS))[groups // 2],
            "SEX": np.array(["M", "F"])[groups % 2],
            "SAFFL": "Y",
            "BRTHDT": born,
            "TRTSDT": born,
            "TRTEDT": born + pd.to_timedelta((ages * (attended & (_DAYS <= _TREATED))).max(axis=1), unit="D"),
        }
    )
    child, visit = np.nonzero(attended)
    records = pd.DataFrame(
        {
            "USUBJID": subjects["USUBJID"].array[child],
            "AVISIT": [f"Week {day // 7}" if day else "Birth" for day in _DAYS[visit]],
            "AVISITN": _DAYS[visit] // 7,
            "ADT": born[child] + pd.to_timedelta(ages[attended], unit="D"),
            "ADY": ages[attended] + 1,
            "ABLFL": np.where(visit == 0, "Y", ""),
        }
    )
    build = random.normal(0, 0.75, (count, 1)) + random.normal(0, 0.12, ages.shape).cumsum(axis=1)
    effect = np.outer(subjects["TRT01A"].map(_ARMS), np.interp(_DAYS, [0, _TREATED, 364], [0, 1, 0.7]))
    parts = []
    for code, (name, key, decimals, share) in _PARAMETERS.items():
        scores = (
            build + share * effect + random.normal(0, 0.45, (count, 1)) + random.normal(0, 0.08, ages.shape)
        )
        boys, girls = (who(INDICATORS[key].table, sex, False).value(ages, scores) for sex in "MF")
        values = np.where(subjects[["SEX"]].eq("M"), boys, girls)[attended].round(decimals)
        parts.append(records.assign(PARAMCD=code, PARAM=name, AVAL=values).dropna(subset="AVAL"))
    write_datasets(folder, {"adsl": subjects, "advs": pd.concat(parts)}, _README)
