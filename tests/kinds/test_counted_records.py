"""The subjects and records behind counts, set against the data files."""

import pickle

import pandas as pd
import pytest

from reportgen import limits
from reportgen.model import Profiles
from tests.studies import ARMS


def counts(ran):
    return [cell for table in ran.tables for row in table.rows for cell in row.cells if cell.subjects]


def records(ran, cell):
    listing = ran.output.records[cell.records.listing]
    cells = listing.cells.set_axis([column.label for column in listing.columns], axis=1)
    return cells.iloc[list(cell.records.rows)]


def cell_at(ran, label, column):
    return next(row for row in ran.tables[0].rows if row.cells[0].text == label).cells[column]


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "ae_table", "worst": "severity", "terms": ["SYNCOPE", "PRURITUS"]},
        {"kind": "ae_overview", "subgroups": ["SEX"]},
        {"kind": "death_table"},
        {"kind": "disposition"},
        {"kind": "demographics"},
        {"kind": "exposure"},
        {"kind": "liver_plot"},
        {"kind": "rate_plot"},
        {"kind": "subject_flow"},
        {"kind": "enrollment"},
        {"kind": "grass_plot", "weeks": 3},
        {"kind": "table", "dataset": "adae", "across": ["SEX"], "rows": ["AESEV"]},
        *(
            {"kind": kind, "parameters": ["K"]}
            for kind in (
                "outlier_table",
                "shift_table",
                "summary_by_visit",
                "box_plot",
                "mean_plot",
                "scatter_plot",
            )
        ),
    ],
    ids=lambda options: options["kind"],
)
def test_the_records_of_a_count_are_those_of_its_subjects(pilot, options):
    ran = pilot.run(**options)
    traced = [cell for cell in counts(ran) if cell.records.rows]
    assert traced
    for cell in traced:
        assert set(records(ran, cell)["Subject"]) == set(cell.subjects)
    assert b"TracedSubjects" not in pickle.dumps(ran.output)


def test_a_count_of_events_opens_those_events(pilot):
    ran = pilot.run(kind="ae_table")
    events = pd.read_parquet(pilot.folder / "data/adae.parquet")
    events = events[events["AEDECOD"].eq("SYNCOPE") & events["TRTEMFL"].eq("Y") & events["TRTA"].eq(ARMS[1])]
    found = records(ran, cell_at(ran, "SYNCOPE", 2))
    assert sorted(
        zip(found["Subject"], found["Day"].astype(int), found["Severity"].str.upper(), strict=True)
    ) == sorted(zip(events["USUBJID"], events["ASTDY"], events["AESEV"], strict=True))
    who = ran.output.subjects.cells.set_index(0).loc[events["USUBJID"]]
    assert who.to_numpy().tolist() == [[ARMS[1], f"{row.AGE:g}", row.SEX] for row in events.itertuples()]


ADSL = "USUBJID,TRT01A,SAFFL,AGE,SEX\n" + "\n".join(
    f"S{n},{('Placebo', 'Zorbex')[n % 2]},Y,{50 + n},F" for n in range(8)
)
ADAE = "USUBJID,AEBODSYS,AEDECOD,TRTEMFL,ASTDY\nS0,Skin,Rash,Y,3\n" + "S1,Skin,Itch,Y,4\n" * 5


def opened(ran, label, column, *names):
    """These columns of the records behind a count, in order, with "" for a blank."""
    return sorted(
        records(ran, cell_at(ran, label, column))[["Subject", *names]].fillna("").to_numpy().tolist()
    )


def test_a_count_of_responders_opens_the_values_that_were_judged(small):
    adeff = """
        USUBJID,PARAMCD,AVISIT,AVISITN,ADY,AVAL
        S0,X,Week 4,4,27,1
        S1,X,Week 4,4,28,7
        S3,X,Week 4,4,30,2
        S5,X,Week 4,4,29,9
    """
    keys = {"kind": "effect", "model": "binary", "dataset": "adeff", "response": "AVAL > 5"}
    ran = small({"arms": {"control": "Placebo"}}, adsl=ADSL, adeff=adeff).run(**keys)
    assert opened(ran, "Subjects analysed", 2, "Day", "Value", "Counts as") == [
        ["S1", "28", "7", "Responder"],
        ["S3", "30", "2", "Non-responder"],
        ["S5", "29", "9", "Responder"],
        ["S7", "", "", "Non-responder (no outcome)"],
    ]


