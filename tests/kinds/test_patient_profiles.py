import pytest

from reportgen import limits
from reportgen.charts.timeline import layout
from reportgen.model import Graphic, Profiles
from reportgen.model.graphics import Labels, Rectangles
from tests.histories import TABLES, captioned, column


@pytest.fixture
def study(small):
    return small(**TABLES)


def printed(ran):
    return [d.subtitle.split()[1] for d in ran.displays if d.subtitle.startswith("Subject ")]


def test_the_site_has_everyone_and_print_has_the_notable(study):
    ran = study.run(kind="patient_profiles")
    assert [display.medium for display in ran.displays] == ["screen", *["print"] * 4]
    (profiles,) = ran.displays[0].blocks
    assert isinstance(profiles, Profiles)
    assert column(profiles.facts, "Subject") == ["S1", "S2", "S3", "S10"]
    assert column(profiles.facts, "Events") == ["4", "1", "0", "1"]
    assert column(profiles.facts, "Died") == ["No", "Yes", "No", "No"]
    assert column(captioned(profiles.listings, "Abnormal values"), "Value") == ["310.5 H", "<5 L"]
    assert printed(ran) == ["S1", "S2", "S3"]


def test_a_printed_profile_is_the_sites_cut_to_one_subject(study):
    ran = study.run(kind="patient_profiles", subjects="S2", facts="TRTDURD")
    (graphic,) = (block for block in ran.displays[-1].blocks if isinstance(block, Graphic))
    assert not ran.figures
    bars = ran.displays[0].blocks[0].timeline.data["bars"].query("subject == 'S2'")
    _, *painted = (shapes for shapes in graphic.shapes if isinstance(shapes, Rectangles))
    assert [(own.fill, left, right) for own in painted for left, _, right, _ in own.boxes] == list(
        zip(bars["ink"], bars["x"], bars["x2"], strict=True)
    )
    assert column(captioned(ran.listings, "Adverse events"), "End") == ["2020-02-04 (25)"]
    cells = [cell.text for row in ran.tables[0].rows for cell in row.cells]
    assert dict(zip(cells[::2], cells[1::2], strict=True))["Duration of treatment (days)"] == "20"


def test_each_number_is_in_the_results_once(study):
    numbers = study.run(kind="patient_profiles").numbers
    assert not numbers.drop(columns="value").duplicated().any()


def test_a_large_default_set_is_cut_short_with_a_warning(study, monkeypatch):
    monkeypatch.setattr(limits, "PROFILES_OF_A_LARGE_STUDY", 1)
    monkeypatch.setattr(limits, "PRINTED_PROFILES", 3)
    ran = study.run(kind="patient_profiles")
    assert printed(ran) == ["S1", "S2", "S3"]
    assert not any("Only" in warning for warning in ran.warnings)
    monkeypatch.setattr(limits, "PRINTED_PROFILES", 2)
    ran = study.run(kind="patient_profiles")
    assert printed(ran) == ["S2"]  # deaths go first
    assert any("Only 1 of 3" in warning for warning in ran.warnings)


def test_nobody_need_be_printed(study):
    assert printed(study.run(kind="patient_profiles", subjects="none")) == []


def test_a_study_of_one_subject_and_no_dates(small):
    ran = small(adsl="USUBJID,TRT01A\n1,A").run(kind="patient_profiles", subjects="all")
    assert printed(ran) == ["1"]
    assert "Medications are not shown, as the data have no file of them." in ran.footnotes


def test_the_pilot(pilot):
    ran = pilot.run(kind="patient_profiles")
    profiles = ran.displays[0].blocks[0]
    assert len(profiles.facts.cells) == 254
    assert len(captioned(profiles.listings, "Adverse events").cells) == 1191
    assert {"01-701-1211", "01-704-1445", "01-710-1083", "01-718-1170"} <= set(printed(ran))
    labels = profiles.timeline.data["labels"]
    assert labels.loc[labels["align"] == "center", "text"].astype("str").astype(int).min() > -100


def test_a_liver_case_has_all_four_liver_tests(small):
    rows = [
        f"{subject},{code},9,{alt if code == 'ALT' else 20},40"
        for subject, alt in (("S1", 120), ("S2", 119))
        for code in ("ALT", "AST", "ALP", "BILI")
    ]
    adlb = "\n".join(["USUBJID,PARAMCD,ADY,AVAL,ANRHI", *rows])
    points = (
        small(**TABLES | {"adlb": adlb})
        .run(kind="patient_profiles")
        .displays[0]
        .blocks[0]
        .timeline.data["points"]
    )
    assert points.astype("str").groupby("subject")["what"].agg(list).to_dict() == {
        "S1": ["ALT", "AST", "ALP", "BILI"],
        "S2": ["ALT", "BILI"],
    }


def test_a_profile_has_only_its_own_subjects_footnotes(small):
    adlb = TABLES["adlb"] + "S1,ALT,ALT (U/L),Week 9,2020-02-25,Haemolysed,5,40,"
    ran = small(**TABLES | {"adlb": adlb}).run(kind="patient_profiles")
    site, _, first, second, third = (" ".join(display.footnotes) for display in ran.displays)
    for words in (
        "partial date allows",
        "1 medication record repeats another",
        "1 result given as text is not drawn",
    ):
        assert words in first
        assert words not in second + third
    assert "bound" in second
    assert "normal range" not in third
    assert ": 1" not in site
    assert "Printed" not in site
    facts = ran.displays[0].blocks[0].facts
    assert column(facts, "Results not drawn (undated, or text)") == ["1", "", "", ""]


