"""The laboratory and vital-sign displays of the FDA's guide, on a simulated study whose codes say nothing."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reportgen.errors import InputError
from reportgen.stats.summaries import least_squares_line, mean_difference
from tests.studies import small_study

ARMS = ["Placebo", "Low", "High"]
GROUPS = {arm: [arm] for arm in ARMS} | {"Active": ARMS[1:]}
SETTINGS = {"arms": {"order": ARMS, "control": "Placebo", "pools": {"Active": ARMS[1:]}}}
DAYS = {"Baseline": -1, "Week 2": 14, "Week 4": 28, "Follow-up": 50}
# Each code's name, usual value and spread.
LABS = {
    "L1": ("Alanine aminotransferase (U/L)", 90, 0.9),
    "L2": ("Creatinine (umol/L)", 80, 0.45),
    "L3": ("Potassium (mmol/L)", 4.2, 0.2),
    "L4": ("Hemoglobin (g/dL)", 14, 0.1),
    "L5": ("Total bilirubin (umol/L)", 10, 0.3),
}
VITALS = {
    "V1": ("Systolic blood pressure (mmHg)", 115, 0.15),
    "V2": ("Diastolic blood pressure (mmHg)", 75, 0.15),
    "V3": ("Heart rate (beats/min)", 70, 0.1),
}
ADSL = pd.DataFrame({"USUBJID": [f"S{n:02}" for n in range(45)], "TRT01A": ARMS * 15, "SEX": "M"})
ADSL = ADSL.assign(TRTSDT="2020-01-01", TRTEDT=np.where(ADSL.index % 4, "2020-01-28", "2020-01-20"))
LAST_DAY = dict(zip(ADSL["USUBJID"], np.where(ADSL.index % 4, 28, 20), strict=True))
ARM_OF = dict(zip(ADSL["USUBJID"], ADSL["TRT01A"], strict=True))


def _records(tests, seed):
    random = np.random.default_rng(seed)
    rows = [
        (subject, code, name, visit, day, round(usual * np.exp(random.normal(0, spread)), 1), 40)
        for subject in ARM_OF
        for code, (name, usual, spread) in tests.items()
        for visit, day in DAYS.items()
        if random.random() > 0.15
    ]
    columns = ["USUBJID", "PARAMCD", "PARAM", "AVISIT", "ADY", "AVAL", "ANRHI"]
    return pd.DataFrame(rows, columns=columns).sample(frac=1, random_state=seed)


ADLB, ADVS = _records(LABS, 1), _records(VITALS, 2)
VALUES = defaultdict(lambda: defaultdict(dict))  # by code, subject and day
for _row in pd.concat([ADLB, ADVS]).itertuples():
    VALUES[_row.PARAMCD][_row.USUBJID][_row.ADY] = _row.AVAL


def later(code, group, last=False, after_dose=0):
    """Each subject's baseline and post-baseline values; or only the last of those that are on treatment."""
    for subject, values in VALUES[code].items():
        days = sorted(
            day for day in values if day > 1 and (not last or day <= LAST_DAY[subject] + after_dose)
        )
        if days and ARM_OF[subject] in GROUPS[group]:
            yield subject, values.get(-1, np.nan), [values[day] for day in (days[-1:] if last else days)]


def counts(code, meets, **which):
    return [sum(any(meets(v, base) for v in own) for _, base, own in later(code, g, **which)) for g in GROUPS]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return small_study(tmp_path_factory.mktemp("displays"), SETTINGS, adsl=ADSL, adlb=ADLB, advs=ADVS)


def test_outliers_are_compared_out_of_the_subjects_with_a_value(study):
    ran = study.run(
        kind="outlier_table", parameters="liver", risk_difference=True, interval="wald", p_values=True
    )
    n, sizes = counts("L1", lambda v, _: v > 200), counts("L1", lambda *_: True)
    level = "Level 2: >5 × ULN"
    assert ran.row("High, level 2: >5 × ULN")[:4] == [
        f"{a}/{b} ({100 * a / b:.1f})" for a, b in zip(n, sizes, strict=True)
    ]
    p = np.array(n) / sizes
    half = 1.959964 * np.sqrt(p[1:] * (1 - p[1:]) / sizes[1:] + p[0] * (1 - p[0]) / sizes[0])
    assert ran.values("rd_low", level=level) == pytest.approx(100 * (p[1:] - p[0] - half), abs=1e-4)
    tables = [[[a, b - a], [n[0], sizes[0] - n[0]]] for a, b in zip(n[1:], sizes[1:], strict=True)]
    assert ran.values("p", level=level) == pytest.approx([stats.fisher_exact(t).pvalue for t in tables])
    assert "Total" not in set(ran.numbers["arm"]) and not ran.warnings and not ran.cautions
    assert "liver panel that are not in the data: AST, alkaline phosphatase." in ran.footnotes


