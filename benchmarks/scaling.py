"""The pilot study many times over, and how soon its site's pages open."""

import shutil
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from reportgen.demo import pilot
from reportgen.places import shipped

PAGES = {
    "index.html": "h1",
    "outputs/ae-soc-term.html": "table",
    "outputs/lab-by-visit.html": "table",
    "outputs/liver.html": ".drawn",
    "outputs/creatinine-men.html": ".drawn",
    "outputs/abnormal-labs.html": "td a",
    "outputs/profiles.html#subject=01-705-1186": ".drawn",
}


def write_study(folder: Path, times: int) -> Path:
    """The demo's study file, on Parquet files that hold each subject `times` times under different ids."""
    (folder / "data").mkdir(parents=True)
    for collection, names in pilot.DATASETS.items():
        for name in names:
            frame, labels = pilot.load(collection, name)
            schema = pa.Schema.from_pandas(frame, preserve_index=False)
            schema = pa.schema(
                field.with_metadata({"label": labels.get(field.name) or ""}) for field in schema
            )
            with pq.ParquetWriter(folder / "data" / f"{name}.parquet", schema) as writer:
                for copy in range(times):
                    rows = frame.assign(USUBJID=f"{copy + 1:02}" + frame["USUBJID"].str[2:])
                    writer.write_table(pa.Table.from_pandas(rows, schema, preserve_index=False))
    text = (shipped("config") / "pilot.yaml").read_text(encoding="utf-8")
    (folder / "study.yaml").write_text(text.replace(".xpt", ".parquet"), encoding="utf-8")
    return folder / "study.yaml"


def opening_times(package: Path) -> dict[str, float]:
    """From the request until the content shows, from disk, in a browser that is already running."""
    from playwright.sync_api import sync_playwright

    times = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for address, ready in PAGES.items():
            page = browser.new_page()
            start = time.perf_counter()
            page.goto(f"{package.as_uri()}/{address}")
            page.wait_for_selector(ready)
            times[address] = time.perf_counter() - start
            page.close()
        browser.close()
    return times
