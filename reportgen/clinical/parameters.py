"""Recognises a laboratory test or a vital sign by its code, its name, or an abbreviation in brackets."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from reportgen.clinical.laboratory_units import is_unit

OTHER_SPECIMENS = (
    r"urin\w*|csf|cerebrospinal|spinal|stool|fa?ec(?:al|es)|saliva\w*|sweat|sputum|semen|milk|marrow|tissue|fluid"
    r"|pleural|peritoneal|ascit\w+|synovial|dialysate|lavage|dipstick"
)
"""Words for a specimen that is not blood. The standard levels are for blood."""

# Words that make any test another one, whatever its code.
_ANOTHER_TEST = (
    rf"{OTHER_SPECIMENS}|ratio|index|clearance|excretion|fraction\w*|percent\w*|pct|%|change|delta|difference"
    r"|log\w*|x?uln|grade|score|percentile|auc|antibod\w+|antigen|isoenzyme"
)
_ANOTHER_TESTS_UNIT = r"(?i)(?<!g)%|percent|fraction|ratio|uln|[hl]pf|/\s*(24\s*h|day|d\b)"
_NEUTRAL = re.compile(
    r"serum|ser|plasma?|plas|blood|whole|venous|total|absolute|abs|count|level|concentration|activity|result|test"
    r"|measurement|in|of|or|by|automated|si|calculated|calc|derived|fasting|fasted|random|local|central|lab"
    r"|supine|sitting|seated|standing|lying"
)
_SPELLINGS = {
    "haem": "hem",
    "leuco": "leuko",
    r"amino[ -]transferase|transaminase": "aminotransferase",
    r"(non|not|un)[ -]?fast\w+": "random",
    r"^\s*f?[sp]-": "",  # as in S-ALAT, for serum
}
_BRACKET = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")


def _words(text: str) -> frozenset[str]:
    """The words that tell one test from another, in the singular and in one spelling."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    words = (word for word in re.findall(r"[^\W_]+|%", text) if not _NEUTRAL.fullmatch(word))
    return frozenset(re.sub(r"(?<=\w{3}[^su])s$", "", word) for word in words)


@dataclass(frozen=True)
class KnownNames:
    """What one test is called.

    `codes` matches its codes and abbreviations. `names` are parted by commas, and their words may come in any
    order. A word that matches `unless` makes it another test. With `loose`, a name may hold any further words.
    """

    codes: str
    names: str
    unless: str = ""
    loose: bool = False

    @cached_property
    def word_sets(self) -> list[frozenset[str]]:
        return [_words(name) for name in self.names.split(",")]

    def is_code(self, word: str) -> bool:
        return bool(re.fullmatch(self.codes, word, re.IGNORECASE))

    def rules_out(self, words: frozenset[str]) -> bool:
        return any(re.fullmatch(pattern, word) for pattern in (_ANOTHER_TEST, self.unless) for word in words)

    def is_named(self, words: frozenset[str]) -> bool:
        rest = frozenset(word for word in words if not self.is_code(word))
        if self.loose:
            return rest != words or any(name <= words for name in self.word_sets)
        return words in self.word_sets or rest in self.word_sets or (bool(words) and not rest)

    def explains(self, words: frozenset[str]) -> bool:
        """Whether each word is from one of the test's names or codes."""
        return all(self.is_code(word) or any(word in name for name in self.word_sets) for word in words)


_PART_OF_WHITE_CELLS = r"leukocyte|wbc|relative|atypical|reactive|variant|immature|band|cd\d+"
_PART_OF_LIPIDS = r"non|nonhdl|vldl|very|idl|particle|size|oxidi[sz]ed|small|large|remnant"
_FREE = r"ioni[sz]ed|free"

