"""All the data here are simulated, but for the pilot study's."""

from itertools import combinations

import pandas as pd
import pytest

from reportgen.charts import text
from reportgen.kinds.subject_flow.layout import BoxLine, lay_out
from tests import period_studies

ADSL = """
USUBJID,TRT01P,TRT01A,SEX,RFICDT,SCRFDT,RANDDT,TRTSDT,EOTDT,EOTSTT,DCTREAS,EOSDT,EOSSTT,DCSREAS,ITTFL
1,Placebo,Placebo,F,2024-01-01,,2024-01-05,2024-01-05,2024-04-01,COMPLETED,,2024-05-01,COMPLETED,,Y
2,Placebo,Zorbex,M,2024-01-01,,2024-01-06,2024-01-06,,ONGOING,,,ONGOING,,Y
3,Zorbex,Zorbex,F,2024-01-02,,2024-01-07,2024-01-07,2024-02-01,DISCONTINUED,Adverse event,,ONGOING,,Y
4,Zorbex,Zorbex,F,2024-01-20,,2024-02-08,2024-02-08,2024-03-01,DISCONTINUED,Moved,2024-03-01,DISCONTINUED,Moved,Y
5,Zorbex,,M,2024-01-03,,2024-01-09,,,,,2024-01-10,DISCONTINUED,Withdrew consent,Y
6,Screen Failure,Screen Failure,F,2024-01-03,2024-01-08,,,,,,,,Criteria not met,N
7,Screen Failure,Screen Failure,M,2024-01-25,2024-02-05,,,,,,,,,N
8,,,F,2024-03-01,,,,,,,,,,N
"""


def totals(ran):
    rows = ran.numbers.query("statistic == 'n' and arm == 'Total' and reason == ''")
    return dict(zip(rows["stage"], rows["value"], strict=True))


def crowded(arms):
    """Twelve subjects an arm, who stop for six long reasons, and twelve screen failures."""
    reasons = [
        f"Reason {n}: the investigator judged that going on was not in the subject's interest"
        for n in range(6)
    ]
    rows = [
        (f"{arm}-{n}", f"Zorbexumab {10 * arm + 10} mg twice daily", "Y", "Y", *[status, why] * 2)
        for arm in range(arms)
        for n, (status, why) in enumerate(
            [("COMPLETED", None)] * 6 + [("DISCONTINUED", why) for why in reasons]
        )
    ]
    rows += [(f"F{n}", "Screen Failure", "N", "N", None, None, None, reasons[n % 6]) for n in range(12)]
    names = ["USUBJID", "TRT01P", "SAFFL", "ITTFL", "EOTSTT", "DCTREAS", "EOSSTT", "DCSREAS"]
    return pd.DataFrame(rows, columns=names)


def test_screen_failures_count_though_they_have_no_arm(small):
    adsl = "USUBJID,TRT01P,RANDDT\nA,Placebo,2023-05-01\nB,Zorbex,2023-05-02\nC,Screen Failure,"
    ran = small(adsl=adsl).run(kind="subject_flow")
    assert [[cell.text for cell in row.cells] for row in ran.tables[0].rows[1:5]] == [
        ["Screened", "", "", "3"],
        ["Failed screening", "", "", "1 (33.3)"],
        ["Enrolled", "", "", "2 (66.7)"],
        ["Randomised", "1", "1", "2"],
    ]
    assert ran.tables[0].rows[2].cells[-1].subjects == ("C",)
    assert ran.row("Treated") == ["not collected"] * 3
    assert not ran.warnings and "leaves out" not in ran.footnotes


def test_every_stage(small):
    ran = small(adsl=ADSL).run(kind="subject_flow")
    assert totals(ran) == {
        "screened": 8, "failed": 2, "in screening": 1, "enrolled": 5, "randomised": 5,
        "treated": 4, "other arm": 1, "not treated": 1,
        "treatment ongoing": 1, "treatment completed": 1, "treatment discontinued": 2,
        "study ongoing": 2, "study on treatment": 1, "follow-up": 1, "study completed": 1, "study discontinued": 2,
        "ITTFL": 5, "SAFFL": 4,
    }  # fmt: skip
    assert ran.values("n", stage="randomised") == [2, 3]  # as planned
    assert ran.row("Adverse event") == ["0", "1 (33.3)", "1 (20.0)"]
    assert ran.row("Criteria not met")[-1] == ran.row("No reason recorded")[-1] == "1 (12.5)"
    assert not ran.warnings


def test_a_cut_off_holds_those_who_had_been_screened(small):
    found = totals(small(adsl=ADSL).but(data={"cutoff": "2024-01-31"}).run(kind="subject_flow"))
    stages = ("screened", "failed", "in screening", "randomised", "treatment ongoing", "study discontinued")
    assert [found[stage] for stage in stages] == [7, 1, 2, 4, 3, 1]


