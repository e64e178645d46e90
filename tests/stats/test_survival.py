import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reportgen.stats.survival import Curve, log_rank_p

samples = st.lists(st.tuples(st.integers(0, 25), st.booleans()), min_size=1, max_size=40)
# Weeks in remission in Freireich's leukaemia trial; a negative time is censored.
TREATED = np.array([6, 6, 6, -6, 7, -9, 10, -10, -11, 13, 16, -17, -19, -20, 22, 23, -25, -32, -32, -34, -35])
PLACEBO = np.array([1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23])


def curve(signed):
    return Curve(np.abs(signed), np.asarray(signed) > 0)


def censored(sample):
    return stats.CensoredData.right_censored([t for t, _ in sample], [not event for _, event in sample])


def test_the_leukaemia_trial():
    treated, placebo = curve(TREATED), curve(PLACEBO)
    at = treated.at([6, 23])
    assert at["survival"] == pytest.approx([0.8571, 0.4482], abs=5e-5)
    assert at["se"] == pytest.approx([0.0764, 0.1346], abs=5e-5)
    assert at["at_risk"].tolist() == [21, 6]
    assert treated.quantile() == pytest.approx((23, 13, np.nan), nan_ok=True)
    assert placebo.quantile() == (8, 4, 11)
    assert stats.chi2.isf(log_rank_p(treated, placebo), 1) == pytest.approx(16.793, abs=5e-4)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
@given(samples)
def test_estimates_and_bands_equal_scipy(sample):
    ours, theirs = Curve(*zip(*sample, strict=True)), stats.ecdf(censored(sample)).sf
    assert ours.survival == pytest.approx(theirs.probabilities)
    band = theirs.confidence_interval(method="log-log")
    inner = (ours.survival > 0) & (ours.survival < 1)
    assert ours.low[inner] == pytest.approx(band.low.probabilities[inner])
    assert ours.high[inner] == pytest.approx(band.high.probabilities[inner])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(samples, samples)
def test_log_rank_equals_scipy(first, second):
    ours = log_rank_p(Curve(*zip(*first, strict=True)), Curve(*zip(*second, strict=True)))
    assert ours == pytest.approx(stats.logrank(censored(first), censored(second)).pvalue, nan_ok=True)


def test_a_curve_that_rests_on_one_half_needs_a_later_event_for_its_median():
    early = [54, 75, 77, 84, 87, -92, -103, -105, -112]
    assert curve([*early, -118]).quantile() == pytest.approx((np.nan, 54, np.nan), nan_ok=True)
    assert curve([*early, 118]).quantile() == pytest.approx((102.5, 54, np.nan), nan_ok=True)


def test_nothing_is_estimated_after_the_last_subject_was_censored():
    assert curve([1, -3]).at([0, 3, 4])["survival"] == pytest.approx([1, 0.5, np.nan], nan_ok=True)
    assert curve([1, 3]).at([4])["survival"] == [0]
    assert np.isnan(curve([]).at([0])["survival"]).all()
