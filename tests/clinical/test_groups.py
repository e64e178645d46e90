"""Pools, planned and actual arms, the undosed, and randomisation lists."""

import pandas as pd
import pytest

from reportgen import InputError
from tests.packages import build
from tests.period_studies import CROSSOVER, EXTENSION, adam, sdtm

DOSES = "USUBJID,TRT01A,SEX\n1,Placebo,F\n2,Low,F\n3,High,M\n4,High,F"
RASH = "USUBJID,AEDECOD,TRTEMFL\n2,Rash,Y\n3,Rash,Y"
ORDER = ["Placebo", "Low", "High"]
POOL = {"All active": ["Low", "High"]}
EVENTS = {"kind": "ae_table", "levels": "AEDECOD"}
RANDOMISED = """
    USUBJID,TRT01P,TRT01A,SAFFL,ITTFL,RANDDT,TRTSDT,EOSSTT,DTHFL
    1,Placebo,Drug,Y,Y,2024-01-01,2024-01-01,COMPLETED,
    2,Placebo,Placebo,Y,Y,2024-01-02,2024-01-02,COMPLETED,
    3,Drug,Drug,Y,Y,2024-01-03,2024-01-03,COMPLETED,
    4,Drug,Drug,Y,Y,2024-01-04,2024-01-04,COMPLETED,
    5,Placebo,,N,Y,2024-01-05,,DISCONTINUED,Y
    6,Drug,Not Treated,N,Y,2024-01-06,,DISCONTINUED,Y
    7,Screen Failure,Screen Failure,N,N,,,,
"""
DUMMIES = """
    USUBJID,TRT01P,TRT01A,TRT01AN,SAFFL,TRTSDT,TRTEDT
    1,Placebo,Placebo,0,Y,2024-01-01,2024-02-01
    2,Drug,Drug,50,Y,2024-01-02,2024-02-01
    3,Placebo,Placebo,0,Y,2024-01-03,2024-02-01
    4,Drug,Drug,50,Y,2024-03-04,2024-04-01
"""
DUMMY_DATA = {
    "adae": "USUBJID,AEDECOD,TRTEMFL,TRTA,ASTDT\n1,Rash,Y,Placebo,2024-01-09\n2,Rash,Y,Drug,2024-01-09",
    "ex": "USUBJID,EXTRT,EXDOSE,EXSTDTC\n1,Placebo,0,2024-01-01\n2,Drug,50,2024-01-02\n3,Placebo,0,2024-01-03",
}
LIST = "USUBJID,REAL\n1,Drug\n2,Drug\n3,Placebo\n4,Placebo\n,Drug"
LISTED = {"arms": {"dataset": "key", "variable": "REAL", "control": "Placebo"}}


def heads(ran):
    return [(column.group, column.label.split("\n")[0]) for column in ran.tables[0].columns[1:]]


def test_a_pool_follows_its_last_member_and_is_compared_with_the_control(small):
    arms = {
        "order": ORDER,
        "control": "Placebo",
        "pools": POOL,
        "spans": {"Drug": ["Low", "High", "All active"]},
    }
    ran = small({"arms": arms}, adsl=DOSES, adae=RASH).run(**EVENTS, risk_difference=True)
    assert heads(ran)[:5] == [
        ("", "Placebo"),
        ("Drug", "Low"),
        ("Drug", "High"),
        ("Drug", "All active"),
        ("", "Total"),
    ]
    assert ran.row("Rash")[3:5] == ["2 (66.7) [2]", "2 (50.0) [2]"]
    assert ran.values("rd", term="Rash", arm="All active") == pytest.approx([200 / 3])
    assert not ran.warnings


