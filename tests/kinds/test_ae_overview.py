from reportgen.demo.pilot import load
from tests.studies import ARMS

ADSL = "USUBJID,TRT01A\n1,A\n2,A\n3,B\n4,B"


def test_pilot_reference_values(pilot):
    ran = pilot.run(kind="ae_overview")
    assert ran.values("n", category="any") == [65, 77, 76]
    assert ran.values("events", category="any") == [281, 412, 433]
    assert ran.values("n", category="serious") == [0, 1, 2]
    assert ran.values("n", category="fatal") == [2, 1, 0]
    worst = [ran.values("n", level=level) for level in ("MILD", "MODERATE", "SEVERE")]
    assert worst == [[36, 19, 22], [24, 42, 46], [5, 16, 8]]
    assert set(ran.row("Leading to discontinuation of treatment")) == {"not collected"}
    assert ran.values("n", category="discontinuation") == []
    facts = {fact.label: fact.values[0][1] for fact in ran.facts}
    assert facts == {
        "Any": "65 (75.6%)",
        "Serious": "0",
        "Fatal": "2 (2.3%)",
        "Leading to discontinuation": "not collected",
    }


def test_pharmaverse_equals_plain_pandas(pharmaverse):
    adae = load("pharmaverseadam", "adae")[0].query("TRTEMFL == 'Y'")
    ran = pharmaverse.run(kind="ae_overview")
    chosen = {
        "related": ~adae["AEREL"].isin(["NONE", "REMOTE"]),
        "severe": adae["AESEV"] == "SEVERE",
        "serious": adae["AESER"] == "Y",
        "fatal": adae["AEOUT"] == "FATAL",
    }
    for category, mask in chosen.items():
        expected = adae[mask].groupby("TRT01A")["USUBJID"].nunique().reindex(ARMS, fill_value=0)
        assert ran.values("n", category=category) == expected.tolist()


def test_actions_grades_and_missing_relationships(small):
    adae = """
        USUBJID,AEDECOD,AETOXGR,AEREL,AESER,AESHOSP,AEACN
        1,Rash,4,,Y,Y,Drug withdrawn
        1,Itch,1,NOT RELATED,N,N,DOSE REDUCED
        2,Rash,2,UNLIKELY,N,Y,Temporarily discontinued
        3,Rash,,NOT RELATED,N,N,DOSE NOT CHANGED
        4,Rash,1,NOT RELATED,N,N,SEE COMMENT
    """
    ran = small(adsl=ADSL, adae=adae).run(kind="ae_overview")
    expected = {
        "related": 1,
        "grade_3": 1,
        "hospitalisation": 1,
        "discontinuation": 1,
        "dose_change": 2,
        "interruption": 1,
        "increase": 0,
    }
    assert {name: ran.values("n", category=name) for name in expected} == {
        k: [n, 0] for k, n in expected.items()
    }
    assert [ran.values("n", level=level) for level in ("1", "4", "5", "Missing")] == [
        [0, 1],
        [1, 0],
        [0, 0],
        [0, 1],
    ]
    assert "a criterion of seriousness is met: 1 event in 1 subject." in ran.cautions
    assert "SEE COMMENT" in ran.warnings[0]


def test_any_of_several_actions_counts(small):
    adae = "USUBJID,AEDECOD,AEACN,AEACN1,AEACN2\n1,Rash,MULTIPLE,DOSE REDUCED,DRUG WITHDRAWN"
    ran = small(adsl=ADSL, adae=adae).run(kind="ae_overview")
    assert ran.values("n", category="discontinuation") == ran.values("n", category="reduction") == [1, 0]
    assert not ran.warnings


def test_absent_columns_are_not_collected(small):
    ran = small(adsl=ADSL, adae="USUBJID,AEDECOD\n1,Rash").run(kind="ae_overview")
    assert set(ran.numbers["category"]) == {"any"}
    assert {cell.text for row in ran.tables[0].rows[1:] for cell in row.cells[1:]} == {"not collected"}


def test_what_the_last_meeting_lacked_is_not_zero(small):
    earlier = small(adsl=ADSL, adae="USUBJID,AEDECOD\n1,Rash")
    study = small(adsl=ADSL, adae="USUBJID,AEDECOD,AESER\n1,Rash,Y")
    ran = study.but(previous={"folder": str(earlier.folder / "data")}).run(kind="ae_overview", previous=True)
    assert ran.row("Serious")[:2] == ["not collected", "1 (50.0)"]
    assert ran.row("Any adverse event")[:2] == ["1 (50.0)", "1 (50.0)"]


def test_grades_below_5_do_not_show_that_no_event_was_fatal(small):
    study = small(adsl=ADSL, adae="USUBJID,AEDECOD,AETOXGR\n1,Rash,2")
    assert set(study.run(kind="ae_overview").row("Fatal, whether or not marked serious")) == {"not collected"}
    assert set(study.run(kind="death_table").row("Fatal treatment-emergent event")) == {"not collected"}
    assert "Deaths were not collected" in study.run(kind="listing", preset="deaths").blocks[0].html
    assert "Not collected: which events were fatal" in study.run(kind="ae_overview", only="fatal").cautions


def test_an_event_that_is_fatal_by_its_severity_alone_counts_everywhere(small):
    study = small(adsl=ADSL, adae="USUBJID,AEDECOD,AESEV\n1,Stroke,FATAL\n1,Rash,MILD")
    assert study.run(kind="ae_overview").values("n", category="fatal") == [1, 0]
    assert study.run(kind="death_table").values("n", term="Stroke") == [1, 0]
    ran = study.run(kind="ae_table", only="fatal")
    assert ran.values("n", term="Stroke") == [1, 0] and not ran.cautions


def test_the_table_and_the_plot_of_rates_both_say_that_a_window_overrides_follow_up(small):
    study = small(
        adsl="USUBJID,TRT01A,TRTSDT,TRTEDT,EOSDT\n1,A,2024-01-01,2024-03-01,2024-06-01",
        adae="USUBJID,AEDECOD,ASTDT\n1,Rash,2024-02-01",
    ).but(on_treatment={"days_after_last_dose": 30})
    for options in ({"kind": "ae_overview", "rates": True}, {"kind": "rate_plot"}):
        (warning,) = study.run(**options, follow_up="study").warnings
        assert warning.startswith("`follow_up` has no effect")


def test_a_cumulative_incidence_above_zero_never_prints_as_zero(small):
    adsl = "USUBJID,TRT01A,TRTSDT,TRTEDT\n" + "\n".join(f"{n},A,2024-01-01,2024-03-01" for n in range(2500))
    study = small(adsl=adsl, adae="USUBJID,AEDECOD,ASTDT\n1,Rash,2024-01-05")
    assert (
        study.run(kind="ae_overview", incidence_at=30).row("Any adverse event")[1].startswith("<0.1 (<0.1, ")
    )
