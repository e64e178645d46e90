"""Takes every subject's id out of an output, for the open edition. It holds for plug-ins too."""

from dataclasses import replace
from typing import Any

import pandas as pd

from reportgen.model import Block, Figure, Listing, Output, Profiles, Table, Text

_LEFT_OUT = Text("<p>Subject-level data are left out of this edition.</p>")


def without_subjects(output: Output, numbers: pd.DataFrame) -> dict[str, Any]:
    """The `output` and the `numbers` that may be shown."""
    displays = [replace(display, blocks=tuple(map(_block, display.blocks))) for display in output.displays]
    if "subject" in numbers:
        numbers = numbers[numbers["subject"].fillna("").eq("")].drop(columns="subject")
    return {"output": replace(output, displays=tuple(displays)), "numbers": numbers}


def _block(block: Block) -> Block:
    if isinstance(block, Profiles) or (isinstance(block, Listing) and block.subject is not None):
        return _LEFT_OUT
    if isinstance(block, Table):
        rows = [
            replace(row, cells=tuple(replace(cell, subjects=()) for cell in row.cells)) for row in block.rows
        ]
        return replace(block, rows=tuple(rows))
    if isinstance(block, Figure):
        return replace(
            block,
            data={name: rows.drop(columns="subject", errors="ignore") for name, rows in block.data.items()},
        )
    return block