TEST_NAMES = {
    "ALT": KnownNames(
        "ALT|ALAT|S?GPT|TGP|ALTSGPT",
        "alanine aminotransferase, glutamic pyruvic transaminase, glutamate pyruvate transaminase",
    ),
    "AST": KnownNames(
        "AST|ASAT|S?GOT|TGO|ASTSGOT",
        "aspartate aminotransferase, glutamic oxaloacetic transaminase, glutamate oxaloacetate transaminase",
    ),
    "ALP": KnownNames(
        "ALP|ALKP|ALKPH|ALKPHOS",
        "alkaline phosphatase, alk phos, alk phosphatase",
        "bone|placental|intestinal|leukocyte",
    ),
    "BILI": KnownNames(
        "BILI|TBILI?|BILI?TOT|BILT|TBL",
        "bilirubin, t bilirubin, t bili, t bil",
        r"(in)?direct|(un)?conj\w*|dbili?|free",
    ),
    "CK": KnownNames(
        "CK|CPK",
        "creatine kinase, creatine phosphokinase, creatinine kinase, creatinine phosphokinase",
        "(cp?k)?(mb|mm|bb)",
    ),
    "CREAT": KnownNames("CREAT|CREA|CREATIN|SCR", "creatinine", "kinase|crcl|e?gfr"),
    "EGFR": KnownNames(
        r"E?GFR\w*", "glomerular filtration", "epidermal|receptor|mutation|expression", loose=True
    ),
    "SODIUM": KnownNames("SODIUM|NA", "sodium, natrium"),
    "K": KnownNames("K|POTAS|POTASS", "potassium, kalium", "vitamin"),
    "CL": KnownNames("CL|CHLOR", "chloride"),
    "BICARB": KnownNames("BICARB|HCO3|T?CO2", "bicarbonate, carbon dioxide", "pressure|partial|pco2|tidal"),
    "BUN": KnownNames("BUN|UREAN", "urea nitrogen"),
    "UREA": KnownNames("UREA", "urea", "nitrogen"),
    "GLUC": KnownNames("GLUC?|GLUCOSE|FPG|FBG|GLUCF|FGLUC?", "glucose, sugar", "dehydrogenase"),
    "CA": KnownNames("CA|CALCIUM", "calcium, corrected calcium", f"{_FREE}|cancer|125"),
    "MG": KnownNames("MG|MAGN", "magnesium", _FREE),
    "PHOS": KnownNames("PHOS", "phosphate, phosphorus, inorganic phosphate, inorganic phosphorus"),
    "PROT": KnownNames("PROT|TPROT", "protein", "reactive|c|s"),
    "ALB": KnownNames("ALB", "albumin", "glycated|globulin|microalbumin|prealbumin"),
    "AMYLASE": KnownNames("AMYLASE|AMYL?", "amylase, alpha amylase"),
    "LIPASE": KnownNames("LIPASET?", "lipase, triacylglycerol lipase", "lipoprotein|hepatic|acid"),
    "CHOL": KnownNames("CHOL|CHOLES|TCHOL", "cholesterol", f"{_PART_OF_LIPIDS}|[hl]dl|density|free"),
    "HDL": KnownNames(
        "HDLC?",
        "hdl cholesterol, hdl c, high density lipoprotein, high density lipoprotein cholesterol",
        _PART_OF_LIPIDS,
    ),
    "LDL": KnownNames(
        "LDLC?",
        "ldl cholesterol, ldl c, direct ldl, direct ldl cholesterol, low density lipoprotein, "
        "low density lipoprotein cholesterol",
        _PART_OF_LIPIDS,
    ),
    "TRIG": KnownNames("TRIG", "triglycerides, triglycerides tg", f"{_PART_OF_LIPIDS}|[hl]dl"),
    "HGB": KnownNames(
        "HGB|HB",
        "hemoglobin",
        r"(hg?b)?a1c?|a2|glyc\w+|corpuscular|mchc?|free|fo?etal|reticulocyte|(met|carboxy|oxy)\w+",
    ),
    "WBC": KnownNames("WBC|LEUK", "leukocytes, white cells", "esterase"),
    "NEUT": KnownNames("NEUT|ANC", "neutrophils", _PART_OF_WHITE_CELLS),
    "LYM": KnownNames("LYM|LYMPH|ALC", "lymphocytes", f"{_PART_OF_WHITE_CELLS}|alcohol|node"),
    "EOS": KnownNames("EOS|AEC", "eosinophils", _PART_OF_WHITE_CELLS),
    "PLAT": KnownNames(
        "PLAT|PLT", "platelets, thrombocytes", "volume|width|aggregation|immature|giant|clump"
    ),
    "PT": KnownNames("PT", "prothrombin time", "inr|normali[sz]ed"),
    "APTT": KnownNames("A?PTT", "partial thromboplastin time, activated partial thromboplastin time"),
    "SYSBP": KnownNames("SYSBP|SBP", "systolic, systolic pressure, systolic bp", "pulmonary|ventric\\w+"),
    "DIABP": KnownNames("DIABP|DBP", "diastolic, diastolic pressure, diastolic bp", "pulmonary|ventric\\w+"),
    "PULSE": KnownNames("PULSE|HR", "pulse, pulse rate, heart rate", "pressure|oximetry"),
    "RESP": KnownNames("RESP", "respiratory rate, respiration rate, respirations", "response"),
    "TEMP": KnownNames("TEMP", "temperature, body temperature, oral temperature", "storage|room|ambient"),
    "QTC": KnownNames(r"QTL?C\w*", "corrected qt, qt fridericia, qt bazett", "dispersion", loose=True),
}
"""The tests that have standard levels or ranges, by their standard code."""