def test_a_week_of_the_grass_plot_opens_the_events_so_far(small):
    adae = "USUBJID,AEDECOD,TRTEMFL,ASTDY\nS1,Rash,Y,3\nS1,Itch,Y,9\nS3,Pain,Y,15\nS3,Cough,N,1"
    ran = small(adsl=ADSL, adae=adae).run(kind="grass_plot")
    assert opened(ran, "2", 4, "Event", "Day") == [["S1", "Itch", "9"], ["S1", "Rash", "3"]]


def test_a_best_response_opens_the_assessments(small):
    adrs = "USUBJID,PARAMCD,PARAM,AVISIT,ADY,AVALC\nS1,OVR,Overall,Week 6,43,PR\nS1,OVR,Overall,Week 12,85,PD"
    ran = small(adsl=ADSL, adrs=adrs).run(kind="best_response")
    assert opened(ran, "Partial response", 2, "Day", "Overall response") == [
        ["S1", "43", "Partial response"],
        ["S1", "85", "Progressive disease"],
    ]


def test_a_geometric_mean_opens_each_titre_and_what_it_counts_as(small):
    adis = """
        USUBJID,PARAMCD,PARAM,AVISIT,AVISITN,ADY,AVAL,ALLOQ
        S1,T,Titre,Day 29,2,29,4,10
        S3,T,Titre,Day 29,2,30,80,10
    """
    ran = small({"arms": {"control": "Placebo"}}, adsl=ADSL, adis=adis).run(kind="geometric_means")
    assert opened(ran, "Zorbex (N=4)", 1, "Value", "Counts as") == [["S1", "4", "5"], ["S3", "80", "80"]]


def test_a_visit_opens_when_it_was_due_and_done(small):
    adsl = """
        USUBJID,TRT01A,TRTSDT,EOSSTT,EOSDT
        S0,A,2024-01-01,COMPLETED,2024-03-01
        S1,A,2024-01-02,COMPLETED,2024-03-01
    """
    advs = "USUBJID,PARAMCD,AVISIT,ADT,AVAL\nS0,P,Week 2,2024-01-16,60"
    ran = small(adsl=adsl, advs=advs).run(kind="completeness", parts="visits", schedule={"Week 2": 15})
    assert opened(ran, "Week 2 (day 15)", 1, "Status", "Due", "Done on day") == [
        ["S0", "Done", "2024-01-15", "16"],
        ["S1", "Missed", "2024-01-16", ""],
    ]


def test_a_benefit_or_harm_opens_the_count_of_its_source_and_subgroup(small):
    adsl = """
        USUBJID,TRT01P,TRT01A,SEX
        S0,Placebo,Placebo,F
        S1,Zorbex,Zorbex,F
        S2,Placebo,Zorbex,M
        S3,Zorbex,Zorbex,M
    """
    adae = "USUBJID,AEDECOD,TRTEMFL,ASTDY\nS1,Rash,Y,3\nS2,Rash,Y,5\nS3,Rash,Y,8\nS3,Itch,Y,9"
    table = {"kind": "ae_table", "levels": "AEDECOD"}
    ran = small({"arms": {"variable": "TRT01A", "control": "Placebo"}}, adsl=adsl, adae=adae).run(
        beside=[table | {"id": "sexes", "by": "SEX"}, table | {"id": "planned", "arms": "planned"}],
        kind="benefit_risk",
        benefits={"label": "Men", "output": "sexes", "choose": {"term": "Rash", "sex": "M"}},
        harms={"label": "As randomised", "output": "planned", "choose": {"term": "Rash"}},
    )
    assert opened(ran, "Men", 2, "Event", "Day") == [["S2", "Rash", "5"], ["S3", "Rash", "8"]]
    assert opened(ran, "As randomised", 1, "Counted under") == [["S2", "Placebo"]]
    (mark,) = ran.figures[0].data["differences"].query("outcome == 'As randomised'").itertuples()
    assert ran.tables[0].rows[mark.count_row].cells[mark.count_column].subjects == ("S1", "S3")
    assert b"TracedSubjects" not in pickle.dumps(ran.output)