def test_each_panel_is_a_display_and_one_that_is_absent_is_said(study):
    ran = study.run(
        kind="outlier_table", parameters=["General chemistry", "kidney", "lipids", "hematology", "ALT"]
    )
    assert [d.subtitle for d in ran.displays] == ["General chemistry", "Kidney", "Haematology", "Other tests"]
    assert list(ran.numbers["parameter"].unique()) == ["L3", "L2", "L4", "L1"]
    assert "No test of the lipids panel is in the data." in ran.footnotes


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("lipids", 'no test of the panel "lipids"'),
        ("sodium", 'no parameter "sodium"'),
        ("kidny", 'Did you mean "kidney"'),
        ("standing systolic pressure", "no parameter"),
    ],
)
def test_a_name_that_gives_no_parameter_is_an_error(study, word, message):
    with pytest.raises(InputError, match=message):
        study.run(kind="summary_by_visit", parameters=word)


def test_a_studys_own_code_goes_before_a_panel(small):
    adlb = "USUBJID,PARAMCD,AVISIT,AVAL\n1,LIVER,Week 2,15\n1,ALT,Week 2,30"
    ran = small(adsl="USUBJID,TRT01A\n1,A", adlb=adlb).run(kind="summary_by_visit", parameters="liver")
    assert ran.values("mean") == [15]


@pytest.mark.parametrize(
    "kind", ["summary_by_visit", "mean_plot", "box_plot", "scatter_plot", "outlier_table"]
)
def test_standard_names_find_their_parameter_and_its_dataset(study, kind):
    ran = study.run(kind=kind, parameters=["systolic pressure"])
    assert set(ran.numbers["parameter"]) == {"V1"} and not ran.warnings


def test_listings_and_timelines_take_standard_names(study):
    assert study.run(kind="listing", parameters="pulse").values("records", arm="Total") == [
        ADVS["PARAMCD"].eq("V3").sum()
    ]
    ran = study.run(kind="subject_timeline", subjects="S01", parameters=["creatinine", "pulse"])
    assert set(ran.numbers["parameter"].dropna()) == {"L2", "V3"}


def test_hypotension(study):
    ran = study.run(kind="outlier_table", parameters="hypotension", risk_difference=True)
    assert ran.values("n", level="Systolic <90 mmHg") == counts("V1", lambda v, _: v < 90)
    assert ran.values("n", level="Diastolic <60 mmHg") == counts("V2", lambda v, _: v < 60)
    either = [
        {s for code, line in (("V1", 90), ("V2", 60)) for s, _, own in later(code, group) if min(own) < line}
        for group in GROUPS
    ]
    assert ran.values("n", level="Either") == [len(subjects) for subjects in either]
    assert ran.values("N", level="Either") == [15, 15, 15, 30] and len(ran.tables[0].rows) == 3


@pytest.mark.parametrize(
    ("window", "days"),
    [({}, 0), ({"on_treatment": {"days_after_last_dose": 10}}, 10), ({"on_treatment": False}, 99)],
)
def test_the_last_value_on_treatment_at_level_2_or_worse(study, window, days):
    ran = study.run(kind="outlier_table", post_baseline="last", min_level=2, **window)
    which = {"last": True, "after_dose": days}
    assert ran.values("n", level="Level 2: <3.4 mEq/L") == counts("L3", lambda v, _: v < 3.4, **which)
    assert ran.values("N", level="Level 2: <3.4 mEq/L") == counts("L3", lambda *_: True, **which)
    assert ran.values("n", level="Level 2: ≥2 × baseline") == counts("L2", lambda v, b: v >= 2 * b, **which)
    assert not ran.numbers["level"].str.startswith("Level 1").any() and not ran.warnings
    assert ("up to the day of the last dose" in ran.output.population) == (days == 0)