@pytest.mark.parametrize(("cutoff", "counts"), [(None, [4, 2, 0, 2]), ("2024-01-10", [3, 0, 1, 2])])
@pytest.mark.parametrize("edition", ["open", "closed"])
def test_dm_gives_the_failures_that_adsl_lacks(small, cutoff, counts, edition):
    study = small(
        {"editions": ["open", "closed"], "arms": {"order": ["Placebo", "Zorbex"]}},
        adsl="USUBJID,TRT01P,RANDDT\n1,Placebo,2024-01-05\n2,Zorbex,2024-01-05",
        dm="USUBJID,ARM,RFICDTC\n1,Placebo,2024-01-01\n2,Zorbex,2024-01-01\n3,,2024-01-02\n4,Screen Failure,2024-02-01",
        ds="USUBJID,DSDECOD,DSTERM,DSSTDTC\n3,SCREEN FAILURE,Took Zorbex before,2024-01-20",
    )
    ran = study.but(data={"cutoff": cutoff}).run(edition, kind="subject_flow")
    assert [
        totals(ran).get(stage, 0) for stage in ("screened", "failed", "in screening", "randomised")
    ] == counts
    assert ("Zorbex" in ran.numbers.to_csv()) == (edition == "closed")
    assert (
        cutoff
        or ran.row("Took [masked] before" if edition == "open" else "Took Zorbex before")[-1] == "1 (25.0)"
    )


def test_the_open_edition_is_pooled(small):
    ran = small({"editions": ["open"]}, adsl=ADSL).run("open", kind="subject_flow")
    closed = totals(small(adsl=ADSL).run(kind="subject_flow"))
    assert totals(ran) == {stage: n for stage, n in closed.items() if stage != "other arm"}
    assert not {"Placebo", "Zorbex"} & {*ran.numbers["arm"], *ran.figures[0].data["words"]["text"]}
    assert not any(cell.subjects for row in ran.tables[0].rows for cell in row.cells)


def test_the_diagram_of_one_arm_has_no_blank_margin():
    lines = [BoxLine("Treated", {"Total": 9})]
    diagram = lay_out(
        [(BoxLine("Screened", {"": 9}), [])], [lines], ["Total"], 650, shared_labels=False, named=False
    )
    assert [(box["left"], box["right"]) for box in diagram.boxes] == [(55, 245), (0, 300)]
    assert {line["x"] for line in diagram.lines} == {head["x"] for head in diagram.heads} == {150}


def test_a_subgroup_narrows_screening_too(small):
    found = totals(small(adsl=ADSL).run(kind="subject_flow", where="SEX = 'M'"))
    assert [found[stage] for stage in ("screened", "failed", "randomised")] == [3, 1, 2]


@pytest.mark.parametrize(
    ("record", "fault"),
    [
        ("X,,Y,Y,N,N,,", "had no arm, though randomised"),
        ("X,A,Y,N,Y,N,ONGOING,ONGOING", "had treatment without being randomised"),
        ("X,A,Y,N,N,Y,,", "had ITTFL = Y without being randomised"),
        ("X,A,N,Y,Y,Y,ONGOING,ONGOING", "passed screening without being enrolled"),
        ("X,Screen Failure,Y,N,N,N,,", "both enrolled (ENRLFL) and failed screening"),
        ("X,A,Y,Y,Y,Y,ONGOING,COMPLETED", "ended the study, with treatment still ongoing"),
        ("X,A,Y,Y,N,Y,COMPLETED,COMPLETED", "completed treatment without a dose"),
    ],
)
def test_a_fork_that_does_not_add_up_names_its_subjects(small, record, fault):
    adsl = (
        f"USUBJID,TRT01P,ENRLFL,RANDFL,SAFFL,ITTFL,EOTSTT,EOSSTT\n1,A,Y,Y,Y,Y,COMPLETED,COMPLETED\n{record}"
    )
    ran = small(adsl=adsl).run(kind="subject_flow")
    (warning,) = ran.warnings
    assert f"1 subject (X) {fault}" in warning and fault in ran.cautions


def test_a_crossover_by_sequence(small):
    study = small(**period_studies.adam(period_studies.CROSSOVER, sequence_variable=True))
    ran = study.run(kind="subject_flow", arms="TRTSEQP")
    assert ran.values("n", stage="period 2") == [5, 6]


@pytest.mark.parametrize("arms", [1, 2, 3, 4, 6, 7])
def test_the_diagram_fits_the_page_and_no_words_overlap(small, arms):
    ran = small(adsl=crowded(arms)).run(kind="subject_flow")
    assert len(ran.figures) == 1 + (arms > 6)
    assert sum(row.cells[0].text.startswith("Reason") for row in ran.tables[0].rows) == 18
    for figure in ran.figures:
        assert figure.spec["width"] <= 660 and figure.spec["height"] <= 720
        extents = []
        for word in figure.data["words"].itertuples():
            width = text.width(word.text) * (1.08 if word.weight == "bold" else 1)
            left = word.x - width * {"left": 0, "center": 0.5, "right": 1}[word.align]
            extents.append((left, left + width, word.y, word.y + 13 * text.line_count(word.text)))
        assert all(left >= 0 and right <= figure.spec["width"] for left, right, *_ in extents)
        for a, b in combinations(extents, 2):
            assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
        counts = {float(words) for words in figure.data["words"]["text"] if words.isdigit()}
        assert counts <= set(ran.numbers.query("statistic == 'n'")["value"])


def test_the_pilot(pilot):
    ran = pilot.run(kind="subject_flow")
    assert ran.row("Screened") == ["not collected"] * 4
    assert ran.values("n", stage="randomised") == [86, 84, 84]
    assert ran.values("n", stage="study completed") == [58, 25, 27]
    assert ran.values("n", stage="study discontinued", reason="Adverse Event") == [8, 44, 40]
