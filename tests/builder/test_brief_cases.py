"""The brief names every case that it counts, and cuts its lists where they matter least."""

import pytest

from reportgen.render.pdf.brief.tables import rows_within
from tests.builder.test_brief import Written


def test_a_liver_case_whose_peaks_are_in_different_periods_is_named_and_ringed(small):
    subjects = [f"S{number}" for number in range(1, 21)]
    adsl = ["USUBJID,TRT01A,TRT02A,AGE,SEX,TRTSDT,TRTEDT,TR01SDT,TR02SDT"]
    adsl += [f"{own},Low,High,50,F,2020-01-01,2020-02-28,2020-01-01,2020-02-01" for own in subjects]
    raised = {("S1", "ALT", 1): 37.5, ("S1", "BILI", 2): 21.4, ("S2", "ALT", 2): 120, ("S2", "BILI", 2): 30}
    adlb = ["USUBJID,PARAMCD,APERIOD,ADY,AVAL,ANRHI"] + [
        f"{own},{test},{period},{28 * period},{raised.get((own, test, period), 5)},10"
        for own in subjects
        for test in ("ALT", "BILI")
        for period in (1, 2)
    ]
    arms = {"order": ["Low", "High"], "pools": {"Any dose": ["Low", "High"]}}
    study = small({"arms": arms}, adsl="\n".join(adsl), adlb="\n".join(adlb))
    written = Written(study)
    counts = written.counts("topic == 'liver' and level == 'upper right'")
    assert counts == {"Low": 0, "High": 1, "Any dose": 2, "Total": 2}
    assert [(line.subject, line.text) for line in written.topics["Hy's law"].lines] == [
        ("S2", "High, 50, F. Peaks, × ULN: ALT or AST 12.00, bilirubin 3.00."),
        ("S1", "Across periods, 50, F. Peaks, × ULN: ALT or AST 3.75 (Low), bilirubin 2.14 (High)."),
    ]
    rings = [case[:2] for series in written.brief.charts[-1].series for case in series.cases]
    assert [(round(10**x, 2), round(10**y, 2)) for x, y in rings] == [(3.75, 2.14), (12, 3)]
    ran = study.run(kind="liver_plot", plots="hepatocellular", period="all")
    assert [row[1:5] for row in ran.listings[0].cells.to_numpy().tolist() if row[0] == "S1"] == [
        ["Any dose", "Upper right, circled", "3.75", "2.14"],
        ["Total", "Upper right, circled", "3.75", "2.14"],
        ["High", "Upper left", "0.50", "2.14"],
        ["Low", "Lower right, circled", "3.75", "0.50"],
    ]
    assert "may come from different periods" in ran.footnotes and "up to 30 days after" in ran.footnotes
    assert "different periods" not in study.run(kind="liver_plot", period=2).footnotes


def _of_events(small, sizes, events):
    """`events` gives, for each term, its subjects in each arm. All are serious; Pneumonia is fatal."""
    adsl = ["USUBJID,TRT01A", *(f"{arm}{at},{arm}" for arm, size in sizes.items() for at in range(size))]
    adae = ["USUBJID,AEDECOD,TRTEMFL,AESER,AEOUT"] + [
        f"{arm}{at},{term},{'N' if term == 'Earlier' else 'Y'},Y,{'FATAL' if term == 'Pneumonia' else ''}"
        for term, counts in events.items()
        for arm, count in zip(sizes, counts, strict=True)
        for at in range(count)
    ]
    arms = {"order": list(sizes), "control": "Placebo"}
    return Written(small({"arms": arms}, adsl="\n".join(adsl), adae="\n".join(adae)))


def test_fatal_terms_lead_the_serious_ones_and_the_list_ends_with_what_it_leaves_out(small):
    terms = dict.fromkeys(["A", "B", "C", "D", "E", "Pneumonia", "Earlier"], (1, 0))
    topic = _of_events(small, {"Placebo": 2, "Drug": 2}, terms).topics["Serious adverse events"]

    def labels(most):
        shown = topic.with_rows(rows_within(topic, most), str)
        assert not shown.more_rows.count and len(shown.links) == len(shown.table.rows)
        return [row.cells[0].text for row in shown.table.rows[1:]]

    last = "Serious, and not treatment-emergent"
    assert labels(5) == ["Pneumonia", "A", "B", "C", "D", "and 1 more term", last]
    assert labels(1) == ["Pneumonia", "and 5 more terms", last]
    assert labels(0) == ["6 terms, not listed here", last]
    assert "treatment-emergent events, except in the last row." in topic.note


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (
            {"Fracture": (1, 0, 0), "Angioedema": (0, 1, 1), "Rash": (0, 3, 0)},
            ["Angioedema", "Rash", "Fracture"],
        ),
        (dict.fromkeys("ABCD", (0, 1, 1)) | {"Bleeding": (1, 4, 4)}, ["A", "B", "C", "Bleeding"]),
    ],
)
def test_a_rare_term_of_every_active_arm_alone_is_first_but_the_largest_stays(small, events, expected):
    written = _of_events(small, {"Placebo": 90, "Low": 100, "High": 100}, events)
    assert list(written.rows("Largest differences in adverse events"))[1:] == expected


def test_a_long_term_is_abbreviated_in_the_chart(small):
    terms = {"ELECTROCARDIOGRAM ST SEGMENT DEPRESSION": (1, 0)}
    (chart,) = _of_events(small, {"Placebo": 10, "Drug": 10}, terms).brief.charts
    assert [label for _, label in chart.y.ticks] == ["ECG ST segment depression"]
