"""CSV that a spreadsheet opens safely."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_ROWS_AT_ONCE = 100_000
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def defused(texts: pd.Series) -> pd.Series:
    """Text with an apostrophe before whatever a spreadsheet would run as a formula. Numbers stay numbers."""
    texts = texts.astype("str")
    distinct = texts.drop_duplicates()
    risky = distinct[distinct.str.match(_FORMULA)]
    if len(risky) and len(risky := risky[~risky.str.fullmatch(_NUMBER)]):
        return texts.mask(texts.isin(risky), "'" + texts)
    return texts


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The frame as UTF-8 CSV, with numbers at full precision and no cell or head that runs as a formula."""
    file, last = io.BytesIO(), frame.shape[1] - 1
    file.write(f"{','.join(_quoted(defused(pd.Series(list(frame.columns)))))}\n".encode())
    columns = [_cells(values, "\n" if at == last else ",") for at, (_, values) in enumerate(frame.items())]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        cells = (texts.take(codes[start : start + _ROWS_AT_ONCE]) for codes, texts in columns)
        lines = pc.binary_join_element_wise(*cells, pa.scalar("", pa.large_string()))
        file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])
    return file.getvalue()


def _cells(values: pd.Series, ending: str) -> tuple[np.ndarray, pa.Array]:
    """A code for each row, and the text of each code. A missing value is an empty cell."""
    codes, distinct = pd.factorize(values.astype("str") if values.dtype == object else values)
    texts = pd.Series(distinct)
    texts = texts.astype("str") if pd.api.types.is_numeric_dtype(values) else _quoted(defused(texts))
    cells = pa.array([ending, *(texts + ending).tolist()], pa.large_string())
    return (codes + 1).astype(np.min_scalar_type(len(cells))), cells


def _quoted(texts: pd.Series) -> pd.Series:
    return texts.mask(texts.str.contains('[,"\r\n]'), '"' + texts.str.replace('"', '""') + '"')