def test_a_name_in_the_order_that_is_nobodys_arm_gets_a_warning_until_it_is_a_pool(small):
    study = small({"arms": {"order": ["All active", *ORDER]}}, adsl=DOSES, adae=RASH)
    assert "no subject is in it" in study.run(**EVENTS).warnings[0]
    ran = study.but(arms={"order": ["All active", *ORDER], "pools": POOL}).run(**EVENTS)
    assert ran.row("Rash")[0] == "2 (66.7) [2]"
    assert not ran.warnings


def test_a_pool_may_be_the_control(small):
    arms = {"order": ORDER, "pools": {"Not high": ["Placebo", "Low"]}, "control": "Not high"}
    ran = small({"arms": arms}, adsl=DOSES, adae=RASH).run(**EVENTS, risk_difference=True)
    assert ran.numbers.query("statistic == 'rd' and term == 'Rash'")[["arm", "value"]].values.tolist() == [
        ["High", 0]
    ]


@pytest.mark.parametrize(
    ("arms", "message"),
    [
        (
            {"pools": {"All": ["Low", "Hgh"]}},
            r'study.yaml:\d+: arms.pools: there is no arm "Hgh". Did you mean "High"',
        ),
        ({"pools": {"Low": ["Low", "High"]}}, 'an arm is named "Low" too'),
        ({"pools": {"total": ["Low"]}}, "Total is taken"),
        ({"spans": {"Drug": ["Lo"]}}, 'arms.spans: there is no arm "Lo"'),
        ({"dataset": "adae"}, "say which of its columns holds the arm"),
    ],
)
def test_a_fault_in_the_groups_is_named(small, arms, message):
    with pytest.raises(InputError, match=message):
        small({"arms": arms}, adsl=DOSES, adae=RASH).run(**EVENTS)


def test_an_output_may_have_groups_of_its_own(small):
    study = small({"arms": {"order": ORDER, "pools": POOL}}, adsl=DOSES, adae=RASH)
    assert study.run(**EVENTS, arms={"variable": "SEX", "order": ["M", "F"]}).values("N", term="Rash") == [
        1,
        3,
    ]
    ran = study.run(**EVENTS, arms={"pools": {"Not low": ["Placebo", "High"]}})
    assert [label for _, label in heads(ran)] == [*ORDER, "Not low", "Total"]
    with pytest.raises(InputError, match='Did you mean "planned"'):
        study.run(**EVENTS, arms="planed")


@pytest.mark.parametrize("kind", ["box_plot", "scatter_plot", "mean_plot"])
def test_a_figure_draws_a_pool_in_a_colour_of_its_own(small, kind):
    adlb = "USUBJID,PARAMCD,AVISIT,AVAL\n1,K,Week 1,4\n2,K,Week 1,5\n3,K,Week 1,6\n4,K,Week 1,10"
    ran = small({"arms": {"order": ORDER, "pools": POOL}}, adsl=DOSES, adlb=adlb).run(kind=kind)
    assert ran.values("n") == [1, 1, 2, 3]
    key = ran.figures[0].data
    assert any("arm" in rows and "All active" in set(rows["arm"]) for rows in key.values())


def test_intention_to_treat_by_actual_arm_gets_a_warning(small):
    study = small(
        adsl=RANDOMISED, adtte="USUBJID,AVAL,CNSR\n" + "\n".join(f"{n},{n}0,0" for n in range(1, 7))
    )
    options = {"kind": "kaplan_meier", "population": "ITTFL = 'Y'"}
    actual, planned = study.run(**options), study.run(**options, arms="planned")
    assert actual.values("N") == [3, 1]
    assert "not the planned arm for 3 subjects (1, 5, 6)" in actual.warnings[0]
    assert planned.values("N") == [3, 3]
    assert not planned.warnings
    assert planned.output.population.endswith("as randomised")


def test_actual_arms_can_be_asked_for_where_the_studys_are_planned(small):
    study = small({"arms": {"variable": "TRT01P"}}, adsl=RANDOMISED)
    rows = {"kind": "table", "rows": [{"label": "All"}]}
    assert (study.run(**rows).values("N"), study.run(**rows, arms="actual").values("N")) == ([2, 2], [3, 1])


