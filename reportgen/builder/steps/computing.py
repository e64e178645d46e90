"""Runs outputs on the data."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from reportgen.builder.blobs import Blob
from reportgen.builder.plan import Content
from reportgen.builder.sources import Stamps, stamps
from reportgen.builder.steps.pieces import cut
from reportgen.cache import Cache
from reportgen.config.options import Edition
from reportgen.data.opening import open_study
from reportgen.data.study import Study
from reportgen.data.tables import Store
from reportgen.errors import InputError, Problem
from reportgen.outputs.run import run
from reportgen.render import paths
from reportgen.render.spreadsheet import csv_bytes

_LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class _Guarded(Cache):
    """Columns are kept under their file's checksum, so none may be kept once a file has changed."""

    files: Stamps

    def put(self, name: str, value: object) -> None:
        for (path, was), (_, now) in zip(self.files, stamps(path for path, _ in self.files), strict=True):
            if was != now:
                raise InputError(Problem("changed during the build. Build again.", path.name))
        super().put(name, value)


def read(study: Blob, kept: Path, files: Stamps, path: Path) -> None:
    """Bring a file's columns into the cache, so that the outputs that need it do not hold workers waiting."""
    config, inputs = study.unpack()
    store = Store(_Guarded(kept, files), config.words)
    source = next(source for sources in inputs.current.values() for source in sources if source.path == path)
    labels = store.labels(source)
    store.column(source, "USUBJID" if "USUBJID" in labels else next(iter(labels)))


def compute(study: Blob, kept: Path, files: Stamps, edition: Edition | None, planned: Blob) -> Content:
    computed = run(_opened(study, kept, files, edition), planned.unpack())
    results = {paths.results(computed.output.heading.id): Blob.of(results_file(computed.numbers))}
    facts = Blob.pack(computed.facts)
    return replace(cut(computed.output), facts=facts, files=results, warnings=computed.warnings)


@lru_cache(maxsize=2)
def _opened(study: Blob, kept: Path, files: Stamps, edition: Edition | None) -> Study:
    config, inputs = study.unpack()
    return open_study(config, inputs, edition, _Guarded(kept, files))


def results_file(numbers: pd.DataFrame) -> bytes:
    """A count is 3, not 3.0, though it shares its column with fractions."""
    plain = numbers.reset_index(drop=True)
    for name, column in plain.items():
        if pd.api.types.is_float_dtype(column):
            whole = ((column % 1 == 0) & (column.abs() < _LARGEST_EXACT)).fillna(False).astype(bool)
            plain[name] = column.astype(object).mask(whole, column[whole].astype("int64").astype(object))
        elif column.dtype == object:
            plain[name] = pd.Series(map(_without_fraction, column), dtype=object)
    return csv_bytes(plain)


def _without_fraction(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT:
        return int(value)
    return value
