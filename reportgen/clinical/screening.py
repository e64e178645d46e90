"""Takes a dataset's parameters through the outlier levels, for the table and the listings alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.laboratory_levels import STANDARD, Criteria
from reportgen.clinical.measurements import Series, measurements, parameter_codes, shared_footnotes
from reportgen.clinical.outliers import NEEDS, Outliers, Screen
from reportgen.clinical.parameters import standard_code, standard_test
from reportgen.clinical.recorded_tests import recorded_tests
from reportgen.clinical.selection import Selection
from reportgen.config.options import SeriesOptions

LevelsByName = Mapping[str, Sequence[Criteria]]


@dataclass(frozen=True)
class ScreenedParameter:
    """A parameter, the standard `test` that it is, and the records that meet each of its levels."""

    code: str
    test: str
    name: str
    levels: list[Outliers]


class Screening:
    """One display's pass over the parameters. `footnotes` and `cautions` are whole once `parameters` has ended.

    `standard` has the levels to apply, by standard test, and `otherwise` says why a test that it lacks is not
    screened. With `last`, only each subject's last value is set against the levels.
    """

    def __init__(
        self,
        selection: Selection,
        options: SeriesOptions,
        standard: LevelsByName,
        *,
        otherwise: str = "",
        last: bool = False,
    ) -> None:
        self._selection, self._options = selection, options
        self._standard, self._otherwise = standard, otherwise
        self._tests = recorded_tests(selection.data().dataset)
        self._screen = Screen(selection, self._tests, last=last)
        self._read: list[Series] = []
        self._screened: list[str] = []
        self.has_levels = False
        """Whether any of the parameters has levels, whether or not it has results."""

    @property
    def footnotes(self) -> list[str]:
        return [*self._screen.conclude(), *shared_footnotes(self._read)]

    @property
    def cautions(self) -> list[str]:
        return implausible_cautions(self._selection, self._screened)

    def parameters(self, chosen: Sequence[str] | None, own: LevelsByName) -> Iterator[ScreenedParameter]:
        """The `chosen` codes in their order, or with None every one, and then any others that have `own` levels."""
        tests, standard = self._tests, self._standard
        present = tests.of(self._selection.rows())
        if chosen is None:
            known = tests.standard_codes([*standard], parameter_codes(self._selection, ()))
        else:
            present = present[present["code"].isin([*own, *chosen])]
            found = tests.standard_codes([*standard], chosen)
            known = {code: found[code] for code in chosen if code in found}
        applied = [*own.values(), *(standard[test] for test in known.values())]
        want = list(dict.fromkeys(NEEDS[c.basis] for each in applied for c in each if c.basis in NEEDS))
        codes, measured = list(dict.fromkeys([*known, *own])), set[str]()
        self.has_levels = bool(codes)
        every = measurements(
            self._selection,
            self._options,
            want,
            parameters=codes,
            pool_timepoints=True,
            worst=True,
            any_unit=True,
        )
        for code, group in groupby(every if codes else (), lambda series: series.code):
            parts = list(group)
            self._read += [part.emptied() for part in parts]
            # A subject counts once in a row, whatever the position, side or baseline type of each series.
            records = pd.concat([part.records for part in parts]) if parts[1:] else parts[0].records
            if records.empty:
                continue
            measured.add(code)
            if (parameter := self._parameter(code, known.get(code), records, own.get(code, ()))).levels:
                self._screened.append(code)
                yield parameter
        for row in present[present["code"].ne("")].itertuples():
            # Where the short name is that of a screened test, only the unit tells the two apart.
            name = row.title if standard_test(row.name) in STANDARD else row.name
            if row.code in own or (row.test in standard and known.get(row.code, row.test) == row.test):
                if row.code not in measured:
                    self._screen.pass_over(name, "there is no numeric result after baseline")
            elif self._otherwise and row.test in STANDARD:
                self._screen.pass_over(row.name, self._otherwise)
            elif standard and row.not_blood:
                self._screen.pass_over(name, "the levels are for blood")
            else:
                self._screen.pass_over(name, "no levels are known")

    def _parameter(
        self, code: str, known: str | None, records: pd.DataFrame, own: Sequence[Criteria]
    ) -> ScreenedParameter:
        tests, screen = self._tests, self._screen
        test = known or tests.standard_codes(None, [code]).get(code) or standard_code(code)
        of_test = records if (are := tests.are(records.index, test)).all() else records[are]
        name = tests.title(of_test.index if known and len(of_test) else records.index)
        usual = self._standard[test] if known else []
        levels = [level for c in usual for level in screen.outliers(name, test, of_test, c, own=False)]
        levels += [level for c in own for level in screen.outliers(name, test, records, c, own=True)]
        return ScreenedParameter(code, test, name, levels)


def which_values(selection: Selection, last: bool) -> str:
    """The values that are screened, to end a sentence with."""
    if not last:
        return "every post-baseline record, unscheduled ones too"
    end = f" up to {selection.window.end}" if selection.window else ""
    return f"each subject's last post-baseline value{end}, scheduled or not"
