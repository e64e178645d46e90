"""Profiles, timelines, overlays and the listings of `changes`, in studies of several periods."""

import pandas as pd
import pytest

from reportgen.charts.theme import COLOURS, NEUTRAL
from tests.histories import captioned, column
from tests.period_studies import CROSSOVER, EXTENSION, adam, sdtm


def facts(ran, subject):
    listing = ran.displays[0].blocks[0].facts
    row = column(listing, "Subject").index(subject)
    return {head.label: column(listing, head.label)[row] for head in listing.columns}


def began(listing):
    return dict(zip(column(listing, "Event"), column(listing, "Began in"), strict=True))


def lanes(ran, subject):
    rows = ran.displays[0].blocks[0].timeline.data["bars"]
    return set(rows.loc[rows["subject"].eq(subject), "what"])


def bars(ran):
    rows = ran.numbers[ran.numbers["level"].eq("Periods") & ran.numbers["subject"].eq("S1")]
    return rows.groupby("term")["value"].agg(list).to_dict()


@pytest.mark.parametrize(
    "tables", [adam(CROSSOVER), adam(CROSSOVER, sequence_variable=True), sdtm(CROSSOVER)]
)
def test_a_profile_shows_the_periods(small, tables):
    ran = small(**tables).run(kind="patient_profiles", subjects="S1")
    assert {
        "Arm": "Placebo, then Drug",
        "Period 1 dosing": "Placebo: 2024-01-01 (1) to 2024-01-14 (14)",
        "Period 2 dosing": "Drug: 2024-01-22 (22) to 2024-02-04 (35)",
    }.items() <= facts(ran, "S1").items()
    assert {"Arm": "Drug", "Period 2 dosing": "Not entered"}.items() <= facts(ran, "S12").items()
    assert began(captioned(ran.listings, "Adverse events")) == {
        "Cough": "Before treatment",
        "Rash": "Period 1: Placebo",
        "Fall": "Period 1: Placebo (washout)",
        "Nausea": "Period 2: Drug",
        "Seizure": "Period 2: Drug",
    }
    assert bars(ran) == {"Period 1: Placebo": [1, 14], "Washout": [15, 21], "Period 2: Drug": [22, 35]}
    periods = ran.displays[0].blocks[0].periods.query("subject == 'S1'")
    assert periods[["label", "start_day", "end_day"]].to_numpy().tolist() == [
        ["Period 1: Placebo", 1, 14],
        ["Period 2: Drug", 22, 35],
    ]
    assert "Study treatment" not in lanes(ran, "S1")
    assert set(ran.numbers.loc[ran.numbers["subject"].eq("S1"), "arm"]) == {"Placebo, then Drug"}
    assert not ran.warnings


def test_an_event_that_could_lie_in_either_period_says_so(small):
    ran = small(**adam(CROSSOVER, vague=True)).run(kind="subject_timeline", subjects="S1")
    assert ran.displays[0].subtitle == "Subject S1, Placebo, then Drug"
    assert began(captioned(ran.listings, "Adverse events"))["Itch"] == "Period 1: Placebo, or a later period"


def test_one_period_alone(small):
    tables = adam(CROSSOVER)
    tables["adsl"].loc[0, "DTHDT"] = "2024-02-09"
    study = small(**tables)
    ran = study.run(kind="patient_profiles", subjects="S1", period=2)
    assert "S12" not in column(ran.displays[0].blocks[0].facts, "Subject")
    assert facts(ran, "S1")["Arm"] == "Drug" and "Period 1 dosing" not in facts(ran, "S1")
    assert list(began(captioned(ran.listings, "Adverse events"))) == ["Nausea", "Seizure"]
    assert bars(ran) == {"Period 2: Drug": [22, 35]}
    assert ran.values("value", subject="S1", parameter="ALT") == [55]
    first = study.run(kind="patient_profiles", subjects="S1", period=1)
    assert [facts(one, "S1")["Died"] for one in (first, ran)] == ["In a later period", "Yes"]
    assert "Death" not in lanes(first, "S1")


def test_a_cut_off_hides_the_period_to_come(small):
    ran = small(**adam(CROSSOVER)).but(data={"cutoff": "2024-01-10"}).run(kind="patient_profiles")
    own = facts(ran, "S1")
    assert (own["Arm"], own["Period 1 dosing"]) == (
        "Placebo",
        "Placebo: 2024-01-01 (1) to Ongoing",
    )


