"""SAS format catalogues, which hold the labels of coded values."""

import math
from pathlib import Path

from reportgen.data.values import Labels


def catalogues_for(path: Path) -> list[Path]:
    """The catalogues beside a SAS file. One of its own name comes first, and then formats.sas7bcat."""
    if path.suffix.lower() not in (".sas7bdat", ".xpt"):
        return []
    beside = (other for other in path.parent.iterdir() if other.suffix.lower() == ".sas7bcat")
    found = sorted(other for other in beside if other.is_file() and not other.name.startswith("."))
    return sorted(
        found, key=lambda own: (own.stem.lower() != path.stem.lower(), own.stem.lower() != "formats")
    )


def read_formats(path: Path) -> dict[str, Labels] | None:
    """Each format by its upper-case name; None if the file cannot be read."""
    import pyreadstat

    try:
        _, meta = pyreadstat.read_sas7bcat(path, output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError):
        return None
    return {
        name.upper().removesuffix("."): tuple(
            (code.strip() if isinstance(code, str) else repr(code + 0.0).removesuffix(".0"), label.strip())
            for code, label in labels.items()
            # Missing values have no number, and neither have the ranges `low`, `high` and `other`.
            if (code.strip() if isinstance(code, str) else code is not None and math.isfinite(code))
        )
        for name, labels in meta.value_labels.items()
    }
