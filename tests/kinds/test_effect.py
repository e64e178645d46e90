"""Whom `effect` analyses, and what it says where it has no number. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reportgen.builder.outputs.outline import outline, read_study_file
from reportgen.builder.outputs.run import run
from reportgen.errors import InputError
from tests import efficacy

SETTINGS = {"arms": {"order": efficacy.ARMS, "control": "Placebo"}}
TWO = {"arms": {"control": "A"}}
ANCOVA = {"kind": "effect", "model": "ancova", "value": "change", "visits": "Week 12"}
MMRM = {"kind": "effect", "model": "mmrm", "value": "change"}
BINARY = {"kind": "effect", "model": "binary", "parameters": "BOR", "response": "AVALC = 'PR'"}
COX = {"kind": "effect", "model": "cox"}


@pytest.fixture
def data():
    return efficacy.tables(60)


def in_arm(data, name, arm):
    return data[name]["USUBJID"].map(data["adsl"].set_index("USUBJID")["TRT01P"]).eq(arm)


def test_arms_are_the_planned_ones_unless_the_output_or_the_data_say_otherwise(small, data):
    study = small(SETTINGS, **data)
    planned, actual = (
        data["adsl"][name].value_counts()[efficacy.ARMS].tolist() for name in ("TRT01P", "TRT01A")
    )
    assert planned != actual
    ran = study.run(**COX, arms={"control": "Low"})
    assert (ran.values("n"), ran.output.population) == (planned, "All subjects; as randomised")
    assert set(ran.numbers["versus"]) == {"", "Low"}
    assert study.run(**COX, arms="actual").values("n") == actual
    ran = small(SETTINGS, **data | {"adsl": data["adsl"].drop(columns="TRT01P")}).run(**COX)
    assert ran.values("n") == actual
    assert "no planned arm" in ran.footnotes


def test_codes_give_every_pair_and_no_trend(small, data):
    study = small({"arms": SETTINGS["arms"] | {"codes": {"Placebo": "B", "Low": "C", "High": "A"}}}, **data)
    ran = study.run(**ANCOVA, trend="TRT01PN", subgroups="SEX")
    found = ran.numbers.query("statistic == 'difference' and variable == ''")
    assert list(found["arm"] + found["versus"]) == ["BA", "CA", "CB"]
    assert "slope" not in set(ran.numbers["statistic"])
    assert [text for text in ran.warnings if "which codes hide" in text]
    assert not any(arm in str(ran.output) for arm in efficacy.ARMS)


@pytest.mark.parametrize(
    ("options", "statistics"),
    [
        (ANCOVA | {"trend": "TRT01PN"}, {"n"}),
        (MMRM, {"n"}),
        (BINARY, {"n", "N", "pct"}),
        (COX | {"strata": "TRT01P"}, {"n", "events"}),
    ],
)
def test_the_open_edition_lacks_the_output_and_computes_only_counts(small, data, options, statistics):
    study, options = (
        small(SETTINGS | {"editions": ["open", "closed"]}, **data),
        options | {"subgroups": "SEX"},
    )
    config = read_study_file(study.write(options))
    assert not outline(config, "open").outputs
    numbers = run(study.open("open", options), outline(config, "closed").outputs[0]).numbers
    assert (set(numbers["arm"]), set(numbers["statistic"])) == ({"Total"}, statistics)


def test_an_arm_with_no_events_has_words_and_the_other_its_ratio(small, data):
    data["adtte"].loc[in_arm(data, "adtte", "Low"), "CNSR"] = 1
    study = small(SETTINGS, **data)
    ran = study.run(**COX, subgroups="SEX")
    assert ran.row("Hazard ratio (95% CI)")[:2] == ["", "Not estimable"]
    assert (
        not ran.values("hr", arm="Low")
        + ran.values("information", arm="Low")
        + ran.values("p_interaction", arm="Low")
    )
    assert ran.values("z", arm="Low", variable=None)[0] < 0
    assert "as Low has no events: Low against Placebo" in ran.footnotes
    assert ran.values("hr", variable=None) == pytest.approx(
        study.run(**COX, pairwise=True).values("hr"), abs=1e-6
    )


def test_no_responders_leave_the_difference_and_no_ratio(small):
    adsl = pd.DataFrame({"USUBJID": range(30), "TRT01P": ["B"] * 10 + ["A"] * 20, "DTHFL": ["N"] * 30})
    ran = small(TWO, adsl=adsl).run(kind="effect", model="binary", response="DTHFL = 'Y'")
    assert ran.row("Risk difference (95% CI)") == ["", "0.0 (-16.6, 28.4)"]
    for label in ("Risk ratio (95% CI)", "Odds ratio (95% CI)", "p-value"):
        assert ran.row(label) == ["", "Not estimable"]
    assert "B and A have no responders" in ran.footnotes


def test_a_mixed_model_that_does_not_converge_prints_no_estimate(small, data):
    adeff = data["adeff"].query("AVISITN <= 1")
    copied = adeff.query("AVISITN == 1").assign(AVISIT="Week 4", AVISITN=2, CHG=lambda rows: 2 * rows["CHG"])
    ran = small(SETTINGS, **data | {"adeff": pd.concat([adeff, copied])}).run(**MMRM)
    assert ran.row("LS mean (SE)") == ["Did not converge"] * 3
    assert set(ran.numbers["statistic"]) == {"n", "n_model", "mean", "sd"}
    assert not ran.figures
    assert [text for text in ran.warnings if "did not converge" in text]


def test_an_arm_that_lacks_a_visit_has_no_mean_there(small, data):
    adeff = data["adeff"][~(in_arm(data, "adeff", "Low") & data["adeff"]["AVISIT"].eq("Week 12"))]
    ran = small(SETTINGS, **data | {"adeff": adeff}).run(**MMRM)
    assert [len(ran.values("lsmean", visit=visit)) for visit in efficacy.VISITS] == [3, 3, 3, 2]
    assert ran.row("LS mean (SE)", after="Week 12")[1] == "Not estimable"
    assert len(ran.figures[0].data["means"]) == 11


def test_constant_redundant_and_confounded_covariates(small, data):
    adsl = data["adsl"].assign(
        ONE=1, MONTHS=12 * data["adsl"]["AGE"], EAST=data["adsl"]["REGION"].eq("Asia").map(str)
    )
    study = small(SETTINGS, **data | {"adsl": adsl})
    for options, name in ((ANCOVA, "lsmean_se"), (MMRM, "lsmean"), (BINARY, "or"), (COX, "hr")):
        plain = study.run(**options, covariates=["AGE", "REGION"])
        ran = study.run(**options, covariates=["EAST", "AGE", "ONE", "MONTHS", "REGION"])
        assert ran.values(name) == pytest.approx(plain.values(name))
        assert "same for every subject: ONE" in ran.footnotes
        assert "already account for it: EAST and MONTHS" in ran.footnotes
        ran = study.run(**options, covariates="TRT01PN")
        assert "cannot separate it" in ran.footnotes
        assert not ran.values("difference") + ran.values("or") + ran.values("hr")


def test_subjects_who_lack_a_covariate_or_a_subgroup_are_counted(small, data):
    data["adsl"].loc[:6, "AGE"] = np.nan
    data["adsl"].loc[5:8, "SEX"] = None
    ran = small(SETTINGS, **data).run(**COX, covariates="AGE", subgroups="SEX")
    assert ran.values("n", arm="Total", variable=None) == [53]
    assert sum(ran.values("n", arm="Total", variable="SEX")) == 51
    assert "This leaves out 7 subjects with no AGE." in ran.footnotes
    assert "no subgroup of a variable: 2 with no SEX" in ran.footnotes
    assert [text for text in ran.warnings if "7 subjects have no AGE" in text]


VISITED = {
    "adsl": "USUBJID,TRT01P\n1,A\n2,A\n3,A\n4,B\n5,B\n6,B",
    "adrs": """
        USUBJID,PARAMCD,AVISIT,AVISITN,AVAL,AVALC,DTYPE,ANL01FL,SITE
        1,X,Week 1,1,1,,,,a
        1,X,Week 2,2,9,,,,a
        1,X,Week 2,2,1,,,Y,a
        2,X,Week 1,1,2,,,,a
        2,X,Week 2,2,2,,LOCF,,a
        3,X,Week 2,2,8,,,,a
        4,X,Week 1,1,7,,,,a
        5,X,Week 2,2,,<2,,,a
        6,X,Week 2,2,3,,,,a
    """,
}


@pytest.mark.parametrize(
    ("options", "n", "size"),
    [
        ({}, [1, 1], [3, 3]),
        ({"strata": "SITE", "where": "AVISITN = 2"}, [1, 1], [3, 3]),
        ({"missing": "responder"}, [2, 3], [3, 3]),
        ({"missing": "exclude"}, [1, 1], [2, 1]),
        ({"missing": "exclude", "where": "DTYPE is missing or DTYPE = 'LOCF'"}, [2, 1], [3, 1]),
    ],
)
def test_missing_carried_and_rival_outcomes(small, options, n, size):
    ran = small(TWO, **VISITED).run(
        kind="effect", model="binary", dataset="adrs", response="AVAL < 5", **options
    )
    assert (ran.values("n", visit="Week 2"), ran.values("N", visit="Week 2")) == (n, size)
    assert "Subjects with no outcome" in ran.footnotes
    assert [text for text in ran.warnings if "or AVALC = '<2'" in text]


def test_a_best_response_counts_whatever_its_visit_and_two_are_an_error(small):
    adrs = "USUBJID,PARAMCD,AVISIT,AVALC\n1,BOR,Week 6,PR\n2,BOR,Week 12,PD\n4,BOR,,PR\n5,BOR,Week 6,PR"
    ran = small(TWO, adsl=VISITED["adsl"], adrs=adrs).run(**BINARY)
    assert ran.values("n", visit=None) + ran.values("missing") == [1, 2, 1, 1]
    with pytest.raises(InputError, match=r"several outcomes .* \(1\)\. Choose one with `where`"):
        small(TWO, adsl=VISITED["adsl"], adrs="USUBJID,PARAMCD,AVALC\n1,BOR,PR\n1,BOR,PD").run(**BINARY)


def test_a_condition_on_records_that_makes_non_responders_gets_a_warning(small, data):
    study = small(SETTINGS, **data)
    options = {
        "kind": "effect",
        "model": "binary",
        "dataset": "adeff",
        "response": "CHG < 0",
        "visits": "Week 2",
    }
    (warning,) = study.run(**options, where="BASE > 50").warnings
    assert "ruled out by BASE" in warning
    assert not study.run(**options, where="AGE > 50 and AVISITN = 1").warnings


def test_a_crossover_is_analysed_in_one_period(small):
    adsl = pd.DataFrame({"USUBJID": range(6), "TRT01P": list("AAABBB"), "TRT02P": list("BBBAAA")})
    adsl = adsl.assign(TRT01A=adsl["TRT01P"], TRT02A=adsl["TRT02P"])
    values = [1, 2, 4, 3, 7, 8, 9, 6, 7, 2, 3, 5]
    adeff = pd.DataFrame(
        {
            "USUBJID": [*range(6)] * 2,
            "APERIOD": np.repeat([1, 2], 6),
            "AVISIT": "End",
            "AVISITN": 1,
            "AVAL": values,
        }
    )
    study = small(TWO, adsl=adsl, adeff=adeff)
    for model in ("ancova", "mmrm"):
        with pytest.raises(InputError, match=r"6 subjects count in several periods.*`period: 1`"):
            study.run(kind="effect", model=model)
        ran = study.run(kind="effect", model=model, period=2)
        assert ran.values("p") == pytest.approx([stats.ttest_ind(values[6:9], values[9:]).pvalue])


def test_with_complete_data_the_mixed_models_interaction_is_that_of_one_visit(small, data):
    adeff = data["adeff"].groupby("USUBJID").filter(lambda rows: len(rows) == 5)
    study, options = small(SETTINGS, **data | {"adeff": adeff}), ANCOVA | {"subgroups": "REGION"}
    expected = study.run(**options).values("p_interaction")
    assert len(expected) == 2
    for df in ("kenward-roger", "satterthwaite"):
        assert study.run(**options | MMRM, df=df).values("p_interaction") == pytest.approx(expected, abs=1e-5)


def test_a_forest_plot_of_several_pairs_names_the_roles_of_its_arms(small, data):
    plot = small(SETTINGS, **data).run(**BINARY, pairs="all", better="higher").figures[0]
    assert {"Test arm", "Comparator"} <= set(plot.data["numbers"]["text"])
    assert plot.data["left_aligned"]["text"].tolist() == ["Favours the test arm →"]


def test_a_forest_plot_shows_the_tables_numbers_and_long_ones_are_parted(small, data):
    adsl = data["adsl"].assign(CLINIC=[f"Clinic {number % 40}" for number in range(60)])
    ran = small(SETTINGS, **data | {"adsl": adsl}).run(**BINARY, subgroups=["SEX", "CLINIC"], better="higher")
    first = ran.figures[1]
    assert first.title.endswith("Low against Placebo, by subgroup, part 1 of 3")
    assert set(ran.row("F", table=1) + ran.row("SEX", table=1)) - {""} <= set(first.data["numbers"]["text"])
    assert first.data["estimates"]["estimate"].tolist() == ran.values("rd", arm="Low")[:3]
    assert first.data["left_aligned"]["text"].tolist() == ["Favours Low →"]
    assert [figure.data["headings"]["text"].tolist() for figure in ran.figures[2:4]] == [["CLINIC"]] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "effect", "model": "binary"}, "needs the condition for a responder"),
        (BINARY | {"strata": "SEX", "interval": "newcombe"}, "takes no strata"),
        (ANCOVA | {"trend": "AGE"}, "one number for each arm"),
        (ANCOVA | {"covariates": "AEG"}, "no variable AEG"),
        (COX | {"subgroups": "USUBJID"}, "has 60 values"),
        (MMRM | {"subgroups": "AVISIT"}, "changes within a subject"),
    ],
)
def test_what_cannot_be_analysed_is_an_error(small, data, options, message):
    with pytest.raises(InputError, match=message):
        small(SETTINGS, **data).run(**options)


def test_a_code_with_a_slope_a_key_of_another_model_and_an_unfitted_visit_get_warnings(small, data):
    study = small(SETTINGS, **data | {"adsl": data["adsl"].assign(SITENUM=np.arange(60) % 4)})
    warnings = study.run(**MMRM, covariates="SITENUM", strata="SEX", visits=["Baseline", "Week 2"]).warnings
    for words in ("add factors: [SITENUM]", "`strata` has no effect", "Baseline cannot be shown"):
        assert sum(words in text for text in warnings) == 1
    assert not study.run(**MMRM, factors="SITENUM", strata=[]).warnings
