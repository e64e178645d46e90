"""A small simulated ADaM study, in any shape, and an output of every kind that reads ordinary safety data."""

import numpy as np
import pandas as pd

VISITS = {"Baseline": -1, "Week 2": 14, "Week 4": 28}
TESTS = {"ALT": ("U/L", 5, 40), "BILI": ("umol/L", 3, 21), "ALP": ("U/L", 35, 115), "K": ("mmol/L", 3.5, 5.1)}

OUTPUTS = [
    {"kind": "enrollment"},
    {"kind": "disposition"},
    {"kind": "demographics"},
    {"kind": "exposure"},
    {"kind": "ae_overview", "risk_difference": True},
    {"kind": "ae_table"},
    {"kind": "ae_forest"},
    {"kind": "kaplan_meier", "time_to": "adverse_event"},
    {"kind": "grass_plot", "parameters": "ALT", "weeks": 1, "animate": {"between": 1}},
    {"kind": "summary_by_visit", "parameters": "K"},
    {"kind": "shift_table"},
    {"kind": "outlier_table"},
    {"kind": "box_plot", "parameters": "ALT"},
    {"kind": "scatter_plot", "parameters": "ALT", "animate": {"between": 1}},
    {"kind": "mean_plot", "parameters": "ALT", "value": "change"},
    {"kind": "liver_plot", "plots": "hepatocellular"},
    {"kind": "event_overlay", "parameters": "ALT", "events": "adae"},
    {"kind": "subject_timeline", "subjects": "001"},
    {"kind": "listing", "preset": "serious_events"},
    {"kind": "listing", "preset": "abnormal_labs"},
    {"kind": "patient_profiles", "subjects": "001"},
]


def tables(arms=("Placebo", "Zorbex"), subjects=12, terms=("Rash", "Nausea", "Headache")):
    """ADSL, ADAE and ADLB. Every subject has each of every other term; the first has them all."""
    random = np.random.default_rng(7)
    first = pd.Timestamp("2020-01-06") + pd.to_timedelta(np.arange(subjects) * 9, unit="D")
    left = np.arange(subjects) % 3 == 1
    adsl = pd.DataFrame(
        {
            "USUBJID": [f"{number:03}" for number in range(1, subjects + 1)],
            "SITEID": np.resize(["01", "02"], subjects),
            "TRT01A": np.resize(arms, subjects),
            "SAFFL": "Y",
            "AGE": random.integers(20, 80, subjects).astype(float),
            "SEX": random.choice(["F", "M"], subjects),
            "TRTSDT": first,
            "TRTEDT": first + pd.to_timedelta(np.where(left, 20, 29), unit="D"),
            "EOSDT": first + pd.Timedelta(days=30),
            "EOSSTT": np.where(left, "DISCONTINUED", "COMPLETED"),
            "DCSREAS": np.where(left, "ADVERSE EVENT", None),
        }
    )
    events = [
        (subject, term, f"Class of {term}"[:90], start + pd.Timedelta(days=2 + 3 * place), "NY"[number == 0])
        for number, (subject, start) in enumerate(zip(adsl["USUBJID"], first, strict=True))
        for place, term in enumerate(terms)
        if number == 0 or (number + place) % 2
    ]
    adae = pd.DataFrame(events, columns=["USUBJID", "AEDECOD", "AEBODSYS", "ASTDT", "AESER"])
    adae = adae.assign(AESEV=np.resize(["MILD", "MODERATE", "SEVERE"], len(adae)), TRTEMFL="Y")
    values = [
        (
            subject,
            code,
            f"{code} ({unit})",
            visit,
            day,
            round(random.uniform(low * 0.9, high * 1.2), 1),
            low,
            high,
        )
        for subject in adsl["USUBJID"]
        for code, (unit, low, high) in TESTS.items()
        for visit, day in VISITS.items()
    ]
    columns = ["USUBJID", "PARAMCD", "PARAM", "AVISIT", "ADY", "AVAL", "ANRLO", "ANRHI"]
    return {"adsl": adsl, "adae": adae, "adlb": pd.DataFrame(values, columns=columns)}
