"""Which events are serious, and which were fatal."""

import pandas as pd

from reportgen.clinical.terminology import GRADE, means_death
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text

CRITERIA = {
    "AESLIFE": "life-threatening",
    "AESHOSP": "hospitalisation",
    "AESDISAB": "disability",
    "AESCONG": "congenital anomaly",
    "AESMIE": "medically important",
}
"""The criteria of seriousness of ICH E2A other than death, by the flag that records each."""
SIGNS_OF_DEATH = ("AEOUT", "AESDTH", "AETOXGR", "AESEV")
FATAL_RULE = "Fatal: by its outcome, its criterion of seriousness, or a grade of 5."


def is_fatal(events: pd.DataFrame) -> pd.Series:
    """Whether each event was fatal, whatever AESER says. The records must have been asked for SIGNS_OF_DEATH."""
    graded = GRADE.meanings(events["AETOXGR"]).eq("5") | GRADE.meanings(events["AESEV"]).eq("5")
    return events["AESDTH"].eq("Y") | means_death(events["AEOUT"]) | graded


def signs_of_death(data: Lookup) -> pd.DataFrame:
    """For a whole dataset, the columns that `is_fatal` reads."""
    return pd.DataFrame({name: data.maybe(name) for name in SIGNS_OF_DEATH})


def fatal_is_known(data: Lookup) -> bool:
    """Whether fatal events can be counted. A grade of 5 shows one, but lower grades cannot show that there was none."""
    return (
        data.has("AEOUT") or data.has("AESDTH") or bool(is_fatal(signs_of_death(Lookup(data.dataset))).any())
    )


def criteria_met(data: Lookup) -> pd.DataFrame:
    """Whether each event of a whole dataset meets each criterion of seriousness. The columns are their words."""
    flags = {words: as_text(data.maybe(name)).eq("Y") for name, words in CRITERIA.items()}
    return pd.DataFrame({"fatal": is_fatal(signs_of_death(data)), **flags})


def is_unflagged(data: Lookup) -> pd.Series:
    """Whether each event of a whole dataset meets a criterion of seriousness, and is not flagged as serious."""
    return criteria_met(data).any(axis=1) & data.maybe("AESER").ne("Y")