def test_in_a_crossover_each_group_has_its_own_last_value(small):
    adsl = "USUBJID,TRT01A,TRT02A,TRTSDT,TR01SDT,TR01EDT,TR02SDT,TR02EDT\n"
    adsl += "1,A,B,2020-01-01,2020-01-01,2020-01-10,2020-01-21,2020-01-30"
    adlb = "USUBJID,PARAMCD,ADY,AVAL,ANRHI\n1,ALT,5,20,40\n1,ALT,9,300,40\n"
    adlb += "1,ALT,15,20,40\n1,ALT,23,300,40\n1,ALT,29,20,40"
    ran = small(adsl=adsl, adlb=adlb).run(
        kind="outlier_table", period="all", post_baseline="last", total=True
    )
    assert ran.row("High, level 2: >5 × ULN") == ["1 (100.0)", "0", "0"]


def _listed(ran, variable="LEVEL"):
    rows = ran.numbers[ran.numbers["variable"].eq(variable)]
    return dict(zip(rows["record"] - 1, rows["value"], strict=True))


def test_listings_of_values_and_of_changes_by_level(study):
    values, changes, multiples = {}, {}, {}
    for place, row in enumerate(ADLB.itertuples()):
        v, base = row.AVAL, VALUES[row.PARAMCD][row.USUBJID].get(-1, np.nan)
        rise = round(v - base, 6)
        level, change = {
            "L1": ((v > 200) + (v > 400), 0),
            "L2": (0, int(v >= 2 * base) + int(v >= 3 * base)),
            "L3": ((v < 3.4) + (v < 3) + (v > 6) + (v > 6.5), 0),
            "L4": (
                (v < 12.5) + (v < 10.5),
                int(rise < -1.5) + int(rise < -2) + int(rise > 2) + int(rise > 3),
            ),
            "L5": ((v > 80) + (v > 120), 0),
        }[row.PARAMCD]
        values |= {place: level + 1} if level and row.ADY > 1 else {}
        changes |= {place: change + 1} if change and row.ADY > 1 else {}
        multiples |= {place: v / 40} if row.PARAMCD == "L1" and v > 400 and row.ADY > 1 else {}
    ran = study.run(kind="listing", preset="outlying_labs")
    assert _listed(ran) == values and len(ran.listings[0].cells) == len(values) > 20
    assert "no level of 2 or worse on the value itself: Creatinine." in ran.footnotes and not ran.warnings
    assert _listed(study.run(kind="listing", preset="outlying_lab_changes")) == changes
    worst = study.run(kind="listing", preset="outlying_labs", min_level=3, parameters="liver")
    assert _listed(worst, "COMPARED_VALUE") == pytest.approx(multiples)
    assert set(worst.listings[0].cells.iloc[:, -1]) == {"High, level 3: >10 × ULN"}


def test_the_listing_of_last_values_has_the_subjects_of_the_table(study):
    ran = study.run(kind="listing", preset="outlying_last_labs", parameters="potassium")
    assert ran.values("n") == counts("L3", lambda v, _: v < 3.4 or v > 6, last=True) == ran.values("records")
    assert study.run(kind="listing", preset="outlying_labs", parameters="bilirubin").listings[0].cells.empty
    unscreened = study.run(kind="listing", preset="outlying_lab_changes", parameters="liver")
    assert not unscreened.listings and "No test here has a level of 2 or worse" in unscreened.blocks[0].html


def _changes(group, day=28):
    own = [v for s, v in VALUES["V1"].items() if ARM_OF[s] in GROUPS[group] and day in v and -1 in v]
    return np.array([v[day] for v in own]), np.array([v[day] - v[-1] for v in own])


def test_differences_in_mean_change(study):
    ran = study.run(kind="summary_by_visit", parameters="systolic pressure", mean_difference=True)
    values, changes = zip(*map(_changes, GROUPS), strict=True)
    at = {"visit": "Week 4"}
    assert ran.values("n", **at, variable=None) == [len(own) for own in values]
    assert ran.values("pct", **at)[0] == pytest.approx(100 * len(values[0]) / 15)
    assert ran.values("mean", **at, variable="AVAL") == pytest.approx([own.mean() for own in values])
    low, high = zip(
        *(stats.ttest_ind(own, changes[0], equal_var=False).confidence_interval() for own in changes[1:]),
        strict=True,
    )
    assert ran.values("difference_low", **at) == pytest.approx(low)
    assert ran.values("difference_high", **at) == pytest.approx(high)
    assert (
        ran.row("Week 4")[-1] == f"{changes[3].mean() - changes[0].mean():.2f} ({low[2]:.2f}, {high[2]:.2f})"
    )
    assert ran.row("Baseline")[-1] == "" and "Welch" in ran.footnotes and not ran.warnings


