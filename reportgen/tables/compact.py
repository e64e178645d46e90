"""Data frames whose columns are stored as codes, since a large study's profiles have millions of rows."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def compact(rows: pd.DataFrame, *, numbers: bool = True) -> pd.DataFrame:
    """With its text as categories, and its `numbers` too."""
    chosen = (name for name, values in rows.items() if numbers or values.dtype in ("str", "category"))
    return rows.assign(**{str(name): _coded(rows[name]) for name in chosen})


def stacked_compactly(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, with the text of each part coded before the next is made."""
    made = [compact(part, numbers=False) for part in parts]
    texts: dict[str, list[pd.Index]] = {}
    for part in made:
        for name, values in part.select_dtypes("category").items():
            texts.setdefault(str(name), []).append(values.cat.categories)
    every = {name: first.append(others).unique() for name, (first, *others) in texts.items()}

    def recoded(part: pd.DataFrame, name: str) -> pd.Categorical:
        if name in part:
            return pd.Categorical(part[name]).set_categories(every[name])
        return pd.Categorical.from_codes(np.full(len(part), -1), every[name])

    alike = (part.assign(**{name: recoded(part, name) for name in every}) for part in made)
    return pd.concat(alike, ignore_index=True)[list(dict.fromkeys(name for part in made for name in part))]


def _coded(values: pd.Series) -> pd.Categorical:
    """The categories are in order of first occurrence, which is quicker to find than a sorted one."""
    codes, distinct = pd.factorize(values)
    categories = distinct.astype("str") if values.dtype == "category" else distinct
    return pd.Categorical.from_codes(codes, categories, validate=False)
