"""Benefits and harms on one page. The study is simulated, with the counts of a published example."""

import pandas as pd
import pytest

from reportgen import InputError

SUBJECTS = pd.DataFrame({"USUBJID": range(150), "TRT01A": ["Drug"] * 70 + ["Placebo"] * 80})
ADSL = SUBJECTS.assign(CURED=["Y"] * 56 + ["N"] * 14 + ["Y"] * 48 + ["N"] * 32)
ADAE = pd.DataFrame({"USUBJID": [*range(20), 70], "AEDECOD": "Rash", "TRTEMFL": "Y"})
SOURCES = [
    {"id": "cure", "kind": "table", "rows": [{"label": "Cured", "where": "CURED = 'Y'"}]},
    {"id": "events", "kind": "ae_table", "levels": "AEDECOD", "risk_difference": True, "interval": "wald"},
]
CURE = {"label": "Cure", "output": "cure"}
RASH = {"label": "Rash", "output": "events", "choose": {"term": "rash"}}


def balance(small, arms=None, benefits=CURE, harms=RASH):
    study = small({"arms": arms or {"control": "Placebo"}}, adsl=ADSL, adae=ADAE)
    return study.run(beside=SOURCES, kind="benefit_risk", benefits=benefits, harms=harms)


def test_a_source_gives_its_own_difference_or_else_its_counts(small):
    ran = balance(small)
    limits = [ran.values(name, level="Cure")[0] for name in ("rd_low", "rd", "rd_high")]
    assert limits == pytest.approx([5.28, 20, 33.82], abs=0.005)
    p, q = 20 / 70, 1 / 80
    wald = 100 * (p - q - 1.959964 * (p * (1 - p) / 70 + q * (1 - q) / 80) ** 0.5)
    assert ran.values("rd_low", level="Rash") == [pytest.approx(wald)]
    assert sorted(ran.row("Cure")) == ["48/80 (60.0%)", "56/70 (80.0%)"]
    assert not ran.warnings


@pytest.mark.parametrize(("higher_is_better", "sides"), [(None, [1, -1]), (False, [-1, -1])])
def test_what_favours_the_treatment_lies_to_the_right(small, higher_is_better, sides):
    data = balance(small, benefits=CURE | {"higher_is_better": higher_is_better}).figures[0].data
    middle = data["rules"]["left"].iloc[0]
    assert [1 if x > middle else -1 for x in data["differences"]["estimate"]] == sides


def test_an_axis_has_the_signs_of_its_estimates(small):
    texts = pd.concat(
        rows for name, rows in balance(small).figures[0].data.items() if name.startswith("texts")
    )
    ticks = texts[texts["text"].isin(["+20", "−20"])].sort_values(["y", "x"])
    assert list(ticks["text"]) == [
        "−20",
        "+20",
        "+20",
        "−20",
    ]  # more cures lie to the right, and more rashes left


def test_coded_arms_are_compared_by_their_codes(small):
    ran = balance(small, {"codes": {"Drug": "A", "Placebo": "B"}})
    assert ran.values("rd", level="Cure", arm="B", versus="A") == [pytest.approx(-20)]


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (RASH | {"choose": {"term": "Rush"}}, 'no number there has the term "Rush". Did you mean "Rash"'),
        (RASH | {"output": "event"}, 'it uses "event", which is no output. Did you mean "events"'),
        (RASH | {"output": "benefit-risk"}, "leads back to it"),
    ],
)
def test_a_line_that_is_not_there_is_an_error(small, harm, message):
    with pytest.raises(InputError, match=message):
        balance(small, harms=harm)


def survival(small, censored, **keys):
    times = SUBJECTS[["USUBJID"]].assign(
        PARAMCD="OS", AVAL=SUBJECTS.index % 50 + 1, AVALU="days", CNSR=censored
    )
    study = small({"arms": {"control": "Placebo"}}, adsl=ADSL, adae=ADAE, adtte=times)
    sources = [*SOURCES, {"id": "os", "kind": "effect", "model": "cox", **keys}]
    return study.run(
        beside=sources, kind="benefit_risk", benefits={"label": "Death", "output": "os"}, harms=RASH
    )


@pytest.mark.parametrize(("keys", "side"), [({}, 1), ({"better": "lower"}, 1), ({"better": "higher"}, -1)])
def test_a_lower_hazard_is_better_unless_the_source_says_otherwise(small, keys, side):
    ran = survival(small, [0] * 10 + [1] * 60 + [0] * 80, **keys)
    data = ran.figures[0].data
    assert (data["differences"]["estimate"].iloc[0] - data["rules"]["left"].iloc[0]) * side > 0
    assert "no arm" not in ran.footnotes


def test_a_model_with_no_estimate_is_a_warning(small):
    assert "has no estimate for Drug against Placebo" in survival(small, [1] * 70 + [0] * 80).warnings[-1]
