import pytest

from reportgen.errors import InputError
from reportgen.model import FRAME
from reportgen.render.images import picture
from tests.histories import ADSL, TABLES, captioned, column


@pytest.fixture
def study(small):
    return small(**TABLES)


def timeline(study, subjects="S1", **options):
    return study.run(kind="subject_timeline", subjects=subjects, **options)


def ticks(figure):
    labels = figure.data["labels"]
    return labels[labels["align"] == "center"].set_index("text")["x"]


def test_bars_and_points_lie_at_their_days(study):
    (figure,) = timeline(study).figures
    day_1, day_14 = ticks(figure)[["1", "14"]]
    bars, points = figure.data["bars"], figure.data["points"]
    rash = bars[bars["when"].str.startswith("2020-01-10")].iloc[0]

    def day(x):
        return 1 + 13 * (x - day_1) / (day_14 - day_1)

    assert day((rash["x"] + rash["x2"]) / 2) == pytest.approx(15, abs=0.1)
    assert day(points["x"]).tolist() == pytest.approx([-7, 28, 49], abs=0.1)
    assert points["shape"].tolist() == ["circle", "circle", "triangle-up"]
    (band,) = figure.data["bands"].itertuples()
    assert band.y == points["y"][1]  # 40 is the upper limit


def test_a_far_off_start_is_clipped_and_marked(study):
    ran = timeline(study)
    (figure,) = ran.figures
    assert ticks(figure).index.astype(int).min() == -7
    assert ran.values("start_day", term="Arthritis") == [-6970]
    marks = figure.data["marks"].groupby("what")["shape"].agg(set)
    assert len(marks["Arthritis"] - {"triangle-right"}) == 1
    assert marks["Hepatitis"] == {"diamond", "triangle-right"}
    assert marks["Rash"] == {"circle"}  # resolved with no date, so not ongoing


def test_the_bars_are_painted(study):
    (figure,) = timeline(study).figures
    colours = {colour for _, colour in picture(figure).getcolors(2**20)}
    assert {(0x44, 0x54, 0x6A), (0x4F, 0x9D, 0x8C)} <= colours  # dosing and medications are not in the key


def test_repeated_medications_show_once(study):
    ran = timeline(study)
    listing = captioned(ran.listings, "Medications")
    assert column(listing, "Medication") == ["Aspirin", "Prednisone"]
    assert column(listing, "Start") == ["2015", "2020-02-16 (47)"]
    assert "1 medication record repeats another, and is not shown again." in ran.footnotes


def test_doses_come_from_exposure_records(small):
    ex = """
    USUBJID,EXTRT,EXDOSE,EXDOSU,EXSTDTC,EXENDTC
    S1,Drug,10,mg,2020-01-01,2020-01-14
    S1,Drug,20,mg,2020-01-15,2020-02-19
    """
    ran = timeline(small(adsl=ADSL, ex=ex), ["S1", "S2"])
    assert ran.values("end_day", subject="S1", level="Dosing") == [14, 50, 60]
    assert ran.values("end_day", subject="S2", term="Study treatment") == [20]
    assert {"Drug 10 mg", "Drug 20 mg"} <= set(ran.figures[0].data["labels"]["text"])
    assert "Adverse events are not shown" in ran.footnotes


def test_treatment_at_the_cut_off_is_ongoing(study):
    ran = timeline(study.but(data={"cutoff": "2020-01-31"}))
    marks = ran.figures[0].data["marks"]
    assert marks.loc[marks["what"] == "Study treatment", "shape"].tolist() == ["triangle-right"]
    assert ran.values("end_day", term="Study treatment") == []


def test_day_by_day(study):
    (figure,) = timeline(study, animate="day").figures
    frames = figure.animation.frames
    assert [frame.label for frame in frames] == [f"Day {day}" for day in range(-7, 61) if day]
    assert [frame.label for frame in frames if frame.printed] == ["Day 60"]
    assert figure.data["curtain"]["x"].is_monotonic_increasing
    assert figure.data["curtain"][FRAME].max() == len(frames) - 2


def test_subject_by_subject(study):
    (figure,) = timeline(study, "all", animate="subject").figures
    assert [frame.label for frame in figure.animation.frames] == ["S1", "S2", "S3", "S10"]
    assert set(figure.data["bars"].query(f"{FRAME} == 1")["subject"]) == {"S2"}


