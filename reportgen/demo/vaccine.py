"""A simulated trial of two doses of a vaccine, with a diary of reactions and antibody titres."""

from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.demo.csv_files import write_datasets

_README = """\
These datasets are simulated, from a fixed seed. They describe no real subjects, trial or product.

- adsl.csv: 240 adults in three arms, vaccinated on days 1 and 29.
- face.csv: a diary of reactions for seven days after each dose.
- vs.csv: the diary's temperatures.
- adis.csv: neutralising titres and binding antibodies, up to day 181.
"""
# How strongly each arm reacts, and by what factor it raises the titre.
_ARMS = {"Placebo": (-1.3, 1), "Vaccine 10 µg": (0.0, 25), "Vaccine 30 µg": (0.45, 45)}
_LOCAL, _SYSTEMIC = "ADMINISTRATION SITE", "SYSTEMIC"
_REACTIONS = {
    "PAIN": (_LOCAL, 0.7),
    "REDNESS": (_LOCAL, -1.0),
    "SWELLING": (_LOCAL, -1.1),
    "CHILLS": (_SYSTEMIC, -0.8),
    "FATIGUE": (_SYSTEMIC, 0.1),
    "HEADACHE": (_SYSTEMIC, -0.1),
    "MUSCLE PAIN": (_SYSTEMIC, -0.5),
}
_MEASURED = ("REDNESS", "SWELLING")
_BY_DAY = np.array([-0.4, 0, -0.6, -1.2, -1.7, -2.1, -2.4])
_VISITS = {"Day 1": (1, 0), "Day 29": (29, 0.45), "Day 57": (57, 1), "Day 181": (181, 0.7)}
_ASSAYS = {"NT50": ("Neutralising titre", 10, 5120, 6), "IGG": ("Binding IgG (U/mL)", 2, 20_000, 9)}


def write(folder: Path) -> None:
    random, count = np.random.default_rng(29), 240
    first = pd.Timestamp("2024-09-02") + pd.to_timedelta(np.sort(random.integers(0, 60, count)), unit="D")
    arm, doses = random.permutation(np.resize(list(_ARMS), count)), 2 - (random.random(count) < 0.04)
    subjects = pd.DataFrame(
        {
            "USUBJID": [f"SIM-{number:03}" for number in range(1, count + 1)],
            "TRT01P": arm,
            "TRT01A": arm,
            "AGE": random.integers(18, 80, count),
            "SEX": random.choice(["F", "M"], count),
            "SAFFL": "Y",
            "PPROTFL": np.where(doses == 2, "Y", "N"),
            "TRTSDT": first,
            "TRTEDT": first + pd.to_timedelta(28 * (doses - 1), unit="D"),
        }
    )
    face, vs = _diary(random, subjects, doses)
    write_datasets(
        folder, {"adsl": subjects, "face": face, "vs": vs, "adis": _titres(random, subjects)}, _README
    )


def _diary(
    random: np.random.Generator, subjects: pd.DataFrame, doses: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    kept = (np.arange(2) < doses[:, None]) & (random.random((len(doses), 2)) > 0.03)
    who, dose, day = np.nonzero(kept[:, :, None] & (random.random((len(doses), 2, 7)) > 0.06))
    days = pd.DataFrame(
        {
            "USUBJID": subjects["USUBJID"].array[who],
            "CAT": "REACTOGENICITY",
            "TPTREF": [f"VACCINATION {number + 1}" for number in dose],
            "TPT": [f"DAY {number + 1}" for number in day],
            "DY": 28 * dose + day + 1,
        }
    )
    proneness = subjects["TRT01A"].map(lambda arm: _ARMS[arm][0]).to_numpy() + random.normal(
        0, 0.5, len(doses)
    )

    def strength(usual: float, boost: float) -> np.ndarray:
        own = random.normal(0, 0.7, (len(doses), 2))[who, dose]
        return usual + proneness[who] + boost * dose + own + _BY_DAY[day] + random.normal(0, 0.3, len(who))

    parts = []
    for name, (site, usual) in _REACTIONS.items():
        felt = strength(usual, 0.45 if site == _SYSTEMIC else 0.1)
        asked = days.assign(SCAT=site, OBJ=name)
        parts.append(asked.assign(TESTCD="OCCUR", STRESC=np.where(felt > 0, "Y", "N")))
        if name in _MEASURED:
            size = np.round(2 * (1.5 + 5 * felt)) / 2
            parts.append(asked.assign(TESTCD="DIAMETER", STRESC=size, STRESN=size, STRESU="cm")[felt > 0])
        else:
            words = np.array(["MILD", "MODERATE", "SEVERE"])[np.digitize(felt, [1.1, 2.2])]
            parts.append(asked.assign(TESTCD="SEV", STRESC=words)[felt > 0])
    degrees = (36.7 + 1.3 * np.maximum(strength(-0.2, 0.5), 0) + random.normal(0, 0.2, len(who))).round(1)
    vs = days.assign(SCAT=_SYSTEMIC, TESTCD="TEMP", TEST="Temperature", STRESN=degrees, STRESU="C")
    face, vs = (
        table.rename(columns=lambda name, prefix=prefix: name if name == "USUBJID" else prefix + name)
        for prefix, table in (("FA", pd.concat(parts)), ("VS", vs))
    )
    return face, vs


def _titres(random: np.random.Generator, subjects: pd.DataFrame) -> pd.DataFrame:
    parts, count = [], len(subjects)
    rise = np.log(subjects["TRT01A"].map(lambda arm: _ARMS[arm][1])) * random.normal(1, 0.2, count)
    for code, (name, lower, upper, usual) in _ASSAYS.items():
        own = np.log(usual) + random.normal(0, 0.7, count)
        for visit, (day, share) in _VISITS.items():
            value = np.exp(own + share * rise + random.normal(0, 0.3, count)).round(1)
            text = value.astype("str").mask(value < lower, f"<{lower}").mask(value > upper, f">{upper}")
            records = subjects[["USUBJID"]].assign(
                PARAMCD=code,
                PARAM=name,
                AVISIT=visit,
                AVISITN=day,
                ADY=day,
                ABLFL="Y" if day == 1 else "",
                AVAL=value.where(value.between(lower, upper)),
                AVALC=text,
                ISLLOQ=lower,
                ISULOQ=upper,
            )
            parts.append(records[random.random(count) > day / 2000])
    return pd.concat(parts)
