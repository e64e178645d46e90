"""A simulated two-period crossover of a tablet and a capsule, for the concentration figures."""

from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.demo.csv_files import write_datasets

_README = """\
These datasets are simulated, from a fixed seed. They describe no real people, trial or drug.

- adsl.csv: 16 subjects in two sequences. Each has a single dose in each of two periods, a week apart.
  TRT01A and TRT02A are the treatments, and TR01SDTM and TR02SDTM the times of the doses.
- adpc.csv: plasma concentrations to 24 hours, from a one-compartment model, with the times of sample and dose.
- adae.csv: adverse events. Some have a date but no time, and some have not ended.
"""
_TABLET, _CAPSULE = "Tablet 100 mg", "Capsule 100 mg"
_SEQUENCES = {"Tablet, then capsule": (_TABLET, _CAPSULE), "Capsule, then tablet": (_CAPSULE, _TABLET)}
_ABSORPTION = {_TABLET: 1.6, _CAPSULE: 0.55}  # per hour
_HOURS = (-0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24)
_LIMIT = 10
# Each term's class, its chance at a usual peak, how long it usually lasts in hours, and its relationship.
_TERMS = {
    "Headache": ("Nervous system disorders", 0.36, 6, "POSSIBLE"),
    "Nausea": ("Gastrointestinal disorders", 0.3, 3, "PROBABLE"),
    "Dizziness": ("Nervous system disorders", 0.2, 2.5, "PROBABLE"),
    "Fatigue": ("General disorders", 0.14, 30, "POSSIBLE"),
    "Catheter site pain": ("General disorders", 0.14, 24, "NOT RELATED"),
}
_MINUTES = "%Y-%m-%dT%H:%M"


def write(folder: Path) -> None:
    random = np.random.default_rng(11)
    subjects, samples, events = [], [], []
    for number in range(16):
        subject, sequence = f"PK-{101 + number}", list(_SEQUENCES)[number % 2]
        first = pd.Timestamp("2024-03-04 08:00") + pd.Timedelta(minutes=4 * number)
        subjects.append(
            {"USUBJID": subject, "TRTSEQA": sequence, "SAFFL": "Y", "TRTSDTM": f"{first:{_MINUTES}}"}
            | {"AGE": random.integers(20, 56), "SEX": random.choice(["F", "M"])}
        )
        size, elimination = random.lognormal([np.log(900), np.log(0.19)], [0.25, 0.18])
        for period, treatment in enumerate(_SEQUENCES[sequence], 1):
            dose = first + pd.Timedelta(weeks=period - 1)
            given = f"{dose:{_MINUTES}}"
            subjects[-1] |= {f"TRT{period:02}A": treatment, "TRTEDTM": given}
            subjects[-1] |= {f"TR{period:02}SDTM": given, f"TR{period:02}EDTM": given}
            keys = {"USUBJID": subject, "APERIOD": period, "TRTA": treatment}
            hours, values = _profile(random, size, elimination, _ABSORPTION[treatment])
            samples += [keys | _sample(dose, *sample) for sample in zip(hours, values, strict=True)]
            events += [keys | event for event in _events(random, dose, hours[values.argmax()], values.max())]
    tables = {"adsl": subjects, "adpc": samples, "adae": events}
    write_datasets(folder, {name: pd.DataFrame(rows) for name, rows in tables.items()}, _README)


def _profile(
    random: np.random.Generator, size: float, elimination: float, absorption: float
) -> tuple[np.ndarray, np.ndarray]:
    absorption *= random.lognormal(0, 0.25)
    late = random.choice([0, 0, 0, 0, 3], len(_HOURS)) / 60
    hours = np.array(_HOURS) + np.where(np.array(_HOURS) < 24, late, 0)
    since = hours.clip(0)
    curve = (
        absorption / (absorption - elimination) * (np.exp(-elimination * since) - np.exp(-absorption * since))
    )
    return hours, size * curve * random.lognormal(0, 0.06, len(hours))


def _sample(dose: pd.Timestamp, hour: float, value: float) -> dict[str, object]:
    result = f"{value:.1f}" if value >= _LIMIT else ""
    return {
        "PARAMCD": "DRUG",
        "PARAM": "Study drug in plasma",
        "PCRFTDTM": f"{dose:{_MINUTES}}",
        "ADTM": f"{dose + pd.Timedelta(minutes=round(60 * hour)):{_MINUTES}}",
        "AVAL": result,
        "AVALC": result or "<LLOQ",
        "AVALU": "ng/mL",
        "ALLOQ": _LIMIT,
    }


def _events(
    random: np.random.Generator, dose: pd.Timestamp, when: float, peak: float
) -> list[dict[str, str]]:
    rows = []
    for term, (system, chance, lasting, relationship) in _TERMS.items():
        chance *= 1 if relationship == "NOT RELATED" else (peak / 650) ** 2
        hour = when * random.uniform(0.5, 1.6)
        while random.random() < min(chance, 0.8) and hour < 22:
            end = hour + lasting * random.lognormal(0, 0.4)
            untimed = random.random() < 0.15 and hour < 6
            form = "%Y-%m-%d" if untimed else _MINUTES
            start_text, end_text = (
                f"{dose + pd.Timedelta(minutes=30 * round(2 * at)):{form}}" for at in (hour, end)
            )
            going = end > 44
            rows.append(
                {
                    "AEDECOD": term,
                    "AEBODSYS": system,
                    "AESTDTC": start_text,
                    "AEENDTC": "" if going else end_text,
                }
                | {"AESEV": str(random.choice(["MILD", "MODERATE"], p=[0.7, 0.3])), "AEREL": relationship}
                | {"AEOUT": "NOT RECOVERED/NOT RESOLVED" if going else "RECOVERED/RESOLVED"}
                | {"AESER": "N", "TRTEMFL": "Y"}
            )
            hour = end + 24 * untimed + random.uniform(2, 6)
    return rows
