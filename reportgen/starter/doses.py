"""Finds the arms that are doses of one drug."""

import re
from collections.abc import Iterable

_MILLIGRAMS = {"ng": 1e-6, "µg": 1e-3, "μg": 1e-3, "ug": 1e-3, "mcg": 1e-3, "mg": 1.0, "g": 1e3}
DOSE_WORDS = ("low", "mid", "middle", "medium", "high")
_A_DAY = {"qd": 1, "od": 1, "once daily": 1, "bid": 2, "twice daily": 2, "tid": 3, "qid": 4, "qw": 1 / 7}
_A_DAY |= {f"q{weeks}w": 1 / (7 * weeks) for weeks in range(1, 13)}
_AMOUNT = re.compile(
    r"(?i)(?<![\w.,])(\d{1,3}(?:,\d{3})+|\d*[.,]?\d+)\s*"
    rf"({'|'.join(_MILLIGRAMS)}|iu|ml|%)(/(?:kg|m2|m²|ml|day|d))?(?!\w)"
)
_WORD = re.compile(rf"(?i)\b({'|'.join(DOSE_WORDS)})\b(?:[ -]dose\b)?")
_REGIMEN = re.compile(rf"(?i)\b({'|'.join(_A_DAY)})\b")
_NO_SINGLE_DRUG = re.compile(r"(?i)[+/→>]|\b(then|plus|and|placebo|pbo|vehicle|sham|dummy)\b")


def _dose(label: str) -> tuple[str, str, float] | None:
    """The drug, the scale on which its doses can be compared, and the dose on that scale."""
    amounts, words = _AMOUNT.findall(label), _WORD.findall(label)
    if len(amounts) > 1 or len(words) > 1:
        return None
    if amounts:
        number, unit, per = (part.lower() for part in amounts[0])
        size = float(re.sub(r"(?<!^0),(?=\d{3}\b)", "", number).replace(",", ".")) * _MILLIGRAMS.get(unit, 1)
        size *= next((_A_DAY.get(regimen.lower(), 1) for regimen in _REGIMEN.findall(label)), 1)
        scale = ("mg" if unit in _MILLIGRAMS else unit) + per
    elif words:
        scale, size = "words", DOSE_WORDS.index(words[0].lower())
    else:
        return None
    rest = _REGIMEN.sub(" ", _WORD.sub(" ", _AMOUNT.sub(" ", label)))
    drug = " ".join(re.sub(r"\(\s*\)", " ", rest).split()).strip(" ,:;-")
    unnamed = not drug and not amounts and "dose" not in label.lower()
    return None if unnamed or _NO_SINGLE_DRUG.search(rest) else (drug, scale, size)


def dose_groups(labels: Iterable[str]) -> dict[str, list[str]]:
    """Each drug that is given in several doses, and its arms from the lowest dose up. It may have no name."""
    found: dict[str, dict[str, tuple[str, str, float]]] = {}
    for label in labels:
        if dose := _dose(label):
            found.setdefault(dose[0].casefold(), {})[label] = dose
    return {
        next(iter(arms.values()))[0]: [label for label, _ in sorted(arms.items(), key=lambda arm: arm[1][2])]
        for arms in found.values()
        if len(arms) > 1 and len({scale for _, scale, _ in arms.values()}) == 1
    }


def in_rising_order(labels: list[str]) -> list[str]:
    """The doses of each drug stand together, where the first of them stood."""
    groups = {label: arms for arms in dose_groups(labels).values() for label in arms}
    return list(dict.fromkeys(arm for label in labels for arm in groups.get(label, [label])))
