"""Declares the table of percentiles and z-scores by visit, and the listing of single children."""

from reportgen.clinical.arms import member_keys
from reportgen.kinds.growth_chart.results import PLACES, Growth, value_title
from reportgen.model import Block
from reportgen.plugin import ListingColumn, SubColumn, Table, fixed, listing_of
from reportgen.stats.rounding import plain

HEADS = {"p5": "P5", "median": "Median", "p95": "P95"}


def visit_table(results: Growth) -> Table:
    for visit in results.cells["visit"].unique():
        results.table.row(visit, {"visit": visit})
    title, decimals = value_title(results.indicator, results.series), min(results.series.decimals + 1, 3)
    columns = [
        SubColumn("n", "{n}", head=title),
        *(SubColumn(head, f"{{{name}:{decimals}}}", head=title) for name, head in HEADS.items()),
        SubColumn("n", "{z_n}", head="Z-score"),
        SubColumn("Mean (SD)", "{z_mean:2} ({z_sd:2})", head="Z-score"),
        SubColumn("Below −2\nn (%)", "{n_below} ({pct_below:%})", head="Z-score"),
        SubColumn("Above +2\nn (%)", "{n_above} ({pct_above:%})", head="Z-score"),
    ]
    return results.table.table_down("Visit", columns, sizes=False)


def children_listing(results: Growth) -> Block:
    rows, decimals = results.series.records, results.series.decimals
    rows = rows.sort_values(member_keys(rows), kind="stable")
    fields = [
        ListingColumn("Subject", rows["subject"], ("USUBJID",)),
        ListingColumn("Arm", rows["arm"]),
        ListingColumn("Visit", rows["visit"]),
        ListingColumn(PLACES[results.indicator.against], rows["x"].map(plain), align="number"),
        ListingColumn(
            value_title(results.indicator, results.series),
            rows["AVAL"].map(lambda value: fixed(value, decimals)),
            align="number",
        ),
        ListingColumn(
            "Z-score", rows["z"].map(lambda z: fixed(z, 2)), align="number", flagged=rows["z"].abs() > 2
        ),
    ]
    return listing_of(fields, keys=2)
