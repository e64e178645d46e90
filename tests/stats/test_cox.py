"""The pilot's values are from R's survival 3.5."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.demo import pilot
from reportgen.stats.cox import fit_cox, log_rank_z
from reportgen.stats.estimates import NotEstimable

LOW, HIGH = "Xanomeline Low Dose", "Xanomeline High Dose"
SUBJECTS = st.lists(st.tuples(st.integers(0, 6), st.booleans(), st.booleans()), min_size=2, max_size=14)


def log_hazard_ratio(times, happened, treated, strata=None):
    return fit_cox(times, happened, np.asarray(treated, float)[:, None], strata).estimate(np.ones(1))


@pytest.fixture(scope="module")
def adtte():
    return pilot.load("cdiscpilotadam", "adtte")[0]


@pytest.mark.parametrize(
    ("arm", "ratio", "plain", "stratified"),
    [
        (LOW, (4.247172, 2.665346, 6.767778), 42.141114, 42.479665),
        (HIGH, (4.759162, 2.982267, 7.594769), 52.327004, 49.456589),
    ],
)
def test_two_arms_of_the_pilot(adtte, arm, ratio, plain, stratified):
    rows = adtte[adtte["TRTP"].isin(["Placebo", arm])]
    data = rows["AVAL"], rows["CNSR"].eq(0), rows["TRTP"].eq(arm)
    assert log_hazard_ratio(*data, rows["SEX"]).ratio == pytest.approx(ratio, abs=1e-6)
    assert log_rank_z(*data) == pytest.approx(math.sqrt(plain), abs=1e-6)
    assert log_rank_z(*data, rows["SEX"]) == pytest.approx(math.sqrt(stratified), abs=1e-6)


def test_redundant_columns_and_an_arm_without_events_change_nothing(adtte):
    arms = np.column_stack([adtte["TRTP"].eq(arm) for arm in ("Placebo", LOW, HIGH)]).astype(float)
    design = np.column_stack([arms, np.ones(len(arms)), 3 * arms[:, 2]])
    fit = fit_cox(adtte["AVAL"], adtte["CNSR"].eq(0), design, ties="breslow")
    assert fit.estimate(np.array([-1, 1, 0, 0, 0])).ratio == pytest.approx(
        (4.119087, 2.6267, 6.45939), abs=1e-6
    )
    assert not fit.has_infinite_terms
    with pytest.raises(NotEstimable, match="cannot separate"):
        fit.estimate(np.array([-1, 0, 1, 0, 0]))

    fit = fit_cox(adtte["AVAL"], adtte["CNSR"].eq(0) & adtte["TRTP"].ne(HIGH), arms, adtte["SEX"])
    assert fit.estimate(np.array([-1, 1, 0])).ratio == pytest.approx((4.247172, 2.665346, 6.767778), abs=1e-5)
    assert fit.has_infinite_terms
    with pytest.raises(NotEstimable, match="finite"):
        fit.estimate(np.array([-1, 0, 1]))


@given(SUBJECTS)
def test_a_ratio_is_given_exactly_if_each_group_has_an_event_while_the_other_is_at_risk(subjects):
    time, happened, treated = map(np.array, zip(*subjects, strict=True))
    if all((time[happened & own] <= time[~own].max(initial=-1)).any() for own in (treated, ~treated)):
        one, other = (log_hazard_ratio(time, happened, own) for own in (treated, ~treated))
        assert (one.value, one.se) == pytest.approx((-other.value, other.se), abs=1e-7)
    else:
        with pytest.raises(NotEstimable):
            log_hazard_ratio(time, happened, treated)


@given(SUBJECTS)
def test_two_like_strata_double_the_chi_square(subjects):
    time, happened, treated = map(np.array, zip(*subjects, strict=True))
    z = log_rank_z(time, happened, treated)
    twice = log_rank_z(
        *(np.tile(part, 2) for part in (time, happened, treated)), np.repeat(["a", "b"], len(time))
    )
    assert twice == pytest.approx(z * math.sqrt(2), nan_ok=True, abs=1e-9)