@pytest.mark.parametrize("edition", [None, "open"])
def test_the_undosed_count_under_their_planned_arm(small, edition):
    study = small(adsl=RANDOMISED)
    ran = study.run(edition, kind="disposition")
    assert ran.values("N", variable="DTHFL") == ([6] if edition else [4, 2])
    assert ran.values("n", variable="DTHFL") == ([2] if edition else [1, 1])
    assert study.run(edition, kind="enrollment").values("n", period="2024-01", arm="Total") == [6]


def test_a_death_before_the_first_dose_is_listed(small):
    study = small(adsl=RANDOMISED)
    listing = study.run(kind="listing", preset="deaths").listings[0]
    assert list(zip(listing.cells[0], listing.groups, strict=True)) == [("6", "Drug"), ("5", "Placebo")]
    assert "2 subjects have died" in study.but(previous="2024-01-03").run(kind="changes").footnotes


def test_a_randomisation_list_gives_the_arms(small):
    study = small(LISTED, adsl=DUMMIES, key=LIST, **DUMMY_DATA)
    for arms in ("actual", "planned"):
        ran = study.run(**EVENTS, arms=arms)
        assert (ran.values("n", term="Rash"), ran.values("N", term="Rash")) == ([2, 0], [2, 2])
    assert "key" not in study.open("open").names


@pytest.mark.parametrize("with_list", [True, False])
def test_dummy_arms_and_doses_never_show(small, with_list):
    real = "\n".join(
        f"{row},{arm}"
        for row, arm in zip(DUMMIES.split(), ["REAL", "Drug", "Drug", "Placebo", "Placebo"], strict=True)
    )
    data = {"adsl": DUMMIES, "key": LIST} if with_list else {"adsl": real}
    study = small(LISTED if with_list else {"arms": {"variable": "REAL"}}, **data, **DUMMY_DATA)
    ran = study.run(kind="listing", dataset="adae", columns=["USUBJID", "TRTA", "TRT01A", "TRT01P"])
    assert ran.listings[0].cells.values.tolist() == [["1", "Drug"], ["2", "Drug"]]
    assert "ADAE.TRTA, ADSL.TRT01A, ADSL.TRT01P, EX.EXTRT" in ran.warnings[0]
    opened = study.open()
    assert opened.dataset("ex").columns == ["USUBJID", "EXSTDTC"]
    assert "TRT01AN" not in opened.subjects.columns
    with pytest.raises(InputError, match="TRTA holds dummy arms"):
        study.run(**EVENTS, where="TRTA = 'Drug'")


def test_doses_that_agree_with_the_list_stay(small):
    ex = "USUBJID,EXTRT,EXDOSE,EXSTDTC\n1,Drug,50,2024-01-01\n3,Placebo,0,2024-01-03"
    assert "EXDOSE" in small(LISTED, adsl=DUMMIES, key=LIST, ex=ex).open().dataset("ex").columns


def test_a_randomised_subject_must_be_on_the_list_by_the_cut_off(small):
    study = small(LISTED, adsl=DUMMIES, key=LIST.replace("4,Placebo\n", ""))
    with pytest.raises(InputError, match="KEY gives no arm to 1 randomised subjects: 4"):
        study.run(kind="disposition")
    assert study.but(data={"cutoff": "2024-03-01"}).run(kind="exposure").values("n", level="") == [2, 1]


def test_a_list_may_name_subjects_by_their_randomisation_number(small):
    data = {"datasets": {"key": {"variables": {"USUBJID": "RANDNO"}}}}
    study = small(
        LISTED, adsl="USUBJID,RANDNO,SAFFL\nA,12,Y\nB,11,Y", key="RANDNO,REAL\n11,Drug\n12,Placebo\n13,Drug"
    )
    assert study.but(data=data).open().roster["arm"].tolist() == ["Placebo", "Drug"]
    with pytest.raises(InputError, match="KEY names no subjects"):
        study.run(kind="disposition")


