"""Every kind, on studies of awkward shapes and in every file format."""

import csv
import json
import zlib

import altair as alt
import jsonschema
import pandas as pd
import pypdfium2
import pytest

from reportgen.builder.outputs.outline import outline
from reportgen.builder.outputs.run import run
from reportgen.demo.pilot import write_xpt
from reportgen.model import Figure
from reportgen.render import images
from reportgen.render.spreadsheet import csv_bytes
from tests import simulated
from tests.browser import Visit, chromium, on_disk
from tests.packages import build
from tests.studies import Study

LONG = "A very long reported term " * 7 + "that runs to 200 ch"
TERMS = ["<script>", "</script>", "{{ 1+1 }}", "a.b[0]'\"", "=SUM(A1)", "Головная боль", LONG]
ARMS = ["Placebo", "<b>{{ 2+2 }}'\"", *(f"Zorbex {dose} mg twice daily" for dose in range(10, 90, 10))]


def computed(study, outputs=simulated.OUTPUTS):
    opened = study.open(None, *outputs)
    return {planned.heading.id: run(opened, planned) for planned in outline(opened.config).outputs}


def figures(results):
    blocks = (
        block for result in results.values() for display in result.output.displays for block in display.blocks
    )
    return [block for block in blocks if isinstance(block, Figure)]


@pytest.mark.parametrize(
    ("shape", "arms"),
    [
        ({"subjects": 1, "arms": ["Placebo"]}, {"order": ["Placebo", "Nobody"], "control": "Placebo"}),
        ({"terms": []}, {"control": "Placebo"}),
    ],
    ids=["one subject and an empty arm", "no events"],
)
def test_small_studies_draw_within_the_page(small, shape, arms):
    results = computed(small({"arms": arms}, **simulated.tables(**shape)))
    counts = results["disposition"].numbers.query("level == 'COMPLETED' and statistic == 'n'")
    assert counts["value"].tolist() == ([1, 0, 1] if "subjects" in shape else [4, 4, 8])
    for figure in figures(results):
        width, height = images.picture(figure, 0 if figure.animation else None).size
        assert (width <= 940 and height <= 540) or (width <= 680 and height <= 810), figure.title


def test_every_chart_is_valid_vega_lite(small):
    validator = jsonschema.Draft7Validator(alt.load_schema())
    for figure in figures(computed(small({"arms": {"control": "Placebo"}}, **simulated.tables()))):
        validator.validate(json.loads(json.dumps(figure.spec)))


def test_ten_arms_and_hostile_text_stay_literal_everywhere(small):
    tables = simulated.tables(ARMS[:-1], 27, TERMS)
    study = small({"arms": {"order": ARMS, "control": "Placebo"}}, **tables)
    package = build(study.write(*simulated.OUTPUTS)).folder
    with (package / "results" / "ae-table.csv").open(encoding="utf-8", newline="") as file:
        terms = {row["term"] for row in csv.DictReader(file)}
    assert terms == {"", "'=SUM(A1)", *TERMS} - {"=SUM(A1)"}
    printed = " ".join(
        page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(package / "pdf/ae-table.pdf")
    )
    assert all(term in " ".join(printed.split()) for term in TERMS)
    with chromium() as browser, Visit(browser, on_disk(package)) as visit:
        for name in ("ae-table", "subject-timeline"):
            page = visit.open(f"outputs/{name}.html")
            place = page.locator("table" if name == "ae-table" else ".chart svg").first
            place.wait_for()
            assert all(term in place.text_content() for term in TERMS[:-1]), name
        assert visit.errors == visit.outside == []


def dataset_json(frame):
    kinds = {"f": "double", "i": "integer", "M": "date"}
    columns = [{"name": name, "dataType": kinds.get(frame[name].dtype.kind, "string")} for name in frame]
    rows = json.loads(
        frame.astype({name: "str" for name in frame if name.endswith("DT")}).to_json(orient="values")
    )
    return {"datasetJSONVersion": "1.1.0", "records": len(rows), "columns": columns}, rows


def ndjson(frame):
    head, rows = dataset_json(frame)
    return "\n".join(map(json.dumps, [head, *rows])).encode()


def as_dates(frame):
    return frame.assign(**{name: frame[name].dt.date for name in frame if name.endswith("DT")})


WRITERS = {
    "xpt": lambda frame, path: write_xpt(as_dates(frame), {}, path),
    "parquet": pd.DataFrame.to_parquet,
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "tsv": lambda frame, path: frame.rename(columns=str.lower).to_csv(
        path, sep="\t", encoding="utf-16", date_format="%d%b%Y"
    ),
    "CSV": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index=False, lineterminator="\r\n"),
    "json": lambda frame, path: path.write_text(
        json.dumps(dataset_json(frame)[0] | {"rows": dataset_json(frame)[1]})
    ),
    "dsjc": lambda frame, path: path.write_bytes(zlib.compress(ndjson(frame))),
}


def test_one_study_gives_the_same_results_in_every_format(small, tmp_path):
    settings, tables = {"arms": {"control": "Placebo"}}, simulated.tables()
    kinds = ("enrollment", "demographics", "exposure", "ae_table", "summary_by_visit", "listing")
    outputs = [output for output in simulated.OUTPUTS if output["kind"] in kinds]
    expected = {
        name: csv_bytes(result.numbers)
        for name, result in computed(small(settings, **tables), outputs).items()
    }
    for suffix, write in WRITERS.items():
        (tmp_path / suffix / "data").mkdir(parents=True)
        for name, frame in tables.items():
            write(frame, tmp_path / suffix / "data" / f"{name}.{suffix}")
        results = computed(Study(tmp_path / suffix, settings), outputs)
        assert {name: csv_bytes(result.numbers) for name, result in results.items()} == expected, suffix
