"""What one output may know of another."""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd

from reportgen.clinical.arms import Arms
from reportgen.config.options import Options


class OtherOutput(Protocol):
    """An output that `Options.output_ids` names. It is computed when first asked for, on the edition being built."""

    @property
    def options(self) -> Options: ...

    @property
    def title(self) -> str: ...

    @property
    def reference(self) -> str:
        """Like "Table 14.2.1"."""

    @property
    def population(self) -> str:
        """The line under its title."""

    @property
    def arms(self) -> Arms: ...

    @property
    def numbers(self) -> pd.DataFrame:
        """The rows of its results file."""

    def subjects(self, keys: Mapping[str, Any], statistic: str) -> tuple[str, ...]:
        """Those behind the count that has these values in its results file, with their records; none if unknown."""

    @property
    def previous_numbers(self) -> pd.DataFrame | None:
        """The same on the last meeting's data; None if the study has none."""