def test_a_list_gives_one_arm_to_a_subject(small):
    with pytest.raises(InputError, match="more than one arm to 2"):
        small(LISTED, adsl=DUMMIES, key=f"{LIST}\n2,Placebo").run(kind="disposition")


def test_under_codes_every_pair_is_compared_and_named_pools_are_left_out(small):
    codes = {"Placebo": "B", "Low": "C", "High": "A"}
    arms = {
        "codes": codes,
        "control": "Placebo",
        "pools": POOL | {"A or B": ["A", "B"]},
        "spans": {"Drug": ["Low"]},
    }
    study = small({"arms": arms}, adsl=DOSES, adae=RASH)
    ran = study.run(**EVENTS, risk_difference=True)
    differences = ran.numbers.query("statistic == 'rd' and term == 'Rash'")
    assert {(row.arm, row.versus): row.value for row in differences.itertuples()} == pytest.approx(
        {("B", "A"): -50, ("C", "A"): 50, ("C", "B"): 100, ("A or B", "C"): -200 / 3}
    )
    assert "All active" not in str(ran.tables) and "Drug" not in str(ran.tables)
    assert "left out" in ran.warnings[0]
    texts = study.run(kind="ae_forest").figures[0].data["differences"]["text"]
    assert [text.partition(":")[0] for text in texts] == ["B − A", "A or B − C", "C − A", "C − B"]


def _with_dummies(tables):
    """The tables with dummy arms in place of the real ones, and a list that plans both periods for everyone."""
    subjects = [f"S{number}" for number in range(1, 13)]
    key = pd.DataFrame(
        [(s, *CROSSOVER[at % 2]) for at, s in enumerate(subjects)], columns=["USUBJID", "TRT01A", "TRT02A"]
    )
    for rows in tables.values():
        for name in rows.columns[rows.columns.str.fullmatch(r"TRT0\d[AP]|(ACT)?ARM|EXTRT")]:
            rows[name] = rows[name].mask(rows[name].notna(), "Dummy")
    return tables | {"key": key}


@pytest.mark.parametrize("standard", [adam, sdtm])
def test_a_list_puts_nobody_in_a_period_that_they_did_not_enter(small, standard):
    study = small({"arms": {"dataset": "key", "variable": "TRT01A"}}, **_with_dummies(standard(CROSSOVER)))
    ran = study.run(**EVENTS, period=2)
    assert {arm: ran.values("N", term="Nausea", arm=arm) for arm in ("Drug", "Placebo")} == {
        "Drug": [6],
        "Placebo": [5],
    }


def test_an_open_label_period_is_no_dummy(small):
    tables = adam(EXTENSION)
    key = tables["adsl"][["USUBJID"]].assign(REAL=tables["adsl"]["TRT01A"])
    tables["adsl"][["TRT01A", "TRT01P"]] = "Dummy"
    ran = small(LISTED, **tables, key=key).run(**EVENTS, period=2)
    assert ran.values("N", term="Nausea", arm="Drug 20 mg") == [11]
    assert "Placebo" not in set(ran.numbers["arm"])


def test_a_period_that_was_only_planned_is_a_warning(small):
    tables = adam(CROSSOVER)
    tables["adsl"] = tables["adsl"].drop(columns=["TRT02A", "TR02SDT", "TR02EDT", "TR01EDT"])
    assert any(
        "Nothing shows who entered period 2" in text
        for text in small(**tables).run(**EVENTS, period=2).warnings
    )


def test_an_edition_adds_no_warning_about_keys_that_were_not_given(small, tmp_path):
    study = small({"editions": ["open", "closed"]}, adsl=DOSES + "\n5,Low,M").write({"kind": "demographics"})
    built = build(study, formats="html", edition="open")
    assert not [text for text in built.warnings if "no effect" in str(text)]
