import pytest

from reportgen import InputError
from tests.studies import ARMS

PRESSURE = {
    "parameters": ["SYSBP", "DIABP"],
    "timepoints": "after lying down for 5 minutes",
    "value": "change",
}
ADSL = "USUBJID,TRT01A\n1,A\n2,A\n3,A\n4,A\n5,B"
ADEG = "USUBJID,PARAMCD,AVISIT,AVISITN,AVAL\n" + "\n".join(
    f"{subject},QTCF,Week {week},{week},{value}"
    for week in (1, 2, 8)
    for subject, value in enumerate([401, 402, 500, 501, 420], 1)
)


@pytest.mark.parametrize(
    ("lacking", "heads"), [(0, {"Subjects"}), (1, {"Subjects: SYSBP", "Subjects: DIABP"})]
)
def test_counts_that_two_tests_share_stand_once(small, lacking, heads):
    lines = [f"{subject},{code},Week 1,1,90" for code in ("SYSBP", "DIABP") for subject in range(1, 6)]
    advs = "\n".join(["USUBJID,PARAMCD,AVISIT,AVISITN,AVAL", *lines[lacking:]])
    (figure,) = (
        small(adsl=ADSL, advs=advs)
        .run(kind="mean_plot", dataset="advs", parameters=["SYSBP", "DIABP"])
        .figures
    )
    texts = {text for rows in figure.data.values() if "text" in rows for text in rows["text"]}
    assert {text for text in texts if text.startswith("Subjects")} == heads


def test_pilot_blood_pressure_by_arm(pilot):
    ran = pilot.run(kind="mean_plot", animate={"by": "arm", "seconds": 1}, **PRESSURE)
    week = {"parameter": "SYSBP", "visit": "Week 24"}
    assert ran.values("n", **week) == [58, 27, 30]
    assert ran.values("mean", **week) == pytest.approx([-2.121, -0.259, -5.600], abs=5e-4)
    assert ran.values("whisker_high", **week) == pytest.approx(
        [-2.121 + 1.935, -0.259 + 3.308, -5.6 + 3.137], abs=1e-3
    )
    (figure,) = ran.figures
    assert figure.title.startswith("Systolic and Diastolic Blood Pressure (mmHg)")
    assert tuple(frame.label for frame in figure.animation.frames) == ARMS
    assert "End of Treatment" not in figure.data["means"]["visit"].tolist()
    assert set(figure.data["means"].query("visit == 'Baseline'")["centre"]) == {0}


@pytest.mark.parametrize(
    ("options", "low"),
    [
        ({"whiskers": "sd"}, 451 - 57.16059),
        ({"whiskers": "ci"}, 451 - 3.182446 * 57.16059 / 2),
        ({"statistic": "median"}, 401.5),
    ],
)
def test_whiskers(small, options, low):
    ran = small(adsl=ADSL, adeg=ADEG).run(kind="mean_plot", parameters="QTCF", **options)
    assert ran.values("whisker_low", visit="Week 8", arm="A") == pytest.approx([low])


def test_visits_stand_at_their_times(small):
    figure = small(adsl=ADSL, adeg=ADEG).run(kind="mean_plot", dataset="adeg", spacing="time").figures[0]
    assert figure.data["categories"]["x"].tolist() == [1, 2, 8]


def test_parameters_of_different_units_stay_apart(pilot):
    assert len(pilot.run(kind="mean_plot", parameters=["ALT", "CREAT"]).displays) == 2
    with pytest.raises(InputError, match="of one unit"):
        pilot.run(kind="mean_plot", parameters=["ALT", "CREAT"], combine=True)