def _is_unit(bracket: str) -> bool:
    """Whether the text in a pair of brackets is a unit, known or not, rather than words such as ALT/SGPT."""
    words = _words(bracket)
    abbreviated = all(len(w) > 2 and any(t.is_code(w) for t in TEST_NAMES.values()) for w in words)
    return is_unit(bracket) or ("/" in bracket and not abbreviated)


@lru_cache(maxsize=4096)
def name_and_unit(parameter: str) -> tuple[str, str]:
    """("Sodium", "mmol/L") for "Sodium (mmol/L)" or "Sodium, mmol/L". The unit is blank if the name has none."""
    for found in reversed(list(_BRACKET.finditer(parameter))):
        rest = f"{parameter[: found.start()].rstrip()}{parameter[found.end() :]}".strip()
        # A last (s) or (C) is a unit, but the (C) of "Protein (C) activity" is not.
        if (
            rest
            and _is_unit(unit := found[1] or found[2] or "")
            and ("/" in unit or found.end() == len(parameter))
        ):
            return rest, unit.strip()
    name, _, unit = parameter.rpartition(" ")
    return (name.rstrip(", "), unit) if name and len(unit) > 2 and is_unit(unit) else (parameter, "")


def _without_units(text: str) -> tuple[str, list[str]]:
    name, unit = name_and_unit(text.strip())
    if not unit:
        return name, []
    name, more = _without_units(name)
    return name, [unit, *more]


@lru_cache(maxsize=4096)
def standard_test(code: str, name: str = "", unit: str = "") -> str | None:
    """The standard code of the test that a parameter is, or None. A name can overrule a code."""
    (code, _), (name, units) = _without_units(code), _without_units(name or code)
    if any(re.search(_ANOTHER_TESTS_UNIT, text) for text in (unit, *units)):
        return None
    words, code_words = _words(name), _words(code)
    possible = {test: known for test, known in TEST_NAMES.items() if not known.rules_out(words | code_words)}
    for test, known in possible.items():
        if known.is_named(words):
            return test
    # Two letters in brackets, such as (CA), could stand for anything.
    last = re.search(r"[(\[]([^()\[\]]{3,})[)\]]$", name)
    abbreviations = _words(last[1]) if last else frozenset()
    for test, known in possible.items():
        marked = known.is_named(code_words) or (
            bool(abbreviations) and all(map(known.is_code, abbreviations))
        )
        if marked and ("/" not in name or known.explains(words)):
            return test
    return None


def standard_code(parameter: str) -> str:
    """ALT for "Alanine Aminotransferase (U/L)"; any other parameter in upper case."""
    return standard_test(parameter) or parameter.upper()


def spellings(parameters: Iterable[str]) -> dict[str, str]:
    """Each parameter by its upper case, and by its standard code if no other parameter has that."""
    codes = {parameter: standard_code(parameter) for parameter in parameters}
    shared = Counter(codes.values())
    return {code: own for own, code in codes.items() if shared[code] == 1} | {
        own.upper(): own for own in codes
    }
