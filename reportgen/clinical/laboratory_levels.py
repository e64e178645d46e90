"""The outlier levels of the FDA's Standard Safety Tables and Figures (version 2.0), and ICH E14's for QTc."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, get_args

Basis = Literal["value", "change", "percent_change", "uln", "lln", "baseline"]
ValueScope = Literal["", "any", "highest", "fasting", "random"]
FROM_BASELINE: tuple[Basis, ...] = ("change", "percent_change", "baseline")


@dataclass(frozen=True)
class Level:
    """One bound. `number` is its level from 1 to 3, or 0 if it has none. Women may have a bound of their own."""

    sign: str
    bound: float
    number: int = 0
    women: float | None = None


@dataclass(frozen=True)
class Criteria:
    """Bounds on one measure of a test. Those on a value or a change are in `unit`, or else the test's standard one.

    The `scope` is each subject's highest value, the fasting values, or the random ones; otherwise it is any value.
    """

    basis: Basis
    levels: tuple[Level, ...]
    scope: ValueScope = ""
    unit: str = ""


def _levels(basis: Basis, bounds: str, first: int = 1, scope: ValueScope = "") -> Criteria:
    """Levels in order, numbered from `first`, or with 0 not at all. "<40/50" is 40 for men and 50 for women."""
    found = re.findall(r"([<>≤≥])(-?[\d.]+)(?:/([\d.]+))?", bounds)
    levels = (
        Level(sign, float(bound), first and first + place, float(women) if women else None)
        for place, (sign, bound, women) in enumerate(found)
    )
    return Criteria(basis, tuple(levels), scope)


def _values(*directions: str) -> list[Criteria]:
    return [_levels("value", bounds) for bounds in directions]


STANDARD: dict[str, list[Criteria]] = {
    **{test: [_levels("uln", ">3 >5 >10")] for test in ("ALT", "AST", "CK")},
    **{test: [_levels("uln", ">1.5 >2 >3")] for test in ("ALP", "BILI")},
    **{test: [_levels("uln", ">1.1 >1.5 >3")] for test in ("AMYLASE", "LIPASE")},
    **{test: _values(">23 >27 >31") for test in ("BUN", "UREA")},
    "CREAT": [_levels("baseline", "≥1.5 ≥2 ≥3")],
    "EGFR": [_levels("percent_change", "≤-25 ≤-50 ≤-75")],
    "SODIUM": _values("<132 <130 <125", ">150 >155 >160"),
    "K": _values("<3.6 <3.4 <3.0", ">5.5 >6 >6.5"),
    "CL": _values("<95 <88 <80", ">108 >112 >115"),
    "BICARB": [*_values("<20 <18 <15"), _levels("value", ">30", 3)],
    "GLUC": [
        *_values("<70 <54"),
        _levels("value", "≥100 ≥126", 1, "fasting"),
        _levels("value", "≥200", 2, "random"),
    ],
    "CA": _values("<8.4 <8.0 <7.5", ">10.5 >11 >12"),
    "MG": _values("<1.5 <1.2 <0.9", ">2.3 >4 >7"),
    "PHOS": _values("<2.5 <2.0 <1.4"),
    "PROT": _values("<6.0 <5.4 <5.0"),
    "ALB": _values("<3.1 <2.5 <2.0"),
    "CHOL": _values(">200 >240 >300"),
    "HDL": _values("<40/50 <30/40 <20"),
    "LDL": _values(">130 >160 >190"),
    "TRIG": _values(">150 >300 >500"),
    "HGB": [
        *_values("≤13.5/12 <12.5/11 <10.5/9.5"),
        _levels("change", "<-1.5 <-2", 2),
        _levels("change", ">2 >3", 2),
    ],
    "WBC": _values("<3.5 <3.0 <1.0", ">10.8 >13 >15"),
    "NEUT": _values("<2000 <1000 <500"),
    "LYM": _values("<1000 <750 <500", ">4000 >10000 >20000"),
    "EOS": _values(">650 >1500 >5000"),
    "PLAT": _values("<140000 <125000 <100000"),
    "PT": [_levels("uln", ">1.1 >1.3 >1.5")],
    "APTT": [_levels("uln", ">1 >1.21 >1.41")],
    "SYSBP": [
        _levels("value", "<90 ≥90 ≥120 ≥140 ≥160 ≥180", 0, "highest"),
        _levels("value", "<90", 0, "any"),
    ],
    "DIABP": [_levels("value", "<60 ≥60 ≥80 ≥90 ≥110 ≥120", 0, "highest"), _levels("value", "<60", 0, "any")],
    "QTC": [_levels("value", ">450 >480 >500", 0), _levels("change", ">30 >60", 0)],
}
"""By the test's standard code. `laboratory_units` has the unit of each."""


HYPOTENSION_LEVELS = {test: [c for c in STANDARD[test] if c.scope == "any"] for test in ("SYSBP", "DIABP")}


def standard_levels(least: int = 0, bases: Collection[Basis] = get_args(Basis)) -> dict[str, list[Criteria]]:
    """Like STANDARD, with only the levels from `least` up that rest on these `bases`, and the tests that have any."""
    found: dict[str, list[Criteria]] = {}
    for test, every in STANDARD.items():
        for criteria in every:
            levels = tuple(level for level in criteria.levels if level.number >= least)
            if levels and criteria.basis in bases:
                found.setdefault(test, []).append(replace(criteria, levels=levels))
    return found


def worded(criteria: Criteria, level: Level, unit: str) -> str:
    """The label of a level's row, like "Level 2: >5 × ULN"."""
    amount = f"{level.sign}{level.bound:,.12g}"
    if level.women is not None:
        words = f"{amount} {unit} in men, {level.sign}{level.women:,.12g} in women"
    elif criteria.basis == "change" and level.number:
        words = f"{'Fall' if level.bound < 0 else 'Rise'} >{abs(level.bound):g} {unit}"
    else:
        words = {
            "value": f"{criteria.scope.capitalize()} {amount} {unit}",
            "change": f"Change {amount} {unit}",
            "percent_change": f"Change {amount}%",
            "uln": f"{amount} × ULN",
            "lln": f"{amount} × LLN",
            "baseline": f"{amount} × baseline",
        }[criteria.basis].strip()
    return f"Level {level.number}: {words}" if level.number else words
