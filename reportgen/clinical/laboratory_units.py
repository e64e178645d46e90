"""The units of the tests that have standard levels, and how to convert between them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reportgen.stats.rounding import settled

_CONVERTED_DIGITS = 4
_SYNONYMS = {"msec": "ms", "iu/l": "u/l", "gi/l": "10^9/l", "ti/l": "10^12/l", "bpm": "beats/min"}


def unit_key(unit: str) -> str:
    """One spelling for the many that a unit has."""
    text = unit.lower().replace("µ", "u").replace("μ", "u").replace("mm³", "ul")
    text = re.sub(r"\bper\b", "/", text).replace("⁹", "^9").replace("⁶", "^6").replace("³", "^3")
    text = re.sub(r"\s|^[x×*]|cells?|[()\[\]°º]|deg(rees?)?", "", text)
    text = re.sub(r"10(?:\^|\*\*?|e\+?|~)?([2-9])(?=/)", r"10^\1", text)
    text = re.sub(r"micro|mc(?=mol|l|kat)", "u", re.sub(r"lit(er|re)", "l", text))
    return re.sub(r"mm\^?3|cu?mm", "ul", text).replace("g%", "g/dl")


def unit_identity(unit: str) -> str:
    """Equal for two units whose values can be set side by side with no conversion, such as U/L and IU/L."""
    key = unit_key(unit)
    return _SYNONYMS.get(key, key)


@dataclass(frozen=True)
class Units:
    """`amounts` says how much of each unit, by its `unit_key`, makes one `standard`."""

    standard: str
    amounts: Mapping[str, float]

    def amount(self, unit: str) -> float:
        """How much of this unit makes one standard unit; NaN if that is not known."""
        return self.amounts.get(unit_key(unit), np.nan)

    def rebased(self, unit: str) -> "Units":
        """The same units with another as the standard. One that is not among them converts to nothing else."""
        own = self.amount(unit)
        if np.isnan(own):
            return Units(unit, {unit_key(unit): 1})
        return Units(unit, {key: amount / own for key, amount in self.amounts.items()})


def is_inexact(amounts: np.ndarray | float) -> np.ndarray:
    """Whether a conversion is by more than a shift of the decimal point, as a molar one is."""
    powers = np.log10(amounts)
    return np.abs(powers - np.round(powers)) > 1e-9


def converted(values: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The values in the standard unit. Inexact conversions are rounded, so that a value on a bound stays on it."""
    exact = values / amounts
    return np.where(is_inexact(amounts), settled(exact, _CONVERTED_DIGITS), settled(exact))


def _same(text: str, amount: float = 1) -> dict[str, float]:
    return dict.fromkeys(text.split(), amount)


def _mass(millimoles: float, charge: int = 0) -> Units:
    amounts = {"mg/dl": 1, "mg/100ml": 1, "mg/l": 10, "g/l": 0.01, "mmol/l": millimoles}
    amounts["umol/l"] = 1000 * millimoles
    return Units("mg/dL", amounts | ({"meq/l": charge * millimoles} if charge else {}))


_GRAMS = {"g/dl": 1, "gm/dl": 1, "g/100ml": 1, "g/l": 10}
_BILLIONS = (
    _same("10^9/l gi/l g/l giga/l gpt/l /nl 10^3/ul k/ul thou/ul thousand/ul 1000/ul 10^6/ml")
    | _same("/ul 1/ul 10^6/l", 1000)
    | {"10^2/ul": 10, "10^4/ul": 0.1}
)
_CELLS = Units("cells/µL", {unit: amount / 1000 for unit, amount in _BILLIONS.items()})
_ENZYME = Units("U/L", _same("u/l iu/l ui/l unit/l units/l mu/ml miu/ml") | {"ukat/l": 1 / 60})

UNITS: dict[str, Units] = {
    **dict.fromkeys(("ALT", "AST", "ALP", "CK"), _ENZYME),
    **dict.fromkeys(("SODIUM", "K", "CL", "BICARB"), Units("mEq/L", _same("meq/l mmol/l"))),
    **dict.fromkeys(("CHOL", "HDL", "LDL"), _mass(0.02586)),
    **dict.fromkeys(("PROT", "ALB"), Units("g/dL", _GRAMS)),
    **dict.fromkeys(("NEUT", "LYM", "EOS", "PLAT"), _CELLS),
    **dict.fromkeys(("SYSBP", "DIABP"), Units("mmHg", {"mmhg": 1, "cmhg": 0.1, "kpa": 0.133322})),
    "BILI": _mass(0.0171),
    "CREAT": _mass(0.0884),
    "BUN": _mass(0.357),
    # A mass of urea may or may not be that of its nitrogen, and the two differ twofold.
    "UREA": Units("mg/dL of urea nitrogen", {"mmol/l": 0.357}),
    "GLUC": _mass(0.05551),
    "CA": _mass(0.2495, 2),
    "MG": _mass(0.4114, 2),
    "PHOS": _mass(0.3229),
    "TRIG": _mass(0.01129),
    "HGB": Units("g/dL", _GRAMS | {"mmol/l": 0.6206}),
    "WBC": Units("× 10^9/L", _BILLIONS),
    "QTC": Units("ms", _same("ms msec millisecond milliseconds") | _same("s sec second seconds", 0.001)),
    "PULSE": Units("beats/min", _same("beats/min beats/minute beat/min bpm /min 1/min")),
    "RESP": Units("breaths/min", _same("breaths/min breaths/minute breath/min bpm /min 1/min")),
    "TEMP": Units("°C", _same("c celsius")),
}
"""By the test's standard code. A test that is judged only against its own limit or baseline needs none."""

_KNOWN = {unit for units in UNITS.values() for unit in units.amounts} | {"f", "fahrenheit", "%"}


def is_unit(text: str) -> bool:
    """Whether this is a unit of any of these tests."""
    return unit_key(text) in _KNOWN
