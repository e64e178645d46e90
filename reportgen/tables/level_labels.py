"""Words the standard outlier levels for the reader. Results files name a level by its plainer `Outliers.label`."""

from dataclasses import dataclass

from reportgen.clinical.laboratory_levels import STANDARD, Criteria, Level, worded
from reportgen.clinical.laboratory_units import UNITS, unit_key
from reportgen.clinical.outliers import Outliers
from reportgen.clinical.recorded_tests import recorded_tests
from reportgen.clinical.screening import ScreenedParameter
from reportgen.data.dataset import Dataset

_MULTIPLES = {"uln": "× ULN", "lln": "× LLN", "baseline": "× baseline"}


@dataclass(frozen=True)
class LevelLabel:
    """`text` is like "High, level 2: >6.0 mmol/L". A level is `upwards` if high values or rises meet it."""

    text: str
    upwards: bool


def level_labels(dataset: Dataset, parameter: ScreenedParameter) -> dict[str, LevelLabel]:
    """The words for each of a parameter's levels, by its label. A bound with no level number stays as it is."""
    described = recorded_tests(dataset).descriptions
    units = set(described["unit"][described["code"].eq(parameter.code)])
    return {own.label: _label(parameter.test, own, units) for own in parameter.levels}


def _label(test: str, found: Outliers, recorded: set[str]) -> LevelLabel:
    for criteria in STANDARD.get(test, ()) if found.number else ():
        for level in criteria.levels:
            if worded(criteria, level, found.unit) == found.label:
                unit = _MULTIPLES.get(criteria.basis) or _as_recorded(test, found.unit, recorded)
                return LevelLabel(_text(test, criteria, level, unit), level.sign in ">≥")
    return LevelLabel(found.label, not {"<", "≤"} & set(found.label))


def _as_recorded(test: str, standard: str, recorded: set[str]) -> str:
    """The study's own name for the unit, where the numbers are the same in both, as for mmol/L and mEq/L."""
    if test in UNITS and len(set(map(unit_key, recorded))) == 1:
        own = min(recorded)
        if UNITS[test].amount(own) == 1 and unit_key(own) != unit_key(standard):
            return own
    return standard


def _text(test: str, criteria: Criteria, level: Level, unit: str) -> str:
    alike = [own for each in STANDARD[test] if each.basis == criteria.basis for own in each.levels]
    bounds = [bound for own in alike for bound in (own.bound, own.women) if bound is not None]
    decimals = max(len(f"{bound:.12g}".partition(".")[2]) for bound in bounds)
    amount, upwards = f"{abs(level.bound):,.{decimals}f}", level.sign in ">≥"
    if criteria.basis in ("change", "percent_change"):
        sign = ">" if level.sign in "<>" else "≥"
        size = f"{amount}%" if criteria.basis == "percent_change" else f"{amount} {unit}"
        return f"{'Rise' if upwards else 'Fall'}, level {level.number}: {sign}{size} from baseline"
    words = f"{criteria.scope} {level.sign}{amount} {unit}".strip()
    if level.women is not None:
        words += f" in men, {level.sign}{level.women:,.{decimals}f} in women"
    return f"{'High' if upwards else 'Low'}, level {level.number}: {words}"