@pytest.mark.parametrize("tables", [adam(CROSSOVER), sdtm(EXTENSION)])
def test_coded_arms_keep_their_periods(small, tables):
    names = ["Placebo", "Drug"] if "adsl" in tables else ["Placebo", "Drug 5 mg", "Drug 20 mg"]
    study = small({"arms": {"codes": dict(zip(names, "BAC", strict=False))}}, **tables)
    ran = study.run(kind="patient_profiles", subjects="S1")
    second = "A" if "adsl" in tables else "B, period 2"
    assert bars(ran) == {"Period 1: B": [1, 14], "Washout": [15, 21], f"Period 2: {second}": [22, 35]}
    assert facts(ran, "S1")["Arm"] == f"B, then {second}"


@pytest.mark.parametrize(("second", "arm"), [(True, "Drug (planned)"), (False, "Drug")])
def test_a_subject_who_was_never_dosed_has_a_profile(small, second, arm):
    tables = adam(CROSSOVER)
    adsl = pd.concat([tables["adsl"], pd.DataFrame([{"USUBJID": "S13", "TRT01P": "Drug", "SAFFL": "N"}])])
    study = small(**tables | {"adsl": adsl if second else adsl.filter(regex=r"^(?!TRT?02|TR01)")})
    ran = study.run(kind="patient_profiles", subjects="S13", population={"label": "Randomised"})
    assert facts(ran, "S13")["Arm"] == arm and ran.displays[-1].subtitle == "Subject S13"


def test_an_overlay_names_the_treatments_in_turn(small):
    study = small(**adam(CROSSOVER))
    ran = study.run(
        kind="event_overlay", parameters="ALT", events="adae", subjects=["S1", "S12"], animate="arm"
    )
    events = captioned(ran.listings, "Events")
    assert set(column(events, "Arm")) == {"Placebo, then Drug", "Drug"}
    assert began(events)["Seizure"] == "Period 2: Drug"
    assert ran.figures[0].data["lines"].groupby("arm")["ink"].first().nunique() == 2


@pytest.mark.parametrize(("keys", "arm"), [({}, "Placebo, then Drug"), ({"period": "all"}, "Drug")])
def test_changes_list_an_event_under_its_own_period(small, keys, arm):
    earlier = adam(CROSSOVER)
    earlier["adae"].loc[earlier["adae"]["AEDECOD"].eq("Seizure"), "AESER"] = "N"
    study = small({"previous": str(small(**earlier).folder / "data")}, **adam(CROSSOVER))
    listings = study.run(kind="changes", **keys).listings
    new = captioned(listings, "New serious events")
    assert column(new, "Arm") == column(captioned(listings, "ADAE"), "Arm") == [arm]
    assert began(new) == {"Seizure": "Period 2: Drug"}


def test_a_period_that_would_break_the_code_is_shown_only_on_request(small):
    """With no EPOCH, only a change of drug starts a period, so only the placebo arm has a second one."""
    tables = sdtm((("Placebo", "Drug"), ("Drug", "Drug")))
    tables["ex"] = tables["ex"].drop(columns="EPOCH")
    study = small({"arms": {"codes": {"Placebo": "B", "Drug": "A"}}}, **tables)
    ran = study.run(kind="patient_profiles", subjects="S1")
    assert facts(ran, "S1")["Arm"] == "B"
    assert not [label for label in facts(ran, "S1") if "Period" in label]
    assert not bars(ran)
    assert any("add `period: all`" in warning for warning in ran.warnings)


def test_a_period_has_the_colour_of_its_treatment(small):
    arms = {"order": ["Placebo", "Drug"], "control": "Placebo"}
    ran = small({"arms": arms}, **adam(CROSSOVER)).run(kind="patient_profiles", subjects="S1")
    drawn = ran.displays[0].blocks[0].timeline.data["bars"].query("subject == 'S1'")
    inks = dict(zip(drawn["what"], drawn["ink"], strict=True))
    assert (inks["Period 1: Placebo"], inks["Period 2: Drug"]) == (NEUTRAL, COLOURS[0])
