import re
import shutil

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen import demo
from reportgen.builder.outputs.outline import read_study_file
from reportgen.charts.hatching import PATTERNS, hatching
from reportgen.charts.theme import nth_colour
from reportgen.errors import InputError
from reportgen.render.images import specs, vega
from tests.studies import Study

KIND = "concentration_events"
ADSL = "USUBJID,TRT01A\n1,AB\n2,BA\n3,AB"
ADPC = """
    USUBJID,APERIOD,TRTA,PCRFTDTM,ADTM,AVAL,AVALC,ALLOQ
    1,1,A,2024-03-04T08:00,2024-03-04T07:45,,<LLOQ,2
    1,1,A,2024-03-04T08:00,2024-03-04T09:30,,"1,177.32",2
    1,1,A,2024-03-04T08:00,2024-03-05T08:00,12,12,2
    1,2,B,2024-03-11T09:00,2024-03-11T11:00,500,500,2
    1,2,B,2024-03-11T09:00,2024-03-12T09:00,1,1,2
    2,2,A,2024-03-11T08:00,2024-03-11T10:00,700,700,2
    2,2,A,2024-03-11T08:00,2024-03-11T20:00,,NO SAMPLE,2
    2,2,A,2024-03-11T08:00,2024-03-12T08:00,30,30,2
"""
ADAE = """
    USUBJID,AEDECOD,AESTDTC,AEENDTC,AEREL,AEOUT,TRTEMFL
    1,Headache,2024-03-04T10:00,2024-03-04T12:00,POSSIBLE,RECOVERED/RESOLVED,Y
    1,Headache,2024-03-04T20:00,2024-03-05T15:30,POSSIBLE,RECOVERED/RESOLVED,Y
    1,Rash,2024-03-04,2024-03-04,NONE,RECOVERED/RESOLVED,Y
    1,Rash,2024-03-11T12:00,,POSSIBLE,NOT RECOVERED/NOT RESOLVED,Y
    1,Cough,2024-03-11T08:00,,NONE,RECOVERED/RESOLVED,Y
    2,Rash,2024-03,,NONE,,Y
    2,Cough,2024-03-11T09:00,,NONE,RECOVERED/RESOLVED,Y
    3,Rash,2024-03-04T10:00,,NONE,,Y
"""


@pytest.fixture
def crossover(small):
    return small(adsl=ADSL, adpc=ADPC, adae=ADAE)


def profile(ran, subject, **keys):
    rows = ran.numbers.query("statistic == 'value' and subject == @subject")
    for name, value in keys.items():
        rows = rows[rows[name] == value]
    return dict(zip(rows["hour"], rows["value"], strict=True))


def test_a_crossover_by_subject(crossover):
    ran = crossover.run(kind=KIND)
    assert [figure.title for figure in ran.figures] == ["1, A, Period 1", "1, B, Period 2", "2, A, Period 2"]
    assert profile(ran, "1", treatment="A") == {-0.25: 0, 1.5: 1177.32, 24: 12}
    assert profile(ran, "1", treatment="B") == {2: 500, 24: 0}
    assert ran.values("start", term="Headache") == [2, 12]
    assert ran.values("end", term="Headache") == [4, 31.5]
    assert ran.values("start", term="Rash", period="Period 2") == [3]
    first, second, third = (figure.data for figure in ran.figures)
    assert first["lanes"]["text"].tolist() == ["Rash", "Headache"]
    assert first["bars"].groupby("term")["top"].nunique().tolist() == [1, 1]
    assert (first["arrows"]["until"].tolist(), second["arrows"]["until"].tolist()) == (
        ["until 31.5 h"],
        ["ongoing"],
    )
    assert third["bars"][["after", "until"]].to_numpy().tolist() == [["?", ""]]
    assert ran.figures[0].spec["layer"][:4] == ran.figures[2].spec["layer"][:4]
    assert not ran.numbers.duplicated(list(ran.numbers.columns[:-1])).any()
    for words in (
        "taken as zero: 2 of 5 values",
        "1 record with no value",
        "1 that began after the axis ends",
        "1 whose start or period is not known",
        "1 event in a subject or period with no concentration",
    ):
        assert words in ran.footnotes
    picture = vega.direct_svg(specs.with_data(ran.figures[0].spec, first))
    assert all(f">{words}<" in picture for words in ("until 31.5 h", "≈", "Hours since the dose"))


