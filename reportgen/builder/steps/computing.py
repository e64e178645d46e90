"""Runs outputs on the data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from reportgen import cache
from reportgen.builder.blobs import Blob
from reportgen.builder.outputs import registry
from reportgen.builder.outputs.data_checks import check_data
from reportgen.builder.outputs.run import run
from reportgen.builder.plan import Content
from reportgen.builder.plugin_files import PluginFile
from reportgen.builder.steps.opening import column_cache, opened
from reportgen.builder.steps.pieces import cut
from reportgen.config.options import Edition
from reportgen.data.tables import Store
from reportgen.render import paths
from reportgen.render.spreadsheet import csv_bytes

_LARGEST_EXACT = 2**53


def read(study: Blob, path: Path, hashed: cache.Hashed) -> None:
    """Bring a file's columns into the cache, so that the outputs that need it do not hold workers waiting."""
    cache.hashed.update(hashed)
    config, inputs = study.unpack()
    store = Store(column_cache(), config.words)
    source = next(source for sources in inputs.current.values() for source in sources if source.path == path)
    labels = store.labels(source)
    store.column(source, "USUBJID" if "USUBJID" in labels else next(iter(labels)))


def compute(study: Blob, edition: Edition | None, planned: Blob, plugins: Sequence[PluginFile]) -> Content:
    with registry.including(plugins):
        computed = run(opened(study, edition), planned.unpack())
    results = {paths.results(computed.output.heading.id): Blob.of(results_file(computed.numbers))}
    facts = Blob.pack(computed.facts)
    return replace(cut(computed.output), facts=facts, files=results, warnings=computed.warnings)


def data_checks(
    study: Blob, edition: Edition | None, heading: Blob, plugins: Sequence[PluginFile]
) -> Content:
    checked = check_data(opened(study, edition), heading.unpack())
    return replace(cut(checked.output), warnings=checked.warnings, findings=checked.findings)


def brief(study: Blob, edition: Edition | None, order: Blob, plugins: Sequence[PluginFile]) -> Content:
    from reportgen.builder.brief.writing import write_brief

    written, numbers = write_brief(opened(study, edition), *order.unpack())
    return Content(
        written.id, Blob.pack(written), (), files={paths.BRIEF_RESULTS: Blob.of(results_file(numbers))}
    )


def results_file(numbers: pd.DataFrame) -> bytes:
    """A count is 3, not 3.0, though it shares its column with fractions."""
    plain = numbers.reset_index(drop=True)
    for name, column in plain.items():
        if pd.api.types.is_float_dtype(column):
            codes, distinct = pd.factorize(column)
            texts = pd.Index([str(_without_fraction(value)) for value in distinct.tolist()], dtype="str")
            plain[name] = pd.Categorical.from_codes(codes, texts)
        elif column.dtype == object:
            plain[name] = pd.Series(map(_without_fraction, column), dtype=object)
    return csv_bytes(plain)


def _without_fraction(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT:
        return int(value)
    return value