def test_coded_arms_differ_in_every_pair_and_the_open_edition_in_none(study):
    coded = study.but(arms={"codes": dict(zip(ARMS, "CAB", strict=True))}, editions=["open", "closed"])
    options = {"kind": "summary_by_visit", "parameters": "V1", "mean_difference": True}
    rows = coded.run("closed", **options).numbers.query("statistic == 'difference' and visit == 'Week 4'")
    mean = {code: _changes(arm)[1].mean() for arm, code in zip(ARMS, "CAB", strict=True)}
    assert dict(zip(rows["arm"] + rows["versus"], rows["value"], strict=True)) == pytest.approx(
        {a + b: mean[a] - mean[b] for a, b in ("BA", "CA", "CB")}
    )
    pooled = coded.run("open", **options)
    assert set(pooled.numbers["arm"]) == {"Total"} and "difference" not in set(pooled.numbers["statistic"])


@pytest.mark.parametrize(("which", "pick", "scale"), [("highest", max, "linear"), ("lowest", min, "log")])
def test_extremes_against_baseline(study, which, pick, scale):
    ran = study.run(kind="scatter_plot", parameters="diastolic pressure", against_baseline=which, scale=scale)
    pairs = {g: {s: (base, pick(own)) for s, base, own in later("V2", g) if base == base} for g in GROUPS}
    there, back = (np.log10, lambda v: 10**v) if scale == "log" else (np.array, float)
    fits = {group: stats.linregress(*there(list(own.values())).T) for group, own in pairs.items()}
    assert ran.values("slope") == pytest.approx([fit.slope for fit in fits.values()])
    assert ran.values("intercept") == pytest.approx([fit.intercept for fit in fits.values()])
    points, lines = (ran.figures[0].data[name] for name in ("points", "lines"))
    assert {row.subject: (row.x, row.y) for row in points.itertuples()} == pairs["Placebo"] | pairs["Active"]
    assert list(lines["arm"].unique()) == ARMS
    assert lines["y"].tolist() == pytest.approx(
        [back(fits[row.arm].intercept + fits[row.arm].slope * there(row.x)) for row in lines.itertuples()]
    )


def test_an_extreme_that_is_a_bound_is_drawn_and_enters_no_line(small):
    adlb = "USUBJID,PARAMCD,ADY,BASE,AVAL,AVALC\n1,ALT,9,10,20,\n2,ALT,9,20,40,\n3,ALT,9,30,60,\n"
    adlb += "4,ALT,9,40,900,\n4,ALT,12,40,,>900\n5,ALT,9,,7,"
    adsl = "USUBJID,TRT01A\n" + "\n".join(f"{n},A" for n in range(1, 7))
    ran = small(adsl=adsl, adlb=adlb).run(kind="scatter_plot", against_baseline="highest")
    assert ran.values("slope") == [2] and ran.row("Subjects plotted") == ["4"]
    assert ran.figures[0].data["bounds"]["text"].tolist() == [">900"]
    assert "1 subject with no value after baseline, and 1 with no number for a baseline" in ran.footnotes


samples = st.lists(st.integers(-50, 50), min_size=3, max_size=12).filter(lambda own: len(set(own)) > 1)


@given(samples, samples)
def test_welchs_interval_and_the_line_agree_with_scipy(a, b):
    found = mean_difference(*(part for own in (a, b) for part in (np.mean(own), stats.sem(own), len(own))))
    expected = stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    assert (found["difference_low"], found["difference_high"]) == pytest.approx(tuple(expected), abs=1e-8)
    y = np.resize(b, len(a))
    assert least_squares_line(a, y) == pytest.approx(tuple(np.polyfit(a, y, 1)[::-1]), abs=1e-8)


def test_too_few_values_give_no_interval_and_no_line():
    assert np.isnan(mean_difference(3, np.nan, 1, 1, 0.5, 9)["difference_low"])
    assert np.isnan(mean_difference(3, 0, 5, 1, 0, 9)["difference_low"])
    assert np.isnan([*least_squares_line([1, 2], [3, 4]), *least_squares_line([0.1] * 3, [3, 4, 5])]).all()


