"""The kind `table`. The pilot's p-values are those of its published tables."""

import pandas as pd
import pytest
from scipy import stats

from reportgen import InputError
from reportgen.demo.pilot import load
from tests.studies import ARMS, PILOT_SETTINGS, Study, write_parquet

ADSL = """
    USUBJID,TRT01A,SEX,AGE,DCSREAS
    1,A,F,70,Adverse event
    2,A,F,50,
    3,A,M,60,Moved
    4,B,F,40,Moved
    5,B,M,,
"""
ADAE = """
    USUBJID,AEBODSYS,AEDECOD,AETOXGR
    1,Skin,Rash,1
    1,Skin,Rash,3
    1,Gut,Nausea,2
    2,Skin,Itch,1
    3,Skin,Itch,1
    4,Skin,Rash,4
"""
ADLB = """
    USUBJID,AVISIT,AVISITN,AVAL,BNRIND,ANRIND
    1,Week 10,10,5,NORMAL,HIGH
    2,Week 10,10,3,NORMAL,NORMAL
    3,Week 10,10,,HIGH,
    4,Week 10,10,2,HIGH,HIGH
    1,Week 2,2,1,NORMAL,NORMAL
"""


@pytest.fixture
def study(small):
    return small(adsl=ADSL, adae=ADAE, adlb=ADLB)


def labels(ran):
    return [(row.level, row.cells[0].text) for row in ran.tables[0].rows]


def test_baseline_tests_equal_the_pilots(pilot):
    tests = {"AGE": "anova", "WEIGHTBL": "anova", "SEX": "chi-square", "AGEGR1": "chi-square"}
    ran = pilot.run(kind="table", rows=[{"variable": name, "test": test} for name, test in tests.items()])
    assert ran.values("p", arm="Total") == pytest.approx([0.593436, 0.00304, 0.14086, 0.143917], abs=5e-6)
    assert ran.row("Sex") == ["", "", "", "", "0.141"]
    assert [ran.row(label)[-1] for label in ("n", "Median", "F")] == ["", "", ""]


def test_a_category_by_visit_with_a_stratified_test(tmp_path):
    write_parquet(tmp_path, "cdiscpilotadam", ["adsl", "adcibc"])
    ran = Study(tmp_path, {"arms": PILOT_SETTINGS["arms"]}).run(
        kind="table",
        dataset="adcibc",
        arms="planned",
        population="EFFFL = 'Y'",
        where="ANL01FL = 'Y'",
        split="AVISIT",
        denominator="observed",
        rows=[{"variable": "AVAL", "type": "categorical", "test": "cmh-row-means", "strata": "SITEGR1"}],
    )
    p = [ran.values("p", arm="Total", avisit=visit)[0] for visit in ("Week 8", "Week 24")]
    assert p == pytest.approx([0.272728, 0.618044], abs=1e-6)
    rows = load("cdiscpilotadam", "adcibc")[0].query("EFFFL == 'Y' and ANL01FL == 'Y' and AVISITN == 24")
    shares = pd.crosstab(rows["AVAL"], rows["TRTP"], normalize="columns")
    assert ran.values("pct", avisit="Week 24", level="4") == pytest.approx(
        100 * shares.loc[4, list(ARMS)].to_numpy()
    )


def test_any_grade_stands_beside_grade_3_or_worse(study):
    across = [{"label": "Any grade"}, {"label": "Grade ≥3", "where": "AETOXGR >= 3"}]
    terms = {"variable": "AEBODSYS", "sort": "frequency", "rows": {"variable": "AEDECOD"}}
    ran = study.run(
        kind="table", dataset="adae", across=across, rows=[{"label": "Any event"}, terms], total=False
    )
    assert labels(ran) == [(0, "Any event"), (0, "Skin"), (1, "Itch"), (1, "Rash"), (0, "Gut"), (1, "Nausea")]
    assert ran.row("Skin") == ["3 (100.0)", "1 (33.3)", "1 (50.0)", "1 (50.0)"]
    assert ran.values("n", aebodsys="Skin", level="Itch", across="Any grade") == [2, 0]