def test_a_date_without_a_time_spans_its_day_from_the_dose(crossover):
    ran = crossover.run(kind=KIND, terms=["rash"], subjects=["1"])
    found = [ran.values(name, term="Rash", period="Period 1") for name in ("start", "end", "approximate")]
    assert found == [[0], [16], [1]]
    assert ran.listings[0].cells.iloc[0].tolist()[:4] == ["A, Period 1", "Rash", "≈0", "≈16"]


def test_a_term_looks_the_same_in_every_graph_and_output(crossover):
    every = crossover.run(kind=KIND).figures[1].data["bars"]
    related = crossover.run(kind=KIND, related=True, scale="log")
    assert related.figures[0].data["lanes"]["text"].tolist() == ["Headache"]
    pd.testing.assert_frame_equal(related.figures[1].data["bars"], every)
    assert related.figures[0].data["bars"]["ink"][0] != every["ink"][0]
    assert related.figures[0].data["lines"]["hour"].tolist() == [1.5, 24]


def test_events_where_chooses_among_the_events(crossover):
    ran = crossover.run(kind=KIND, events_where="AEREL = 'NONE'", subjects="1")
    assert ran.values("start") == [0]
    assert "An event counts only if AEREL is NONE." in ran.footnotes
    assert ran.output.source.endswith(". Events: AEREL = NONE.")


def test_where_and_by_move_no_event_and_no_axis(crossover):
    assert crossover.run(kind=KIND, where="APERIOD = 1", hours=200).values("start", term="Rash") == [0]
    first, *_, last = crossover.run(kind=KIND, by="TRTA").figures
    assert first.spec["layer"][2] == last.spec["layer"][2]


def test_by_term(crossover):
    ran = crossover.run(kind=KIND, view="term", terms=["Headache"])
    assert [figure.title for figure in ran.figures] == ["Headache, A", "Headache, B"]
    data = ran.figures[0].data
    inks = data["lines"].groupby("subject")["ink"].first()
    assert inks["1"] == data["bars"]["ink"][0] != inks["2"]
    assert ran.row("A") == ["2", "1 (50.0)", "2"]
    assert ran.tables[0].rows[1].cells[2].subjects == ("1",)
    assert ran.row("B") == ["1", "0", "0"]


def test_any_number_of_subjects_with_the_event(small):
    ids = [f"S{number}" for number in range(40)]
    adpc = pd.DataFrame({"USUBJID": ids * 2, "T": [1] * 40 + [8] * 40, "C": range(80)})
    adae = pd.DataFrame({"USUBJID": ids, "AEDECOD": "x" * 200, "FROM": 2, "TO": 3.5})
    names = {"ARRLT": "T", "AVAL": "C", "ASTHR": "FROM", "AENHR": "TO"}
    ran = small(adpc=adpc, adae=adae).run(kind=KIND, view="term", variables=names)
    lanes = [figure.data["lanes"] for figure in ran.figures]
    assert sorted(pd.concat(lanes)["text"]) == sorted(ids)
    assert all(part["ink"].is_unique and part["middle"].max() < 640 for part in lanes)
    assert ran.values("end") == [3.5] * 40


def test_hours_need_a_period_in_a_crossover(small):
    adpc = "USUBJID,PERIOD,HOURS,AVAL\n1,1,1,5\n1,1,8,2\n1,2,1,6\n1,2,8,3"
    adae = "USUBJID,PERIOD,AEDECOD,ASTHR,AENHR\n1,1,Rash,2,3\n1,,Cough,2,3"
    adsl = "USUBJID,TRTSEQA,TRT01A,TRT02A\n1,AB,A,B"
    ran = small({"arms": {"variable": "TRTSEQA"}}, adsl=adsl, adpc=adpc, adae=adae).run(kind=KIND)
    assert [(f.title, len(f.data["bars"])) for f in ran.figures] == [
        ("1, A, Period 1", 1),
        ("1, B, Period 2", 0),
    ]
    assert "1 event whose start or period is not known" in ran.footnotes


def test_hours_that_run_on_through_a_crossover_start_again(small):
    adpc = "USUBJID,APERIOD,AFRLT,ARRLT,AVAL\n1,1,1,1,5\n1,1,26,2,4\n1,2,169,1,6\n1,2,194,2,3"
    ran = small(adsl=ADSL, adpc=adpc).run(kind=KIND)
    assert profile(ran, "1", period="Period 2") == {1: 6, 26: 3}
    assert "Adverse events were not collected" in ran.footnotes


