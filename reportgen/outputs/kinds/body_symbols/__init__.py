"""The kind `body_symbols`."""

from reportgen.data.selection import Selection
from reportgen.model import Block
from reportgen.outputs.anatomy.records import BY_ARM_ONLY
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.kinds.body_symbols.chart import figures
from reportgen.outputs.kinds.body_symbols.options import SymbolOptions
from reportgen.outputs.kinds.body_symbols.results import Symptoms, compute
from reportgen.outputs.kinds.body_symbols.table import table


def present(results: Results, selection: Selection, options: SymbolOptions) -> list[Block]:
    if not isinstance(results, Symptoms):
        return [BY_ARM_ONLY]
    return [*figures(results, selection, options), table(results, selection)]


KIND = Kind(
    label="Figure",
    title="Symptoms by body region",
    options=SymbolOptions,
    compute=compute,
    present=present,
    dataset="adce",
    landscape=False,
    steps=("arm",),
)
