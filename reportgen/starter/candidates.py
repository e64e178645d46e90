"""The outputs of a standard safety report. `init` keeps those that the data support."""

from typing import Any

OutputKeys = dict[str, Any]
"""An output as the study file gives it."""
_TERMS: OutputKeys = {"kind": "ae_table", "levels": ["AEDECOD"], "threshold": 5}


def _measurements(dataset: str, stem: str, words: str) -> list[OutputKeys]:
    own = {} if dataset == "adlb" else {"dataset": dataset}
    return [
        {"id": f"{stem}-outliers", "kind": "outlier_table", **own, "title": f"{words}: outliers"},
        {"id": f"{stem}-shifts", "kind": "shift_table", **own, "title": f"{words}: shifts from baseline"},
        {"id": f"{stem}-by-visit", "kind": "summary_by_visit", **own, "title": f"{words} by visit"},
        {
            "id": f"{stem}-means",
            "kind": "mean_plot",
            **own,
            "value": "change",
            "title": f"{words}: mean change",
        },
    ]


SECTIONS: list[tuple[str, str, list[OutputKeys]]] = [
    (
        "14.1",
        "Subjects and exposure",
        [
            {"id": "enrollment", "kind": "enrollment"},
            {"id": "disposition", "kind": "disposition"},
            {"id": "demographics", "kind": "demographics"},
            {"id": "exposure", "kind": "exposure"},
            {"id": "time-to-discontinuation", "kind": "kaplan_meier", "time_to": "discontinuation"},
            {"id": "history", "kind": "ae_table", "dataset": "admh", "title": "Medical history"},
            {"id": "medications", "kind": "ae_table", "dataset": "adcm", "title": "Other medications"},
        ],
    ),
    (
        "14.3.1",
        "Adverse events",
        [
            {"id": "ae-overview", "kind": "ae_overview"},
            {"id": "ae-soc-term", "kind": "ae_table"},
            {"id": "ae-severity", **_TERMS, "worst": "severity"},
            {"id": "ae-forest", "kind": "ae_forest"},
            {"id": "ae-grass", "kind": "grass_plot", "animate": True},
            {"id": "time-to-event", "kind": "kaplan_meier"},
        ],
    ),
    (
        "14.3.2",
        "Deaths, serious events and discontinuations",
        [
            {"id": "deaths", "kind": "listing", "preset": "deaths"},
            {"id": "serious-events", "kind": "listing", "preset": "serious_events"},
            {"id": "discontinuations", "kind": "listing", "preset": "discontinuations"},
        ],
    ),
    (
        "14.3.4",
        "Laboratory results",
        [
            {"id": "liver", "kind": "liver_plot"},
            *_measurements("adlb", "lab", "Laboratory values"),
            {"id": "alt-boxes", "kind": "box_plot", "parameters": ["ALT"]},
            {"id": "alt-subjects", "kind": "scatter_plot", "parameters": ["ALT"], "animate": {"between": 4}},
        ],
    ),
    ("14.3.5", "Vital signs", _measurements("advs", "vital", "Vital signs")),
    ("14.3.6", "Electrocardiograms", _measurements("adeg", "ecg", "ECG intervals")),
    (
        "16.2",
        "Subject data",
        [
            {"id": "abnormal-labs", "kind": "listing", "preset": "abnormal_labs"},
            {"id": "concentrations", "kind": "concentration_events", "view": "term"},
            {"id": "profiles", "kind": "patient_profiles"},
            {"id": "explorer", "kind": "explorer"},
        ],
    ),
]

KEPT_EMPTY = ("deaths", "serious-events", "discontinuations", "ae-overview", "ae-soc-term")
"""These are kept even if they have no records, since the reader must see that there were none."""

# In a study of several periods:
WITHOUT_PERIOD = ("concentrations", "profiles", "best-response", "waterfall", "spider", "swimmer")
"""These show each period by themselves, or follow a subject through all."""
OF_ENTRY = ("enrollment", "demographics")
"""These describe the subjects as they entered the study."""
OF_THE_WHOLE_STUDY = ("disposition", "time-to-discontinuation", "medications")
"""A crossover shows these by sequence, if it has sequences."""
OF_ALL_PERIODS = (
    "explorer",
    "deaths",
    "serious-events",
    "discontinuations",
    "abnormal-labs",
    "reactions",
    "reactions-by-day",
    "titres",
)
"""What happened in an extension must be listed too."""
OF_LATER_PERIODS = {
    "ae-overview": "Overview of adverse events",
    "ae-soc-term": "Adverse events by class and term",
    "ae-severity": "Adverse events by worst severity",
}
"""The tables that an extension has again, and their titles."""
