"""The standard names of tests and of panels of tests, which `parameters` takes in place of a study's own codes."""

from collections.abc import Sequence

from reportgen.clinical.parameters import spellings
from reportgen.clinical.recorded_tests import recorded_tests
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text

STANDARD_NAMES: dict[str, tuple[str, ...]] = {
    "SODIUM": ("sodium",),
    "K": ("potassium",),
    "CL": ("chloride",),
    "BICARB": ("bicarbonate",),
    "BUN": ("urea nitrogen", "blood urea nitrogen"),
    "UREA": ("urea",),
    "GLUC": ("glucose",),
    "CA": ("calcium",),
    "MG": ("magnesium",),
    "PHOS": ("phosphate",),
    "PROT": ("total protein",),
    "ALB": ("albumin",),
    "CK": ("creatine kinase",),
    "AMYLASE": ("amylase",),
    "LIPASE": ("lipase",),
    "CREAT": ("creatinine",),
    "EGFR": ("eGFR",),
    "ALT": ("ALT", "alanine aminotransferase"),
    "AST": ("AST", "aspartate aminotransferase"),
    "ALP": ("alkaline phosphatase",),
    "BILI": ("total bilirubin", "bilirubin"),
    "CHOL": ("total cholesterol", "cholesterol"),
    "HDL": ("HDL", "HDL cholesterol"),
    "LDL": ("LDL", "LDL cholesterol"),
    "TRIG": ("triglycerides",),
    "WBC": ("white cells", "leukocytes"),
    "HGB": ("haemoglobin",),
    "PLAT": ("platelets",),
    "LYM": ("lymphocytes",),
    "NEUT": ("neutrophils",),
    "EOS": ("eosinophils",),
    "PT": ("prothrombin time",),
    "APTT": ("partial thromboplastin time",),
    "SYSBP": ("systolic pressure", "systolic blood pressure", "systolic"),
    "DIABP": ("diastolic pressure", "diastolic blood pressure", "diastolic"),
    "PULSE": ("pulse", "heart rate"),
    "RESP": ("respiratory rate",),
    "TEMP": ("temperature",),
    "QTC": ("QTc",),
}
"""By the test's standard code, which serves as a name too.

The list is closed, unlike the names that a test is recognised by in the data, so that "QTcF" or "fasting glucose"
never stands for another parameter than the one that was meant.
"""

HYPOTENSION = "hypotension"
PANELS: dict[str, tuple[str, ...]] = {
    "general chemistry": (
        "SODIUM", "K", "CL", "BICARB", "BUN", "UREA", "GLUC", "CA", "MG", "PHOS", "PROT", "ALB", "CK", "AMYLASE",
        "LIPASE",
    ),
    "kidney": ("CREAT", "EGFR"),
    "liver": ("ALT", "AST", "ALP", "BILI"),
    "lipids": ("CHOL", "HDL", "LDL", "TRIG"),
    "haematology": ("WBC", "HGB", "PLAT", "LYM", "NEUT", "EOS", "PT", "APTT"),
    "vital signs": ("SYSBP", "DIABP", "PULSE", "RESP", "TEMP"),
    HYPOTENSION: ("SYSBP", "DIABP"),
}  # fmt: skip


def _key(word: str) -> str:
    return " ".join(word.casefold().replace("_", " ").replace("haem", "hem").split())


_PANELS = {_key(name): name for name in PANELS}
_TESTS = {_key(name): test for test, names in STANDARD_NAMES.items() for name in (test, *names)}


def panel_named(word: str) -> str | None:
    """The panel that this word names, in any letter case and in British or American spelling."""
    return _PANELS.get(_key(word))


def tests_named(word: str) -> tuple[str, ...]:
    """The standard codes of the tests that a standard name or a panel stands for; none for any other word."""
    if panel := panel_named(word):
        return PANELS[panel]
    return (_TESTS[_key(word)],) if _key(word) in _TESTS else ()


def own_codes(dataset: Dataset) -> dict[str, str]:
    """The dataset's parameter codes, by their upper case."""
    codes = dataset.find("PARAMCD")
    return spellings(as_text(codes.packed.present).unique()) if codes else {}


def codes_by_word(dataset: Dataset, words: Sequence[str]) -> dict[str, list[str]]:
    """The parameters of the dataset that each word stands for, which may be none. The study's own code goes first."""
    own = own_codes(dataset) if words else {}
    found = {word: [own[word.upper()]] if word.upper() in own else [] for word in words}
    for word in words:
        if own and not found[word] and (tests := tests_named(word)):
            found[word] = list(recorded_tests(dataset).standard_codes(tests, own.values()))
    return found


def codes_named(dataset: Dataset, words: Sequence[str]) -> list[str]:
    """The parameters that any of these words stands for, each once. A word that stands for none is passed over."""
    return list(dict.fromkeys(code for codes in codes_by_word(dataset, words).values() for code in codes))


def panels_among(dataset: Dataset, words: Sequence[str]) -> dict[str, str]:
    """Those of these words that name a panel, and are no code of the dataset, each with its panel."""
    panels = {word: panel for word in words if (panel := panel_named(word))}
    own = own_codes(dataset) if panels else {}
    return {word: panel for word, panel in panels.items() if word.upper() not in own}


def absent_tests(dataset: Dataset, panel: str) -> list[str]:
    """The names of a panel's tests that the dataset lacks. Urea and urea nitrogen stand in for each other."""
    present = set(recorded_tests(dataset).descriptions["test"])
    present |= {"BUN"} if "UREA" in present else {"UREA"}
    return [STANDARD_NAMES[test][0] for test in PANELS[panel] if test not in present]