def test_an_implausible_value_stands_above_the_displays_that_have_it(small):
    adlb = ADLB.copy()
    wrong = adlb["PARAMCD"].eq("L3") & adlb["USUBJID"].eq("S01") & adlb["ADY"].eq(max(VALUES["L3"]["S01"]))
    adlb.loc[wrong, "AVAL"] = 42
    study = small(adsl=ADSL, adlb=adlb)
    for kind in ("outlier_table", "summary_by_visit", "box_plot", "mean_plot", "scatter_plot"):
        ran = study.run(kind=kind, parameters=["general chemistry", "kidney"])
        assert [len(display.cautions) for display in ran.displays] == [1, 0]
        assert "can have: 1 value in 1 subject (Potassium)." in ran.cautions
    assert study.run(kind="listing", preset="outlying_labs").cautions
    assert not study.run(kind="liver_plot", plots="hepatocellular").cautions
    for where in ("USUBJID != 'S01'", "AVAL < 42"):
        assert not study.run(kind="outlier_table", where=where).cautions
    adlb.loc[adlb["PARAMCD"].eq("L1") & adlb["USUBJID"].eq("S02"), "AVAL"] = 60_000
    assert "(Alanine" in small(adsl=ADSL, adlb=adlb).run(kind="liver_plot", plots="hepatocellular").cautions


def _converted_bilirubin(small, convert):
    adlb = pd.DataFrame({"USUBJID": [1, 2, 3] * 2, "PARAMCD": ["BILI"] * 3 + ["ALT"] * 3, "ADY": 9})
    adlb = adlb.assign(LBSTRESN=[9, 42, 70, 20, 130, 30], LBSTNRHI=[21] * 3 + [40] * 3)
    adlb["AVAL"] = adlb["LBSTRESN"].mask(adlb["PARAMCD"].eq("BILI"), convert)
    return small(adsl="USUBJID,TRT01A\n1,A\n2,A\n3,A", adlb=adlb)


@pytest.mark.parametrize(
    "convert", [lambda v: v / 17.1, lambda v: round(v / 17.1, 2), lambda v: round(v / 17.1, 1)]
)
def test_sdtm_limits_follow_values_that_were_converted(small, convert):
    ran = _converted_bilirubin(small, convert).run(kind="liver_plot", plots="hepatocellular")
    assert ran.values("bilirubin") == pytest.approx([9 / 21, 2, 70 / 21], rel=0.05)
    assert ran.values("aminotransferase") == [0.5, 3.25, 0.75] and ran.values("n", level="upper right") == [1]
    assert "converted to the unit of the values for BILI." in ran.footnotes and not ran.warnings


def test_sdtm_limits_of_values_on_another_scale_are_left_out_and_said(small):
    ran = _converted_bilirubin(small, np.log).run(kind="outlier_table")
    assert set(ran.numbers["parameter"]) == {"ALT"}
    assert "for BILI, the values are neither LBSTRESN nor a multiple of it" in ran.warnings[0]


def test_a_rounded_value_keeps_sdtms_limits(small):
    ran = _converted_bilirubin(small, lambda v: v + 0.4).run(kind="liver_plot", plots="hepatocellular")
    assert ran.values("bilirubin") == pytest.approx([9.4 / 21, 42.4 / 21, 70.4 / 21])
    assert "converted" not in ran.footnotes


def test_changes_find_liver_cases_without_bilirubin(small):
    adlb = "USUBJID,PARAMCD,ADT,AVAL,ANRHI\nS01,ALT,2020-01-05,130,40\n"
    adlb += "S02,ALT,2020-01-05,30,40\nS02,ALT,2020-01-18,200,40"
    ran = small({"previous": "2020-01-10"}, adsl=ADSL, adlb=adlb).run(kind="changes")
    assert ran.values("n", level="liver_case", period="new", arm="Total") == [1]
    assert ran.values("n", level="liver_case", period="current", arm="Total") == [2]
    assert "no test is recognised as total bilirubin" in ran.footnotes


def test_a_parameter_of_a_panel_that_may_break_the_code_is_said(small):
    adlb = ADLB.assign(
        AVAL=ADLB["AVAL"] + 900 * (ADLB["PARAMCD"].eq("L2") & ADLB["USUBJID"].map(ARM_OF).eq("High"))
    )
    study = small({"arms": {"codes": dict(zip(ARMS, "CAB", strict=True))}}, adsl=ADSL, adlb=adlb)
    (warning,) = study.run(kind="summary_by_visit", parameters="kidney").warnings
    assert "L2 nearly tells the arms apart" in warning


def test_extremes_can_be_shown_an_arm_at_a_time(study):
    ran = study.run(kind="scatter_plot", parameters="pulse", against_baseline="highest", animate="arm")
    assert [frame.label for frame in ran.figures[0].animation.frames] == ARMS and not ran.warnings
