"""Which category of a result is the worse. The alphabet never says."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.severity_scale import SCORES
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import natural, text_is
from reportgen.data.tables import is_text

RANGES = ("Low", "Normal", "High")
_NO_RESULT = (
    r"NOT (DONE|EVALUABLE|EVALUATED|ASSESSED|ASSESSABLE|APPLICABLE|AVAILABLE|PERFORMED|RECORDED|REPORTED|GRADED)"
    r"|UN(EVALUABLE|READABLE|INTERPRETABLE|KNOWN|K)|UNABLE TO \w+|MISSING|CANCELL?ED|N ?[AD]|NE"
)
_NOT_SIGNIFICANT = r"(BUT )?(NCS|(NOT|NON|NO) (CLIN\w* )?(SIG\w*|RELEVANT)|(CLINICALLY )?INSIGNIFICANT)"
_SIGNIFICANT = r"(AND )?(CS|(CLIN\w* )?(SIG\w*|RELEVANT))"
_NORMAL = r"NORMAL|WNL|WITHIN NORMAL (LIMITS|RANGE)"
_NEGATIVE = r"NEG(ATIVE)?|NIL|NONE|ABSENT|NOT DETECTED|NON ?REACTIVE|NORMAL|-|0"
_RANGE = {
    r"LL|LOW LOW|LOW PANIC|(PANIC|CRITICAL(LY)?|VERY) LOW": -2,
    r"L|LOW|BELOW( NORMAL)?( RANGE)?": -1,
    rf"N|{_NORMAL}|(WITH)?IN RANGE": 0,
    r"A|ABN|ABNORMAL": 0.5,
    r"H|HIGH|ABOVE( NORMAL)?( RANGE)?": 1,
    r"HH|HIGH HIGH|HIGH PANIC|(PANIC|CRITICAL(LY)?|VERY) HIGH": 2,
}
_INTERPRETATION = {
    _NORMAL: 0,
    r"BORDERLINE": 1,
    rf"(ABNORMAL |ABN )?{_NOT_SIGNIFICANT}( NCS)?|{_NOT_SIGNIFICANT} ABNORMAL(ITY)?": 2,
    r"ABNORMAL|ABN": 3,
    rf"(ABNORMAL |ABN )?{_SIGNIFICANT}( CS)?|{_SIGNIFICANT} ABNORMAL(ITY)?": 4,
}
_DIPSTICK = {
    _NEGATIVE: 0,
    r"TRACE|TR|\+ ?-|±": 0.5,
    r"POS(ITIVE)?|PRESENT|DETECTED|REACTIVE": 0.75,
    **{rf"{n} ?\+|\+{n}|\+{{{n}}}": n for n in range(1, 6)},
}
_AMOUNT = {_NEGATIVE: 0, "TRACE|RARE": 1, "OCCASIONAL": 2, "SMALL|FEW": 3, "MODERATE": 4, "LARGE|MANY": 5}
_SEVERITY = {"NORMAL": 0, **SCORES, "VERY SEVERE|POTENTIALLY LIFE THREATENING": 4}
_ANSWER = {"NO?": 0, "Y(ES)?": 1}

Rank = Callable[[str], float | None]


def _words(text: str) -> str:
    """In upper case, without punctuation. The sign of a number stays."""
    return " ".join(
        re.sub(r"[,;:()/_]|(?<=[A-Z])-|(?<=[A-Z] )-(?!\d)", " ", text.upper().replace("−", "-")).split()
    )


def _by_words(ranks: Mapping[str, float]) -> Rank:
    return lambda text: next((r for words, r in ranks.items() if re.fullmatch(words, _words(text))), None)


def _grade(text: str) -> float | None:
    """A grade below the range is negative, or says that it is low."""
    words = _words(text)
    found = re.fullmatch(r"(?:(LOW|HIGH) )?(?:GRADE ?|G)?(-?\d+(?:\.\d+)?)(?: (LOW|HIGH))?", words)
    if found:
        return float(found[2]) * (-1 if "LOW" in (found[1], found[3]) else 1)
    return 0 if re.fullmatch(f"{_NORMAL}|NONE", words) else None


_SCALES: dict[str, Rank] = {
    "interpretation": _by_words(_INTERPRETATION),
    "range": _by_words(_RANGE),
    "grade": _grade,
    "severity": _by_words(_SEVERITY),
    "dipstick": _by_words(_DIPSTICK),
    "amount": _by_words(_AMOUNT),
    "answer": _by_words(_ANSWER),
}


def _says_no_result(text: str) -> bool:
    return bool(re.fullmatch(_NO_RESULT, _words(text)))


def is_no_result(texts: pd.Series) -> pd.Series:
    """Whether each text says that there is no result, as "Not done" and "Not evaluable" do."""
    return text_is(texts, _says_no_result)


def is_on_a_scale(texts: pd.Series) -> pd.Series:
    """Whether each text is a category of a known scale, as "Negative" and "2+" are."""
    return text_is(texts, lambda text: any(rank(text) is not None for rank in _SCALES.values()))


@dataclass(frozen=True)
class Scale:
    """Categories with their `ranks`. The further from zero the worse, and a rank below zero is below the range.

    The order of the `unranked` categories is not known. Those that are `no_result` never outrank another.
    """

    name: str
    ranks: Mapping[str, float]
    unranked: Sequence[str] = ()
    no_result: Sequence[str] = ()

    @property
    def categories(self) -> list[str]:
        """All of them, in the order in which they are shown."""
        return [*sorted(self.ranks, key=self.ranks.__getitem__), *self.unranked, *self.no_result]


def known_scale(categories: Iterable[str]) -> Scale | None:
    """The first of the usual scales that has every one of these categories."""
    results, others = _results_and_others(categories)
    for name, rank in _SCALES.items():
        ranks = {text: place for text in results if (place := rank(text)) is not None}
        if len(ranks) == len(results):
            return Scale(name, ranks, no_result=others)
    return None


def scale_of(categories: Iterable[str], order: Sequence[str], codes: Mapping[str, float]) -> Scale:
    """By the user's `order`, from best to worst; else a known scale; else their `codes`; else their own numbers."""
    results, others = _results_and_others(categories)
    spelt = {text.upper(): text for text in (*results, *others)}
    listed = [spelt.get(text.upper(), text) for text in order]
    known = known_scale([*results, *others])
    shared = set(results) & set(listed)
    # An order for one parameter says nothing of another that merely shares a category, such as Normal.
    if len(shared) > 1 or (shared and (not known or len(results) == 1)):
        ranks = {text: float(place) for place, text in enumerate(dict.fromkeys(listed))}
        return Scale(
            "order", ranks, *([text for text in part if text not in ranks] for part in (results, others))
        )
    if known:
        return known
    if all(text in codes for text in results) and len({codes[text] for text in results}) == len(results):
        return Scale("codes", _counted_up(sorted(results, key=codes.__getitem__)), no_result=others)
    normal = [text for text in results if re.fullmatch(f"{_NORMAL}|{_NEGATIVE}", _words(text))]
    spans = [text for text in results if text not in normal]
    if all(re.match(r"[<>≤≥]=? ?\d|\d[\d.]* ?(-|–|to\b|[<>≤≥]|$)", text) for text in spans):
        return Scale("numbers", _counted_up([*normal, *spans]), no_result=others)
    return Scale("none", {}, results, others)


def category_codes(data: Lookup, name: str, categories: pd.Series) -> dict[str, float]:
    """The number that each of these records' categories has in the variable's numeric twin, such as AVALCA1N."""
    column = data.dataset.require(name).column or name
    twins = [f"{column}N", re.sub(r"CAT(\d)$", r"CA\1N", column), re.sub(r"(?<=AVAL)C$", "", column)]
    for twin in (*twins, re.sub("STRESC$", "STRESN", column)):
        if twin != column and twin in data.dataset.columns and not is_text(data[twin]):
            codes = data[twin].iloc[categories.index].groupby(categories).agg(["min", "nunique"])
            return dict(codes.loc[codes["nunique"].eq(1), "min"].items())
    return {}


def _results_and_others(categories: Iterable[str]) -> tuple[list[str], list[str]]:
    found = natural(set(categories))
    return [text for text in found if not _says_no_result(text)], list(filter(_says_no_result, found))


def _counted_up(texts: Sequence[str]) -> dict[str, float]:
    return {text: place for place, text in enumerate(texts)}