def test_long_values_are_rounded_unless_that_hides_why_they_are_flagged(small):
    adlb = """
    USUBJID,PARAMCD,PARAM,ADY,AVAL,BASE,ANRLO,ANRHI
    S1,GLUC,Glucose,1,8.09418,5.27345,2.77550,6.1
    S1,GLUC,Glucose,2,6.10004,5.27345,2.77550,6.1
    S1,GLUC,Glucose,3,1234.56,5.27345,2.77550,6.1
    """
    study = small(**TABLES | {"adlb": adlb})
    ran = study.run(kind="patient_profiles")
    listing = captioned(ran.displays[0].blocks[0].listings, "Abnormal values")
    assert column(listing, "Value") == ["8.094 H", "6.10004 H", "1234.56 H"]
    assert column(listing, "Normal range")[0] == "2.776 to 6.1"
    assert column(listing, "Baseline")[0] == "5.273"
    assert 8.09418 in ran.values("value")
    (listing,) = study.run(kind="listing", dataset="adlb", columns=["AVAL", "BASE"]).listings
    assert listing.cells.iloc[0].tolist() == ["8.094 H", "5.273"]


def test_notes_on_the_whole_study_stand_under_the_index_alone(small):
    adcm = "USUBJID,CMTRT,CMPRESP,CMOCCUR\nS1,Aspirin,Y,Y\nS10,Heparin,Y,N"
    ran = small(**TABLES | {"adcm": adcm}).run(kind="patient_profiles", footnotes=["Mine."])
    site, index, *profiles = (" ".join(display.footnotes) for display in ran.displays)
    assert "did not occur" in index
    assert "did not occur" in " ".join(ran.displays[0].blocks[0].index_notes)
    assert all("did not occur" not in notes and "Mine." in notes for notes in [site, *profiles])


def test_serious_includes_an_event_that_meets_a_criterion_and_the_facts_say_so(small):
    adae = "USUBJID,AEDECOD,AESER,AESHOSP\nS1,Rash,N,N\nS2,Sepsis,Y,Y\nS10,Fall,N,Y"
    ran = small(**TABLES | {"adae": adae}).run(kind="patient_profiles", subjects="serious")
    assert printed(ran) == ["S2", "S10"]
    facts = ran.displays[0].blocks[0].facts
    assert column(facts, "Serious") == ["0", "1", "0", "0"]
    assert column(facts, "Serious by a criterion, not flagged") == ["", "", "", "1"]


def test_the_end_of_study_and_death_have_a_heading_of_their_own_and_a_test_has_the_treatment(study):
    ran = study.run(kind="patient_profiles", subjects="S2")
    (graphic,) = (block for block in ran.displays[-1].blocks if isinstance(block, Graphic))
    labels = sorted(
        (y, text) for own in graphic.shapes if isinstance(own, Labels) for _, y, text in own.texts
    )
    assert [text for y, text in labels if y > 0][:6] == [
        "Dosing", "Study treatment", "Disposition", "End of study", "Death", "Adverse events",
    ]  # fmt: skip
    periods = ran.displays[0].blocks[0].periods.set_index("subject")
    assert periods.loc["S2"].tolist() == ["Study treatment", 1, 20, False]


def test_a_timeline_too_tall_for_a_page_continues_with_each_lane_once(small):
    terms = [f"Event {number}" for number in range(120)]
    adae = "\n".join(["USUBJID,AEDECOD,ASTDY,AENDY,AESEV", *(f"S1,{term},3,9,SEVERE" for term in terms)])
    ran = small(**TABLES | {"adae": adae}).run(kind="patient_profiles", subjects="S1")
    parts = [block for block in ran.displays[-1].blocks if isinstance(block, Graphic)]
    assert len(parts) == 3
    named = []
    for part in parts:
        labels = {text: y for own in part.shapes if isinstance(own, Labels) for _, y, text in own.texts}
        bars = [
            box
            for own in part.shapes
            if own[0] == "#9c1c14" and isinstance(own, Rectangles)
            for box in own.boxes
        ]
        events = [text for text in labels if text in terms]
        assert all(
            top < labels[text] < bottom for text, (_, top, _, bottom) in zip(events, bars, strict=True)
        )
        assert part.height < 800 and labels["Mild"] < 0 < bars[-1][3] < labels["Study day"]
        assert ("Adverse events (continued)" in labels) == bool(named)
        named += events
    assert named == terms


def test_subjects_are_laid_out_alike_in_batches(study, monkeypatch):
    def graphics():
        blocks = study.run(kind="patient_profiles", subjects="all").blocks
        return [block for block in blocks if isinstance(block, Graphic)]

    together = graphics()
    monkeypatch.setattr(layout, "_SUBJECTS_AT_ONCE", 1)
    assert len(together) == 4
    assert graphics() == together
