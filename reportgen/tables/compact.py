"""Data frames whose columns are stored as codes, since a large study's profiles have millions of rows."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def coded(values: pd.Series) -> pd.Series:
    """As categories in order of first occurrence, which are quicker to find than sorted ones."""
    codes, distinct = pd.factorize(values)
    categories = pd.Index(distinct.tolist(), dtype="str") if values.dtype == "category" else distinct
    return pd.Series(pd.Categorical.from_codes(codes, categories, validate=False), values.index)


def compact(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: coded(values) for name, values in rows.items()})


def stacked_compactly(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, with the text of each part coded before the next is made."""
    made = []
    texts: dict[str, list[pd.Index]] = {}
    for part in parts:
        own = {
            str(name): coded(values) for name, values in part.items() if values.dtype in ("str", "category")
        }
        made.append(part.assign(**own))
        for name, values in own.items():
            texts.setdefault(name, []).append(values.cat.categories)
    types = {
        name: pd.CategoricalDtype(first.append(others).unique()) for name, (first, *others) in texts.items()
    }
    columns = list(dict.fromkeys(name for part in made for name in part.columns))

    def recoded(part: pd.DataFrame) -> pd.DataFrame:
        blank = np.full(len(part), -1, np.int8)
        return part.assign(
            **{
                name: part[name].cat.set_categories(kind.categories)
                if name in part
                else pd.Categorical.from_codes(blank, dtype=kind)
                for name, kind in types.items()
            }
        )

    return pd.concat(map(recoded, made), ignore_index=True)[columns]
