"""One small simulated dataset, and writers that put it in each format the way its usual tools do."""

import csv
import datetime as dt
import json
import zlib

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

D, T = dt.date, dt.datetime
# name: (Dataset-JSON type, values)
COLUMNS = {
    "USUBJID": ("string", ["001", "002", "010", "011"]),
    "SITEID": ("integer", [701, 701, 702, 703]),
    "TRTA": ("string", ["Placebo", "Drug 5 mg", "Drug 5 mg", "Placebo"]),
    "REGION": ("string", ["NA", "EU", None, "NA"]),
    "PARAM": ("string", ["Créatinine (µmol/L)", 'Crohn’s, "mild"; old', "=SUM(A1)", "<script>"]),
    "AVAL": ("float", [0.0, 132.6, None, -1234.5678]),
    "AVALC": ("string", ["0", "132.6", "<5", "1.50"]),
    "SCORE": ("integer", [1, None, 3, 40000]),
    "ATOXGR": ("string", ["1", "2", None, "3"]),
    "SAFFL": ("string", ["Y", "N", None, "Y"]),
    "ADT": ("date", [D(2014, 1, 2), D(1949, 12, 31), None, D(2020, 2, 29)]),
    "ADTM": ("datetime", [T(2014, 1, 2, 8, 30), T(2014, 3, 30, 2, 30, 15), None, T(2020, 2, 29)]),
    "ATM": ("time", [dt.time(8, 30), dt.time(2, 30, 15), None, dt.time(23, 0)]),
    "LASTSEEN": ("date", [D(2015, 5, 6), None, D(2015, 6, 5), D(2016, 1, 1)]),
    "LBDTC": ("string", ["2014-01-02T08:30", "2014-03", None, "2020"]),
    "COMMENT": ("string", [None] * 4),
    "SPARE": ("float", [None] * 4),
    "DTHDT": ("date", [None] * 4),
    "CHG": ("string", [None] * 4),
}
ROWS = [list(row) for row in zip(*(values for _, values in COLUMNS.values()), strict=True)]
LABELS = {name: f"{name.title()} (µ)" for name in COLUMNS}
_SAS_FORMATS = {"date": "DATE9.", "datetime": "DATETIME20.", "time": "TIME8."}


def expected_frame():
    types = dict.fromkeys(COLUMNS, "str")
    types |= dict.fromkeys(["AVAL", "SCORE", "CHG"], "float64")
    types |= dict.fromkeys(["ADT", "ADTM", "LASTSEEN", "DTHDT"], "datetime64[us]")
    values = {name: values for name, (_, values) in COLUMNS.items()}
    values |= {"SITEID": ["701", "701", "702", "703"], "ATM": ["08:30:00", "02:30:15", None, "23:00:00"]}
    return pd.DataFrame({name: pd.Series(values[name], dtype=types[name]) for name in COLUMNS})


def _iso(value):
    return value.isoformat() if isinstance(value, D | dt.time) else value


def _sas_number(value):
    if isinstance(value, T):
        return (value - T(1960, 1, 1)).total_seconds()
    if isinstance(value, D):
        return (value - D(1960, 1, 1)).days
    return value.hour * 3600 + value.minute * 60 + value.second if isinstance(value, dt.time) else value


def write_xpt(path, version=8):
    frame = pd.DataFrame(
        {
            name: pd.Series([value or "" for value in values], dtype=object)
            if kind == "string"
            else pd.Series(map(_sas_number, values), dtype="float64")
            for name, (kind, values) in COLUMNS.items()
        }
    )
    formats = {name: _SAS_FORMATS[kind] for name, (kind, _) in COLUMNS.items() if kind in _SAS_FORMATS}
    pyreadstat.write_xport(
        frame, path, "", LABELS, "ADLB", file_format_version=version, variable_format=formats
    )


def write_text(path, delimiter=","):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([COLUMNS, *(map(_iso, row) for row in ROWS)])


def write_parquet(path):
    arrays = [pa.array(values) for _, values in COLUMNS.values()]
    fields = [
        pa.field(n, a.type, metadata={"label": LABELS[n]}) for n, a in zip(COLUMNS, arrays, strict=True)
    ]
    pq.write_table(pa.table(arrays, pa.schema(fields)), path)


def write_sheets(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(path)


def write_json(path, columns=COLUMNS, **extra):
    rows = [list(map(_iso, row)) for row in zip(*(values for _, values in columns.values()), strict=True)]
    described = [
        {"name": n, "label": LABELS.get(n, ""), "dataType": kind} for n, (kind, _) in columns.items()
    ]
    meta = {"datasetJSONVersion": "1.1.0", "records": len(rows), "columns": described} | extra
    if path.suffix == ".json":
        path.write_text(json.dumps(meta | {"rows": rows}, ensure_ascii=False), encoding="utf-8")
    else:
        lines = "\n".join(json.dumps(line, ensure_ascii=False) for line in [meta, *rows]).encode()
        path.write_bytes(zlib.compress(lines) if path.suffix == ".dsjc" else lines)


WRITERS = {
    "v5.xpt": lambda path: write_xpt(path, 5),
    "v8.xpt": write_xpt,
    "adlb.json": write_json,
    "adlb.ndjson": write_json,
    "adlb.dsjc": write_json,
    "adlb.parquet": write_parquet,
    "adlb.csv": write_text,
    "adlb.tsv": lambda path: write_text(path, "\t"),
    "adlb.xlsx": lambda path: write_sheets(path, Sheet1=[list(COLUMNS), *ROWS]),
}


def written(folder, name):
    WRITERS[name](folder / name)
    return folder / name


def cells(series):
    """A column as a plain list, with None for missing."""
    return [None if pd.isna(value) else value for value in series]