def test_a_response_has_an_exact_interval_and_a_test(study):
    row = {"label": "Improved", "where": "AVAL < 4", "interval": "clopper-pearson", "test": "fisher"}
    ran = study.run(kind="table", dataset="adlb", where="AVISITN = 10", rows=row)
    limits = stats.binomtest(1, 3).proportion_ci()
    assert ran.values("pct_low", arm="A") + ran.values("pct_high", arm="A") == pytest.approx(
        [100 * x for x in limits]
    )
    assert ran.row("95% CI")[0] == "0.8, 90.6"
    assert ran.values("p", level="Improved") == pytest.approx([stats.fisher_exact([[1, 2], [1, 1]]).pvalue])
    observed = study.run(kind="table", dataset="adlb", where="AVISITN = 10", rows=row, denominator="observed")
    assert observed.row("Improved")[:3] == ["1/2 (50.0)", "1/1 (100.0)", "2/3 (66.7)"]


def test_a_shift_has_percentages_within_the_baseline_category(study):
    options = {"where": "AVISITN = 10", "split": "BNRIND", "denominator": "observed", "rows": "ANRIND"}
    ran = study.run(kind="table", dataset="adlb", **options)
    assert ran.values("pct", bnrind="NORMAL", level="HIGH") == [50]
    assert ran.values("N", bnrind="HIGH", level="HIGH") == [0, 1]
    assert ran.row("n", after="BNRIND: NORMAL") == ["2", "0", "2"]


def test_reasons_in_a_subgroup_are_out_of_everyone(study):
    women = {"label": "Women who left", "where": "SEX = 'F' and DCSREAS is not missing", "rows": "DCSREAS"}
    ran = study.run(kind="table", rows=women)
    assert ran.row("Adverse event") == ["1 (33.3)", "0", "1 (20.0)"]
    assert ran.values("n", parent="Women who left", level="Moved") == [0, 1]


def test_a_subject_level_column_or_row_group_has_its_own_denominator(study):
    across = study.run(kind="table", dataset="adae", across="SEX", rows="AEDECOD")
    assert [column.label for column in across.tables[0].columns[1:3]] == ["F\n(N=2)", "M\n(N=1)"]
    split = study.run(kind="table", dataset="adae", split="SEX", rows="AEDECOD")
    for ran in (across, split):
        assert ran.values("pct", sex="F", level="Rash") == [50, 100]
        assert ran.values("N", sex="M", level="Itch") == [1, 1]


def test_visits_keep_their_order_and_summaries_their_precision(study):
    ran = study.run(kind="table", dataset="adlb", split="AVISIT", rows="AVAL")
    assert [text for level, text in labels(ran) if not level] == ["Week 2", "Week 10"]
    assert ran.row("Mean (SD)", after="Week 10")[:2] == ["4.0 (1.41)", "2.0 (–)"]
    assert not ran.warnings


def test_several_values_of_a_subject_get_a_warning_and_no_test(study):
    ran = study.run(kind="table", dataset="adlb", rows={"variable": "AVAL", "test": "kruskal"})
    assert ran.values("p") == []
    assert len(ran.warnings) == 2
    assert study.run(kind="table", dataset="adlb", rows="AGE").values("n") == [3, 1]


def test_a_row_may_read_another_dataset(study):
    rows = [
        "SEX",
        {
            "label": "Women",
            "where": "SEX = 'F'",
            "rows": {"label": "Itch", "dataset": "adae", "where": "AEDECOD = 'Itch'"},
        },
    ]
    assert study.run(kind="table", rows=rows).row("Itch") == ["1 (33.3)", "0", "1 (20.0)"]
    assert study.run(kind="demographics", dataset="adae", rows="AEDECOD").values("n", level="Rash") == [1, 1]


