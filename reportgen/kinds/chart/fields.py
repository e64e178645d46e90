"""Finds the variables that a specification mentions, and reads those alone."""

import re
from collections.abc import Iterator

import pandas as pd

from reportgen import limits
from reportgen.clinical.arms import ARM
from reportgen.config.document import Location
from reportgen.data.tables import is_date
from reportgen.errors import suggest
from reportgen.kinds.chart.loading import inline_rows
from reportgen.kinds.chart.walking import Spec, blocks, dotted, listed
from reportgen.plugin import InputError, Selection, as_text

ROWS = "rows"
"""The name of the output's dataset in the specification."""
OURS = ("arm", "subject")

_NAMING = (
    "field", "fields", "groupby", "fold", "flatten", "pivot", "on", "regression", "loess", "density", "quantile",
    "impute", "key", "lookup", "stack", "extent", "argmin", "argmax",
)  # fmt: skip
_IN_TRANSFORMS_ONLY = {"key", "stack", "extent", "on", "impute", "quantile"}
_MADE_BY_DEFAULT = {
    "fold": ("key", "value"), "density": ("value", "density"), "quantile": ("prob", "value"),
    "regression": ("coef", "rSquared"), "sequence": ("data",),
}  # fmt: skip
_DATUM = re.compile(r"""\bdatum\s*(?:\.\s*([^\W\d]\w*)|\[\s*(?:'([^']*)'|"([^"]*)")\s*\])""")


def bind(spec: Spec, dataset: str) -> bool:
    """Points the specification at the output's dataset, and tells whether it uses that."""
    own = spec.get("datasets", {})
    spec.setdefault("data", {"name": ROWS})
    top, used = (spec["data"] or {}).get("name"), False
    for at, block in blocks(spec):
        if at[-1:] == ("data",) and set(block) <= {"name", "format"} and block.get("name") not in own:
            if block.get("name") not in (top, dataset):
                raise InputError(
                    f'spec.{dotted(at)}: there are no data named "{block.get("name")}". A chart reads one '
                    f"dataset, here {dataset}; leave `data` out to use it.{suggest(block['name'], own)}"
                )
            block["name"], used = ROWS, True
    if used and ROWS in own:
        raise InputError(
            f'spec.datasets: the name "{ROWS}" is taken by the output\'s dataset. Choose another.'
        )
    return used


def _mentions(spec: Spec) -> Iterator[tuple[Location, str, bool]]:
    """Each field's place and name, and whether it must be in the data; Vega-Lite adds fields of its own."""
    for at, block in blocks(spec):
        if "config" in at:
            continue
        step = at[-2:-1] == ("transform",) or at[-1:] == ("from",)
        for key, value in block.items():
            names = key in _NAMING and (step or key not in _IN_TRANSFORMS_ONLY)
            names |= key == "value" and "pivot" in block
            names |= (key == "repeat" and isinstance(value, list)) or at[-1:] == ("repeat",)
            for text in (item for item in listed(value) if isinstance(item, str)):
                if names and text not in ("", "*"):
                    yield (*at, key), re.sub(r"\\(.)", r"\1", re.split(r"(?<!\\)[.\[]", text)[0]), True
                elif key in ("calculate", "filter", "test", "expr"):
                    for name in map("".join, _DATUM.findall(text)):
                        yield (*at, key), name, step or name.isupper()


def _made(spec: Spec) -> set[str] | None:
    """The fields that transforms make or inline rows have; None if the data decide, as in a pivot."""
    names = {name for row in inline_rows(spec) for name in (row if isinstance(row, dict) else ["data"])}
    for _, block in blocks(spec):
        if (
            "pivot" in block
            or "property" in block
            or "graticule" in block
            or "topojson" in map(str, block.values())
        ):
            return None
        for name in listed(block.get("as", [])):
            names |= {name, f"{name}_end"}
        names.update(name for key, made in _MADE_BY_DEFAULT.items() if key in block for name in made)
    return names


def variables(spec: Spec, selection: Selection, used: bool) -> list[str]:
    """The variables to read. A field that is nowhere is an error, as Vega would draw it as nothing."""
    dataset, made = selection.data().dataset, _made(spec)
    ours: list[str] = []
    known: list[str] = []
    if used and dataset.key:
        ours = list(OURS)
        known = [*ours, *dataset.columns, *selection.study.subjects.columns]
    elif used:
        ours = ["arm"] if dataset.find(ARM) else []
        known = [*ours, *dataset.columns]
    found, problems = [], {}
    for at, name, needed in _mentions(spec):
        if name in ours or (used and name == name.upper() and dataset.find(name)):
            found.append(name)
        elif needed and made is not None and name not in made and name not in problems:
            home = f"{dataset.title} has" if used else "the chart's data have"
            why = selection.study.withheld(dataset.name, name)
            why = why or f'{home} no field "{name}".{suggest(name, dict.fromkeys([*known, *sorted(made)]))}'
            problems[name] = f"spec.{dotted(at)}: {why}"
    if problems:
        raise InputError(*problems.values())
    return list(dict.fromkeys(found))


def read(selection: Selection, names: list[str]) -> pd.DataFrame:
    """The records, with `arm` and `subject` where the dataset has them. Dates are ISO text."""
    data, wanted = selection.data(), [name for name in names if name not in OURS]
    if data.dataset.key:
        rows = selection.records(wanted).drop(columns="period", errors="ignore").astype({"arm": "str"})
    else:
        rows = selection.summary_rows(wanted).reindex(selection.summary_rows(data.dataset.columns[:1]).index)
        if data.dataset.find(ARM):
            rows.insert(0, "arm", as_text(data[ARM]))
    if len(rows) > limits.CHART_ROWS:
        raise InputError(
            f"{len(rows):,} records are too many for a chart, which carries every one to the browser; the most is "
            f"{limits.CHART_ROWS:,}. Narrow them with `where`, or chart a dataset of summaries."
        )
    for name in (name for name in wanted if is_date(rows[name])):
        rows[name] = data.variable(name).packed.mapped(as_text).array_at(rows.index)
    return rows
