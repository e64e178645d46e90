"""Writes the datasets of a simulated demo."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def write_datasets(folder: Path, tables: Mapping[str, pd.DataFrame], readme: str) -> None:
    """A CSV file for each table, with the same bytes on any system, and a README that says what they are."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "README.md").write_text(readme, encoding="utf-8")
