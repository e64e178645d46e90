"""The order in which a variable's categories are shown."""

import numpy as np
import pandas as pd

from reportgen.clinical.severity_scale import SCORES
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import MISSING, as_text, natural
from reportgen.data.tables import is_text

_SCALES = (SCORES, {"LOW": 0, "NORMAL": 1, "HIGH": 2})


def levels(data: Lookup, name: str, rows: pd.Index | None = None, *, accents: bool = True) -> list[str]:
    """The distinct values as text, in the first order that has them all.

    That is the order of `values` or of a SAS format, of a numeric twin (AGEGR1N), or of a known scale. Failing
    those, the values that are listed come first, and the rest follow naturally, with or without `accents`.
    """
    variable = data.variable(name)
    packed = variable.packed if rows is None else variable.packed.take(np.asarray(rows))
    if not is_text(packed.present):
        return list(dict.fromkeys(as_text(packed.present.sort_values())))
    found = natural(packed.present.tolist(), accents=accents)
    listed = {text: place for place, text in enumerate(variable.order)}
    found.sort(key=lambda text: listed.get(text, len(listed)))
    if variable.scale:
        return found
    twin = f"{variable.column or name}N"
    if data.has(twin) and not is_text(data.variable(twin).sample):
        ranks = (
            (data[twin] if rows is None else data.at(twin, rows)).groupby(packed.codes).min().fillna(np.inf)
        )
        codes = {text: code for code, text in enumerate(packed.distinct.tolist())}
        return sorted(found, key=lambda text: ranks.loc[codes[text]])
    for scale in _SCALES:
        places = {text: scale.get(text.upper().replace("-", " "), -1) for text in found}
        if -1 not in places.values():
            return sorted(found, key=places.__getitem__)
    return found


def by_frequency(texts: pd.Series) -> list[str]:
    """The distinct texts, the commonest first and Missing last."""
    counts = texts.value_counts()
    return sorted(counts.index, key=lambda text: (text == MISSING, -counts[text], text))
