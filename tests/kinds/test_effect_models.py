"""The numbers of `effect`: the pilot's published ones, and R's on a simulated trial, from effect_reference.R."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from tests import efficacy
from tests.studies import ARMS, PILOT_SETTINGS, Study, small_study, write_parquet

near = partial(pytest.approx, abs=1e-6, rel=1e-6)
ADAS = {
    "kind": "effect",
    "dataset": "adadas",
    "parameters": ["ACTOT"],
    "visits": ["Week 24"],
    "value": "change",
    "covariates": ["BASE", "SITEGR1"],
    "where": "EFFFL = 'Y' and ANL01FL = 'Y'",
    "pairs": "all",
    "decimals": 0,
}
SCORE = {"kind": "effect", "value": "change", "covariates": ["BASE", "REGION"], "visits": "Week 12"}
RESPONSE = {"kind": "effect", "model": "binary", "parameters": "BOR", "response": "AVALC = 'PR'"}
COX = {"kind": "effect", "model": "cox"}
POOL = {"pools": {"Active": ["Low", "High"]}}


@pytest.fixture(scope="module")
def adas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adas")
    write_parquet(folder, "cdiscpilotadam", ["adsl", "adadas", "adtte"])
    return Study(folder, {"arms": PILOT_SETTINGS["arms"]})


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    settings = {"arms": {"order": efficacy.ARMS, "control": "Placebo"}}
    return small_study(tmp_path_factory.mktemp("efficacy"), settings, **efficacy.tables())


def of(ran, names, **keys):
    """These statistics, one after the other. They are the overall ones unless a variable is given."""
    return [value for name in names.split() for value in ran.values(name, **{"variable": None} | keys)]


def test_the_pilots_ancova(adas):
    where = f"{ADAS['where']} and (DTYPE = 'LOCF' or DTYPE is missing)"
    ran = adas.run(**ADAS | {"model": "ancova", "where": where, "trend": "TRTPN"})
    assert of(ran, "difference") == near([-0.466782, -1.006014, -0.539231])
    assert of(ran, "difference_se") == near([0.818042, 0.840529, 0.836109])
    assert of(ran, "p") == near([0.568847, 0.232641, 0.519645])
    assert of(ran, "p", arm="Total") == near([0.244706])
    assert of(ran, "n", arm="Total") + of(ran, "df", versus=ARMS[1]) == [234, 220]
    assert ran.row("Difference of LS means (SE)") == ["", "-0.5 (0.82)", "-1.0 (0.84)"]
    assert ran.row("p-value, trend with the dose") == ["", "", "0.245"]
    assert "79 of the values were carried forward or imputed (LOCF)" in ran.footnotes
    assert not ran.warnings


def test_the_pilots_mmrm(adas):
    options = ADAS | {"model": "mmrm", "by_visit": ["BASE"]}
    ran, rounded = adas.run(**options), partial(pytest.approx, abs=1e-4)
    assert of(ran, "minus_2_log_likelihood", arm="Total") == pytest.approx([3087.843], abs=5e-4)
    assert of(ran, "lsmean lsmean_se") == rounded([2.3291, 1.7352, 1.5009, 0.6893, 0.7653, 0.8354])
    assert of(ran, "difference difference_se") == rounded([-0.5939, -0.8282, -0.2343, 1.0168, 1.0707, 1.1246])
    assert of(ran, "p") == rounded([0.5600, 0.4403, 0.8352])
    assert of(ran, "df")[3:] == pytest.approx([166.1, 167.4, 171.1], abs=0.05)
    assert "at Week 8, Week 16 and Week 24" in ran.footnotes
    assert not ran.warnings
    assert of(adas.run(**options, df="satterthwaite"), "difference_se") == rounded([1.0145, 1.0678, 1.1209])


@pytest.mark.parametrize(
    ("options", "ratios", "chi_squares"),
    [
        ({}, [4.147704, 5.025970, 2.645140, 3.181766, 6.503795, 7.939106], [42.141114, 52.327004]),
        (
            {"ties": "breslow"},
            [4.119087, 4.983382, 2.6267, 3.154493, 6.459390, 7.872610],
            [42.141114, 52.327004],
        ),
        (
            {"strata": "SEX"},
            [4.247172, 4.759162, 2.665346, 2.982267, 6.767778, 7.594769],
            [42.479665, 49.456589],
        ),
    ],
)
def test_the_pilots_hazard_ratios(adas, options, ratios, chi_squares):
    ran = adas.run(**COX, **options)
    assert of(ran, "hr hr_low hr_high") == near(ratios)
    assert of(ran, "z") == near(np.sqrt(chi_squares))
    assert of(ran, "events") == [29, 62, 61]
    assert not ran.warnings


def test_ancova_as_lm_and_emmeans(trial):
    ran = trial.run(**SCORE, model="ancova", pairs="all", trend="TRT01PN", subgroups=["SEX", "REGION"])
    assert of(ran, "lsmean lsmean_se lsmean_low") == near(
        [
            -0.47969888,
            -0.26480752,
            -3.6624883,
            1.2208727,
            1.7283368,
            1.2280527,
            -2.9097852,
            -3.7049758,
            -6.106866,
        ]
    )
    errors, p = np.array([2.0795418, 1.7027369, 2.0562217]), np.array([0.91795825, 0.065298065, 0.10242434])
    assert of(ran, "difference difference_se p") == near([0.21489136, -3.1827894, -3.3976807, *errors, *p])
    assert of(ran, "z information") == near([*(stats.norm.isf(p / 2) * [1, -1, -1]), *errors**-2])
    assert of(ran, "slope slope_se p", arm="Total") == near([-0.084768608, 0.04119539, 0.04287386])
    high = {"arm": "High", "versus": "Placebo"}
    assert of(ran, "difference difference_se", **high, variable="SEX", level="F") == near(
        [-1.7452391, 2.2233348]
    )
    assert of(ran, "p_interaction", **high, variable="REGION", level=None) == near([0.96707071])
    pooled = trial.run(**SCORE, model="ancova", arms=POOL)
    assert of(pooled, "difference difference_se p", arm="Active") == near([-2.0502291, 1.5603869, 0.19267461])


def test_mmrm_as_gls_and_kenward_and_rogers_formulas(trial):
    options, close = (
        SCORE | {"model": "mmrm", "by_visit": "BASE", "pairs": "all"},
        partial(pytest.approx, abs=1e-4),
    )
    plain, adjusted = trial.run(**options, df="satterthwaite"), trial.run(**options)
    assert of(plain, "minus_2_log_likelihood", arm="Total") == close([2510.8074])
    assert of(plain, "lsmean lsmean_se") == close(
        [0.021411, -0.944894, -3.209009, 1.125363, 1.580531, 1.136644]
    )
    assert of(plain, "difference difference_se") == close(
        [-0.966305, -3.23042, -2.264115, 1.936774, 1.596031, 1.936822]
    )
    assert of(adjusted, "difference_se") == close([1.958196, 1.612472, 1.9572835])
    for ran in (plain, adjusted):
        assert of(ran, "df")[3:] == pytest.approx([96.958762, 95.610804, 96.101634], abs=0.01)


def test_proportions_as_glm_and_the_exact_tests(trial):
    ran = trial.run(**RESPONSE, subgroups="SEX")
    assert of(ran, "n N missing") == [21, 10, 32, 60, 30, 60, 4, 1, 3]
    assert of(ran, "n N pct", arm="Total") == [63, 150, 42]
    assert of(ran, "pct_low pct_high rd rd_se p", arm="High") == near(
        [39.99649, 66.330086, 18.333333, 8.9105639, 0.043163453]
    )
    assert of(ran, "rr rr_low rr_high or or_low or_high", arm="High") == near(
        [1.5238095, 1.0029792, 2.3150982, 2.122449, 1.0188065, 4.4216341]
    )
    assert of(ran, "z information", arm="High") == near([stats.norm.isf(0.043163453 / 2), 8.9105639**-2])
    assert of(ran, "p_interaction", arm="High", variable="SEX") == near([0.70676954])
    ran = trial.run(**RESPONSE, subgroups="SEX", measure="or", test="fisher")
    assert of(ran, "p", arm="High") + of(ran, "p_interaction", arm="High", variable="SEX") == near(
        [0.065554673, 0.57416065]
    )


def test_stratified_and_adjusted_proportions(trial):
    ran = trial.run(**RESPONSE, strata="REGION")
    assert of(ran, "or or_low or_high p", arm="High") == near([2.0705368, 1.0003019, 4.2858287, 0.047372934])
    assert of(ran, "rd rd_low rd_high rd_se", arm="High") == near(
        [18.271678, 0.21169383, 35.215799, 9.0950878]
    )
    assert of(ran, "rr rr_se", arm="High") == near([1.5160481, 0.21407558])
    ran = trial.run(**RESPONSE, strata="REGION", covariates=["AGE", "SEX"], interval="wald")
    assert of(ran, "or or_se z p", arm="High") == near(
        [math.exp(0.98605621), 0.41309999, 2.3869674, 0.016987997]
    )
    assert of(ran, "rd_high", arm="High") == near([18.271678 + 1.959964 * 9.0950878])


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        (
            "efron",
            [0.58459359, 0.60469375, 0.31450211, 0.38310328, 0.31629463, 0.23287036, 0.08964503, 0.030761643],
        ),
        (
            "breslow",
            [
                0.58553394,
                0.60351565,
                0.31494003,
                0.38206395,
                0.31640474,
                0.23326141,
                0.090721743,
                0.030396766,
            ],
        ),
    ],
)
def test_hazard_ratios_as_coxph(trial, ties, expected):
    ran = trial.run(**COX, covariates=["AGE", "SEX"], strata="REGION", pairwise=False, ties=ties)
    assert of(ran, "hr hr_low hr_se p_wald") == near(expected)
    assert of(ran, "n events") == [60, 30, 60, 44, 14, 33]


def test_hazard_ratios_of_pairs_pools_and_subgroups(trial):
    ran = trial.run(**COX, covariates="AGE", strata=["REGION", "SEX"])
    assert of(ran, "hr hr_high information z", arm="High") == near(
        [0.6075268, 0.98441932, 0.24625741**-2, -math.sqrt(4.2399492)]
    )
    ran = trial.run(**COX, covariates="AGE", arms=POOL, subgroups="REGION")
    assert of(ran, "hr hr_se chi_square n events", arm="Active") == near(
        [0.54067247, 0.21080901, 8.6772918, 90, 47]
    )
    assert of(ran, "hr hr_se", arm="High", variable="REGION", level="Asia") == near([0.66245228, 0.48094127])
    assert of(ran, "p_interaction", arm="High", variable="REGION") == near([0.82101067])