def test_a_blank_variable_is_not_collected(small):
    study = small(adsl="USUBJID,TRT01A,REASON,DTHFL\n1,A,,")
    ran = study.run(
        kind="table",
        rows=[{"label": "Moved", "where": "REASON = 'Moved'"}, {"label": "Died", "where": "DTHFL = 'Y'"}],
    )
    assert (ran.row("Moved"), ran.row("Died")) == (["not collected"], ["0"])


def test_counts_are_compared_with_the_control(study):
    ran = study.but(arms={"control": "A"}).run(kind="table", rows=["SEX", "AGE"], risk_difference=True)
    assert ran.values("rd", level="F") == pytest.approx([50 - 200 / 3])
    assert ran.row("Median")[-1] == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": {"where": "AGE > 1"}}, "a row needs a `variable`"),
        ({"rows": {"variable": "SEX", "test": "anova"}}, "SEX does not hold numbers"),
        ({"rows": {"variable": "SEX", "strata": "AGE"}}, "`strata` goes with"),
        (
            {"rows": [{"label": "X", "where": "AGE > 1"}, {"label": "X", "where": "AGE > 55"}]},
            'both named "X"',
        ),
        ({"rows": "SEX", "across": {"where": "AGE > 1"}}, "a `label` with its `where`"),
        ({"rows": {"label": "X", "where": "AGE >"}}, r"study.yaml:\d+"),
    ],
)
def test_a_fault_is_named(study, options, message):
    with pytest.raises(InputError, match=message):
        study.run(kind="table", **options)


def test_the_open_edition_has_no_test_and_no_subject(study):
    assert study.run("open", kind="table", rows={"variable": "AGE", "test": "anova"}).values("p") == []
    with pytest.raises(InputError, match="open edition shows no USUBJID"):
        study.run("open", kind="table", rows="USUBJID")


RESPONSES = "USUBJID,TRT01A,SAFFL,BOR,GRADE\n1,A,Y,CR,Grade 4\n2,A,Y,PR,Grade 4\n3,A,Y,STABLE,Grade 1"


@pytest.mark.parametrize(
    ("where", "warning"),
    [
        ("BOR in ('CR', 'RP')", "No BOR is 'RP'. Did you mean 'PR'?"),
        ("BOR = 'STABEL'", "Did you mean 'STABLE'?"),
        ("BOR = 'STABLLE'", "Did you mean 'STABLE'?"),
        ("BOR >= 'PR'", "by the alphabet"),
        ("BOR = 'PD' or GRADE = 'Grade 5'", None),
    ],
)
def test_a_slip_in_a_value_is_a_warning_and_an_absent_value_is_not(small, where, warning):
    ran = small(adsl=RESPONSES).run(kind="table", rows=[{"label": "Some", "where": where}])
    assert [warning in text for text in ran.warnings] == ([True] if warning else [])


def test_a_value_without_quotes_is_told_so(small):
    with pytest.raises(InputError, match="put it in quotes"):
        small(adsl=RESPONSES).run(kind="table", rows=[{"label": "Some", "where": "BOR = CR"}])


def test_order_matches_in_any_letter_case(small):
    ran = small(adsl=RESPONSES).run(kind="table", rows=[{"variable": "BOR", "order": ["pr", "CR"]}])
    assert [row.cells[0].text for row in ran.tables[0].rows[1:]] == ["PR", "CR", "STABLE"]


def test_accents_do_not_move_a_term_in_the_alphabet(small):
    terms = ["Hépatite", "Hyperkalaemia", "Ménière's disease", "Myocardial infarction"]
    adae = "\n".join(["USUBJID,AEDECOD", *(f"1,{term}" for term in reversed(terms))])
    ran = small(adsl=ADSL, adae=adae).run(kind="table", dataset="adae", rows=["AEDECOD"])
    assert [row.cells[0].text for row in ran.tables[0].rows][-4:] == terms
