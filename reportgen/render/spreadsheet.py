"""CSV that a spreadsheet opens safely."""

import pandas as pd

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
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for position, column in safe.items():
        if not pd.api.types.is_numeric_dtype(column):
            safe[position] = defused(column)
    heads = list(defused(pd.Series(list(frame.columns))))
    return safe.to_csv(index=False, header=heads, lineterminator="\n").encode()
