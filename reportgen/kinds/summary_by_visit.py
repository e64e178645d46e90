"""The kind `summary_by_visit`."""

from collections.abc import Iterator

from reportgen.clinical.checks.values import implausible_cautions
from reportgen.config.options import StatisticsOptions
from reportgen.plugin import (
    Kind,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
    after_baseline,
    by_visit,
    summary_formats,
)
from reportgen.tables.formats import SUMMARY_NOTE, interval_format
from reportgen.tables.mean_differences import MEAN_DIFFERENCES, mean_difference_footnotes, mean_differences

_NAMES = {"AVAL": "Value", "CHG": "Change from baseline"}
_VALUE, _CHANGE = {"variable": "AVAL"}, {"variable": "CHG"}
_MEANS = ("n", "mean", "sd", "se")


class SummaryOptions(StatisticsOptions):
    """Value and change from baseline at each visit: n, mean, SD, median, quartiles and range."""

    change: bool = True
    """Whether to show change from baseline beside the value."""
    total: bool = False
    """Whether to add a Total row under each visit, or with `mean_difference` a Total column."""
    mean_difference: bool = False
    """Shows only n (%), the mean and the mean change, with each group's difference in mean change from the control."""

    @property
    def uses_control(self) -> bool:
        return self.mean_difference

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.mean_difference:
            yield "change", "`mean_difference` always shows the change from baseline"


def compute(selection: Selection, options: SummaryOptions) -> Iterator[Results]:
    return (_differences if options.mean_difference else _summaries)(selection, options)


def _source(selection: Selection) -> RecordSource:
    return RecordSource(selection.data().dataset.name, ("CHG",))


def _summaries(selection: Selection, options: SummaryOptions) -> Iterator[Results]:
    change = options.change and selection.data().has("CHG")
    for series in by_visit(selection, options, ["CHG", "POSTBLFL"] if change else [], timeline=False):
        table = SummaryTable(selection, total=options.total, keys=series.keys, source=_source(selection))
        parts = {"AVAL": series.records} | (
            {"CHG": later} if change and len(later := after_baseline(series)) else {}
        )
        columns = []
        for name, records in parts.items():
            table.describe(records, name, ["visit"], keys={"variable": name})
            for label, shows in summary_formats(series.decimals).items():
                columns.append(SubColumn(label, shows, {"variable": name}, missing="", head=_NAMES[name]))
        for visit in series.records["visit"].unique():
            table.row(visit, {"visit": visit})
        notes = [
            f"n: subjects with a value{'; for change, with a baseline too' if 'CHG' in parts else ''}. {SUMMARY_NOTE}"
        ]
        if options.change and not change:
            notes.append("Change from baseline: not collected, and no baseline is known.")
        elif "CHG" in parts and parts["CHG"]["CHG"].isna().all():
            notes.append("No subject has both a baseline and a later value in this series.")
        yield Results(
            numbers=table.numbers,
            subtitle=series.title,
            cautions=implausible_cautions(selection, [series.code]),
            footnotes=[*notes, *series.footnotes],
            blocks=[table.table_down("Visit", columns)],
        )


def _differences(selection: Selection, options: SummaryOptions) -> Iterator[Results]:
    """Every statistic of a visit is of the same subjects: those with both a value and a baseline."""
    selection.data().require("CHG")
    for series in by_visit(selection, options, ["BASE", "CHG", "POSTBLFL"], timeline=False):
        records = series.records
        later = records["visit"].isin(after_baseline(series)["visit"])
        paired = records["CHG"].notna().where(later, records["BASE"].notna() | records["ABLFL"].eq("Y"))
        series = series.without(~paired, "with no baseline")
        if series.records.empty:
            selection.note(f"{series.title}: no subject has a baseline.")
            continue
        table = SummaryTable(selection, total=options.total, keys=series.keys, source=_source(selection))
        places = series.decimals + 1
        table.add_comparison(
            "Difference in mean change (95% CI) from", interval_format("difference", places), _CHANGE
        )
        table.count(series.records, ["visit"])
        table.describe(series.records, "AVAL", ["visit"], keys=_VALUE, statistics=_MEANS)
        if len(changed := records[later & paired]):
            changes = table.describe(changed, "CHG", ["visit"], keys=_CHANGE, statistics=_MEANS)
            table.add(
                mean_differences(changes, ["visit"], table.pairs), ["visit"], MEAN_DIFFERENCES, keys=_CHANGE
            )
        for visit in series.records["visit"].unique():
            table.row(visit, {"visit": visit})
        columns = [
            SubColumn("n (%)"),
            SubColumn("Mean", f"{{mean:{places}}}", _VALUE),
            SubColumn("Mean change", f"{{mean:{places}}}", _CHANGE, missing=""),
        ]
        yield Results(
            numbers=table.numbers,
            subtitle=series.title,
            cautions=implausible_cautions(selection, [series.code]),
            footnotes=[
                "n (%): subjects with both a value and a baseline, out of N. The means are of these subjects.",
                *mean_difference_footnotes(table.pairs),
                *series.footnotes,
            ],
            blocks=[table.table("Visit", columns)],
        )


KIND = Kind(
    label="Table",
    title="Values and change from baseline by visit",
    options=SummaryOptions,
    compute=compute,
    dataset="adlb",
)
