"""Numbers subjects' ids, so that the thousands of cells that list them share one string for each."""

import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_MOST_KEPT = 1_000_000


class SubjectIds:
    """The ids seen so far, in order. Sorting them for each count would take longer than counting."""

    def __init__(self) -> None:
        self._known = pa.array([], pa.large_string()), np.array([], dtype=object)

    def numbered(self, subjects: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """Each subject's place in a sorted array of ids, and that array."""
        own = pa.array(subjects.astype("str").array, pa.large_string())
        ids, texts = self._known
        places = pc.index_in(own, ids)
        if places.null_count:
            earlier = texts.tolist() if len(texts) < _MOST_KEPT else []
            found = sorted({*earlier, *map(sys.intern, pc.unique(own).drop_null().to_pylist())})
            ids, texts = self._known = pa.array(found, pa.large_string()), np.array(found, dtype=object)
            places = pc.index_in(own, ids)
        return places.to_numpy(zero_copy_only=False), texts


SUBJECT_IDS = SubjectIds()
