import pandas as pd
import pytest

ADSL = pd.DataFrame({"USUBJID": ["S1", "S2"], "TRT01A": ["A", "B"], "AGE": [40, 70]})
ADQS = pd.DataFrame(
    {
        "USUBJID": ["S1", "S1", "S2", "S2"],
        "PARAMCD": "CGI",
        "PARAM": "Global impression",
        "AVISIT": ["Baseline", "Week 8"] * 2,
        "AVISITN": [0, 8] * 2,
        "AVAL": [4, 3, 4, 5],
        "ANL01FL": "Y",
        "ANL02FL": "Y",
        "ONTRTFL": "Y",
        "DTYPE": ["", "", "", "LOCF"],
    }
)


@pytest.fixture
def study(small):
    return small(adsl=ADSL, adqs=ADQS)


@pytest.mark.parametrize(
    ("where", "words", "exactly"),
    [
        ("ANL01FL = 'Y'", "it is flagged for analysis", "ANL01FL = Y"),
        ("ANL02FL ne 'Y'", "it is not flagged for analysis 2", "ANL02FL ≠ Y"),
        (
            "ONTRTFL = 'Y' and AVAL >= 4",
            "ONTRTFL is Yes and the value is at least 4",
            "ONTRTFL = Y and AVAL ≥ 4",
        ),
        (
            "DTYPE is missing or DTYPE = 'LOCF'",
            "the value is as observed or the last one carried forward",
            "DTYPE = missing or LOCF",
        ),
        ("AVISITN > 0", "the visit is after Baseline", "AVISITN > 0"),
        ("AVISITN > 1", "the visit's number is above 1", "AVISITN > 1"),
        (
            "PARAMCD = 'CGI' and AVISITN in (0, 8)",
            "the parameter is Global impression, and the visit is Baseline or Week 8",
            "PARAMCD = CGI and (AVISITN = 0 or 8)",
        ),
        (
            "AVAL < 4 or (AVAL > 4 and AVISITN = 8)",
            "the value is below 4 or (the value is above 4 and the visit is Week 8)",
            "AVAL < 4 or (AVAL > 4 and AVISITN = 8)",
        ),
    ],
)
def test_a_footnote_has_the_words_and_the_source_line_the_condition(study, where, words, exactly):
    ran = study.run(kind="listing", dataset="adqs", columns=["AVAL"], where=where)
    assert f"A record counts only if {words}." in ran.footnotes
    assert ran.output.source == f"ADQS, ADSL. Records: {exactly}."


def test_a_responder_is_defined_twice(study):
    ran = study.run(
        kind="effect", model="binary", dataset="adqs", visits="Week 8", response="AVAL < 4", where="AGE > 18"
    )
    assert (
        "A subject is a responder if the value is below 4." in ran.footnotes and "AVAL" not in ran.footnotes
    )
    assert ran.output.source == "ADQS, ADSL. Responder: AVAL < 4. Subjects: AGE > 18."
