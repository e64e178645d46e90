"""The brief names every case that it counts, and cuts its lists where they matter least."""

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