@pytest.mark.parametrize("kind", ["subject_flow", "enrollment", "completeness"])
def test_the_open_edition_opens_nobody(small, kind):
    adsl = "USUBJID,TRT01P,TRT01A,SITEID,TRTSDT,EOSSTT,DCSREAS\n" + "\n".join(
        f"WHO{n},{('Placebo', 'Zorbex')[n % 2]},Zorbex,1,2024-01-0{n + 1},DISCONTINUED,Moved"
        for n in range(8)
    )
    pooled = small(adsl=adsl).run("open", kind=kind).output
    assert (pooled.subjects, pooled.records) == (None, ())
    assert not any(text in pickle.dumps(pooled) for text in (b"Zorbex", b"WHO"))


def test_beyond_the_limit_the_largest_counts_open_only_their_subjects(small, monkeypatch):
    monkeypatch.setattr(limits, "RECORDS_BEHIND_COUNTS", 3)
    ran = small(adsl=ADSL, adae=ADAE).run(kind="ae_table")
    assert records(ran, cell_at(ran, "Rash", 3)).to_numpy().tolist() == [["S0", "Rash", "3"]]
    itch = cell_at(ran, "Itch", 3)
    assert (itch.subjects, itch.records.rows, itch.records.too_many) == (("S1",), (), True)


def test_the_open_edition_has_no_records_and_coded_arms_stay_coded(small):
    study = small(adsl=ADSL, adae=ADAE)
    pooled = study.run("open", kind="ae_table").output
    assert (pooled.subjects, pooled.records) == (None, ())
    assert not any(text in pickle.dumps(pooled) for text in (b"Zorbex", b"S0", b"S1"))
    coded = study.but(arms={"codes": {"Placebo": "B", "Zorbex": "A"}}).run("closed", kind="ae_table").output
    assert coded.subjects.cells.to_numpy().tolist() == [["S0", "B", "50", "F"], ["S1", "A", "51", "F"]]
    assert b"Zorbex" not in pickle.dumps(coded)


def test_a_profile_has_each_measured_value_once_and_units_apart(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,AVALU,AVISIT,ADY,AVAL,AVALC,DTYPE
        S0,K,Potassium,mmol/L,Week 2,14,4.5,,
        S0,K,Potassium,mmol/L,End of treatment,14,4.5,,
        S0,K,Potassium,mmol/L,Week 4,28,4.5,,LOCF
        S0,K,Potassium,mmol/L,Week 1,7,,>9,
        S1,K,Potassium,mg/dL,Week 1,7,17,,
    """
    ran = small(adsl=ADSL, adlb=adlb).run(kind="patient_profiles")
    (profiles,) = (block for block in ran.blocks if isinstance(block, Profiles))
    found = {
        name: own[["subject", "day", "bound", "value"]].to_numpy().tolist()
        for name, own in profiles.tests.items()
    }
    assert found == {
        "Potassium (mg/dL)": [["S1", 7, "", 17]],
        "Potassium (mmol/L)": [["S0", 7, ">", 9], ["S0", 14, "", 4.5]],
    }


def test_a_change_behind_a_count_is_rounded_half_away_from_zero(small):
    adlb = "USUBJID,PARAMCD,AVISIT,AVISITN,ABLFL,AVAL,BASE,CHG\nS0,X,Baseline,0,Y,1,1,\nS0,X,Week 2,2,,3.5625,1,2.5625"
    (records,) = small(adsl=ADSL, adlb=adlb).run(kind="summary_by_visit").output.records
    assert "2.563" in records.cells.to_numpy()
