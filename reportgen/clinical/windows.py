"""The on-treatment window, which ends treatment emergence, worst values and time at risk alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.derivations.days import date_of
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.precision import date_span
from reportgen.data.dataset import Lookup
from reportgen.data.values import as_number


@dataclass(frozen=True)
class Window:
    """It ends `days` after the last dose. If it is the output's `own`, it narrows every record of the output."""

    days: int
    own: bool = False

    @property
    def end(self) -> str:
        """Like "30 days after the last dose"."""
        days = "1 day" if self.days == 1 else f"{self.days:,} days"
        return f"{days} after the last dose" if self.days else "the day of the last dose"

    def fault(self, data: Lookup) -> str | None:
        """A warning, if the dataset or the subjects lack the dates that the window needs."""
        if not len(data.dataset):
            return None
        if not any(map(data.has, ("ASTDT", "ASTDY", "ADT", "ADY"))):
            return f"on_treatment ends nothing in {data.dataset.title}, which has no dates. Map them with `variables`."
        if not any(map(data.has, ("TRTEDT", "TRTDURD", "TR01EDT"))):
            return (
                "on_treatment ends nothing, as no subject has a last dose (TRTEDT). Map it with `variables`."
            )
        return None

    def is_after(self, data: Lookup, last_dose: pd.Series | None) -> np.ndarray:
        """Whether each record's date, even partial, shows that it began after the window.

        `last_dose` is that of each record's period, or None if the subject's own counts.
        """
        date, day = ("ASTDT", "ASTDY") if data.has("ASTDT") or data.has("ASTDY") else ("ADT", "ADY")
        began, first_dose = date_span(data, date)[0], data.maybe("TRTSDT")
        if began.hasnans:
            began = began.fillna(date_of(data.maybe(day), first_dose).where(data.maybe(date).isna()))
        if last_dose is not None:
            return ((began - real_dates(last_dose)).dt.days > self.days).to_numpy()
        duration = as_number(data.maybe("TRTDURD"))
        last_dose = real_dates(data.bounds("TRTEDT")[1]).fillna(date_of(duration, first_dose))
        since = (began - last_dose).dt.days
        return (since.fillna(data.maybe(day) - duration) > self.days).to_numpy()
