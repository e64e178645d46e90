"""The pilot study many times over, and how soon its site's pages open."""

import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

from reportgen.demo import pilot

PAGES = {
    "index.html": "h1",
    "outputs/ae-soc-term.html": "table",
    "outputs/lab-by-visit.html": "table",
    "outputs/liver.html": ".drawn",
    "outputs/creatinine-men.html": ".drawn",
    "outputs/abnormal-labs.html": "td a",
    "outputs/profiles.html#subject=01-705-1186": ".drawn",
}


def write_study(folder: Path, times: int, study_file: str, suffix: str = "xpt") -> Path:
    """A study file with this text, on the pilot's datasets with each subject `times` times under different ids.

    `suffix` is xpt or parquet.
    """
    (folder / "data").mkdir(parents=True)
    write = {"xpt": write_xpt, "parquet": write_parquet}[suffix]
    for collection, names in pilot.DATASETS.items():
        for name in names:
            write(*pilot.load(collection, name), folder / "data" / f"{name}.{suffix}", times)
    (folder / "study.yaml").write_text(study_file.replace(".xpt", f".{suffix}"), encoding="utf-8")
    return folder / "study.yaml"


def _ids(frame: pd.DataFrame, copy: int) -> pd.Series:
    return f"{copy:02}" + frame["USUBJID"].str[2:]


def write_parquet(frame: pd.DataFrame, labels: dict[str, str], path: Path, times: int) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    schema = pa.schema(field.with_metadata({"label": labels.get(field.name) or ""}) for field in table.schema)
    at = schema.get_field_index("USUBJID")
    with pq.ParquetWriter(path, schema) as writer:
        for copy in range(1, times + 1):
            writer.write_table(table.set_column(at, "USUBJID", pa.array(_ids(frame, copy))).cast(schema))


def write_xpt(frame: pd.DataFrame, labels: dict[str, str], path: Path, times: int) -> None:
    """The rows are written once, with the longest ids. Their bytes are then repeated with each copy's."""
    pilot.write_xpt(frame.assign(USUBJID=_ids(frame, times)), labels, path)
    widths = pyreadstat.read_xport(path, metadataonly=True)[1].variable_storage_width
    before = sum(list(widths.values())[: list(widths).index("USUBJID")])
    content = path.read_bytes()
    start = content.index(b"HEADER RECORD*******OBS") + 80
    rows = np.frombuffer(content, np.uint8, len(frame) * sum(widths.values()), start)
    rows = rows.reshape(len(frame), -1).copy()
    width = widths["USUBJID"]
    with path.open("wb") as file:
        file.write(content[:start])
        for copy in range(1, times + 1):
            ids = "".join(_ids(frame, copy).str.ljust(width).tolist()).encode()
            rows[:, before : before + width] = np.frombuffer(ids, np.uint8).reshape(-1, width)
            file.write(rows.data)
        file.write(b" " * (-file.tell() % 80))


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