def test_who_is_shown_by_default(study):
    def shown(**options):
        return [display.subtitle for display in study.run(kind="subject_timeline", **options).displays]

    assert shown() == ["Subject S2, Drug", "Subject S1, Drug"]
    assert shown(where="AGE < 50") == ["Subject S3, Control"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": "S11"}, 'no subject "S11"'),
        ({"parameters": "ALAT"}, 'Did you mean "ALT"'),
        ({"timepoints": "Standing"}, 'time point "Standing"'),
    ],
)
def test_faults_are_explained(study, options, message):
    with pytest.raises(InputError, match=message):
        timeline(study, **options)


def test_long_terms_wrap_and_lanes_keep_apart(small):
    term = "word " * 40
    ran = timeline(small(adsl=ADSL, adae=f"USUBJID,AEDECOD,ASTDY\nS1,{term},3\nS1,Next,4"))
    labels = ran.figures[0].data["labels"].set_index("text")["y"]
    long = next(text for text in labels.index if text.startswith("word"))
    assert long.split() == term.split()
    assert labels["Next"] >= labels[long] + 13 * len(long.split("\n"))


def test_parameters_without_codes_are_found_by_their_usual_ones(small):
    adlb = "USUBJID,PARAM,ADY,ABLFL,AVAL\nS1,Alanine Aminotransferase (U/L),-1,Y,20"
    study = small(**TABLES | {"adlb": adlb})
    assert timeline(study).values("value") == [20]
    assert study.run(kind="grass_plot", parameters="alt", animate=False).values("baseline") == [20]


def test_a_busy_timeline_flattens_its_measurements_to_fit_the_page(small):
    adae = "USUBJID,AEDECOD,ASTDY\n" + "\n".join(f"S1,Event {day},{day}" for day in range(1, 30))
    adlb = "USUBJID,PARAMCD,ADY,AVAL\n" + "\n".join(f"S1,{c},3,9" for c in ("ALT", "BILI", "CREAT", "QTCF"))
    (figure,) = timeline(small(adsl=ADSL, adae=adae, adlb=adlb)).figures
    assert picture(figure).height <= 720


def test_treatment_at_the_cut_off_is_ongoing_without_a_status(small):
    study = small(adsl="USUBJID,TRT01A,TRTSDT,TRTEDT\nS1,A,2020-01-01,2020-03-01")
    (figure,) = timeline(study.but(data={"cutoff": "2020-01-31"})).figures
    assert figure.data["bars"]["when"].str.endswith("to Ongoing").tolist() == [True]


def test_the_worse_of_two_events_lies_on_top(small):
    adae = "USUBJID,AEDECOD,ASTDY,AENDY,AESEV\nS1,Rash,3,,MODERATE\nS1,Rash,3,,MILD"
    (figure,) = timeline(small(adsl=ADSL, adae=adae)).figures
    for layer in ("bars", "marks"):
        assert figure.data[layer].query("what == 'Rash'")["ink"].tolist() == ["#e6a817", "#d9650d"]


@pytest.mark.parametrize(
    ("death", "outcome", "lane", "day"),
    [
        ("2020-01-28", "FATAL", "Death", "28"),
        ("", "FATAL", "Death (end of the fatal event)", "14"),
        ("", "", "Death (date not known)", "21"),
    ],
)
def test_death_is_a_cross_and_a_line_that_nothing_runs_past(small, death, outcome, lane, day):
    adsl = f"USUBJID,TRT01A,TRTSDT,TRTEDT,EOSDT,DTHFL,DTHDT\nS1,A,2020-01-01,2020-01-10,2020-01-21,Y,{death}"
    adae = f"USUBJID,AEDECOD,ASTDY,AENDY,AEOUT\nS1,Rash,3,,\nS1,Sepsis,9,14,{outcome}"
    ran = timeline(small(adsl=adsl, adae=adae))
    (figure,) = ran.figures
    x = ticks(figure)[day]
    (cross,) = figure.data["marks"].itertuples()  # and no arrow
    assert (cross.what, cross.x) == (lane, x)
    assert figure.data["bars"].query("what == 'Rash'")["x2"].tolist() == pytest.approx([x], abs=2)
    assert figure.data["rules"].query("ink == '#b3261e'")["x"].tolist() == [x]
    assert ran.values("start_day", term=lane) == ([28] if death else [])


def test_a_row_of_measurements_shows_its_change_and_names_its_numbers(small):
    adlb = "USUBJID,PARAMCD,ADY,AVAL,ANRLO,ANRHI\nS1,ALT,1,10,0,50\nS1,ALT,9,30.12345,0,50"
    (figure,) = timeline(small(adsl=ADSL, adlb=adlb)).figures
    assert {"Max 30.12", "Min 10"} <= set(figure.data["labels"]["text"])
    low, high = figure.data["points"]["y"]
    assert low - high > 30