def test_rules_below_the_limit(crossover, small):
    assert profile(crossover.run(kind=KIND, below_limit="half"), "1", treatment="A")[-0.25] == 1
    assert -0.25 not in profile(crossover.run(kind=KIND, below_limit="omit"), "1")
    with pytest.raises(InputError, match="ALLOQ"):
        small(adsl=ADSL, adpc="USUBJID,ARRLT,AVAL\n1,1,BLQ\n1,2,3").run(kind=KIND, below_limit="half")


def test_faults(small, crossover):
    with pytest.raises(InputError, match="view: term"):
        crossover.run(kind=KIND, animate="term")
    nobody = crossover.run(kind=KIND, view="term", subjects=["3"])
    assert not nobody.figures
    assert "no concentration to show (3)" in nobody.warnings[0]
    with pytest.raises(InputError, match="no hours since the dose"):
        small(adsl=ADSL, adpc="USUBJID,AVAL\n1,3").run(kind=KIND)
    mixed = small(adsl=ADSL, adpc="USUBJID,PARAMCD,ARRLT,AVAL\n1,DRUG,1,3\n1,DRUG,1,4")
    assert "APERIOD" in mixed.run(kind=KIND).warnings[0]
    with pytest.raises(InputError, match='Did you mean "DRUG"'):
        mixed.run(kind=KIND, parameters=["DRUGS"])


@pytest.mark.parametrize(
    ("view", "step", "frames"), [("subject", True, 3), ("subject", "TRTA", 2), ("term", "term", 6)]
)
def test_animation(crossover, view, step, frames):
    assert len(crossover.run(kind=KIND, view=view, animate=step).figures[0].animation.frames) == frames


def test_pharmaverse(pharmaverse):
    ran = pharmaverse.run(kind=KIND, subjects=["01-701-1028", "01-701-1148"])
    values = profile(ran, "01-701-1028")
    assert list(values) == pytest.approx([-0.5, 1 / 12, 0.5, 1, 1.5, 2, 4, 6, 8, 12, 16, 24, 36, 48])
    assert (values[6], values[36]) == (pytest.approx(1.755292), 0)
    assert "498 of doses, and 799 of urine or faeces" in ran.footnotes
    assert "830 records copied from others" in ran.footnotes
    assert ran.values("start", subject="01-701-1028") == [48]
    assert ran.values("approximate", subject="01-701-1028") == [1]
    assert ran.figures[0].data["doses"]["hour"].tolist() == [24, 48]
    each = pharmaverse.run(kind=KIND, subjects=["01-701-1028"], since="each_dose")
    assert profile(each, "01-701-1028", period="Day 2") == {0: pytest.approx(0.0107062734), 12: 0, 24: 0}


def test_send_concentrations(public_data, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(public_data / "pk" / "pc.xpt", tmp_path / "data")
    ran = Study(tmp_path).run(kind=KIND, view="term")
    assert [figure.title for figure in ran.figures] == [f"Total, Day {n} Dose" for n in (1, 28)]
    assert profile(ran, "107001407", period="Day 1 Dose")[0.25] == pytest.approx(1177.319085)
    assert len(ran.values("value")) == 287
    assert ran.row("Total, Day 1 Dose")[1] == "not collected"


def test_the_demo_is_seeded_and_runs(tmp_path):
    first, second = (demo.write("pk", tmp_path / name).parent for name in "ab")
    assert all(
        file.read_bytes() == (second / "data" / file.name).read_bytes() for file in first.glob("data/*")
    )
    config = read_study_file(first / "study.yaml")
    assert "simulated" in config.settings.study.title
    ran = Study(first).run(kind=KIND, view="term", terms=["Nausea"])
    events = pd.read_csv(first / "data" / "adae.csv").query("AEDECOD == 'Nausea'")
    assert ran.values("n") == events.groupby("TRTA")["USUBJID"].nunique().tolist()


@given(st.integers(0, 30), st.floats(0, 400), st.floats(3, 400))
def test_hatching_stays_in_its_box(position, left, width):
    points = re.findall(r"(-?[\d.]+),(-?[\d.]+)", hatching(position, left, width, 11))
    assert all(-0.1 < float(x) < width + 0.1 and -0.1 < float(y) < 11.1 for x, y in points)


def test_patterns_and_colours_differ():
    assert len({hatching(at, 0, 30, 11) for at in range(len(PATTERNS))}) == len(PATTERNS)
    assert len({nth_colour(at) for at in range(100)}) == 100
