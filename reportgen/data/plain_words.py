"""Conditions and datasets in a physician's words, for footnotes. The source line has the names and the signs."""

import re
from collections.abc import Sequence

import pandas as pd

from reportgen.config.expressions import Condition, Expression, Logic, Name, Test, worded
from reportgen.data.dataset import Dataset, Lookup

_VERBS = {
    "eq": "is", "ne": "is not", "lt": "is below", "le": "is at most", "gt": "is above", "ge": "is at least",
    "contains": "contains", "lacks": "does not contain",
}  # fmt: skip
_VERBS_OF_VISITS = {"lt": "is before", "le": "is no later than", "gt": "is after", "ge": "is no earlier than"}
_NOUNS = {
    "AVAL": "the value", "AVALC": "the result", "BASE": "the baseline value", "CHG": "the change from baseline",
    "PCHG": "the percentage change from baseline", "ADY": "the study day", "AVISIT": "the visit",
    "ATPT": "the time point", "PARAM": "the parameter", "PARAMCD": "the parameter",
    "AVISITN": "the visit's number", "ATPTN": "the time point's number",
}  # fmt: skip
_DECODES = {"AVISITN": "AVISIT", "ATPTN": "ATPT", "PARAMCD": "PARAM"}
_FLAGS = r"\w+FL|AES(ER|DTH|LIFE|HOSP|DISAB|CONG|MIE|CAN|OD)"
_ANSWERS = {"Y": "Yes", "N": "No"}
_IMPUTATIONS: dict[Expression, str] = {
    None: "as observed",
    "LOCF": "the last one carried forward",
    "WOCF": "the worst one carried forward",
    "BOCF": "the baseline carried forward",
    "AVERAGE": "an average",
}
_DOMAINS = {
    "AE": "adverse event", "CM": "medication", "DM": "demographic", "DS": "disposition", "EG": "ECG",
    "EX": "dosing", "LB": "laboratory", "MH": "medical history", "QS": "questionnaire", "SV": "visit",
    "VS": "vital sign",
}  # fmt: skip


def records_named(dataset: Dataset, records: str = "records") -> str:
    """Like "adverse event records", or "records of ADXX" if the dataset is of no usual domain."""
    usual = _DOMAINS.get(dataset.title.removeprefix("AD"))
    return f"{usual} {records}" if usual else f"{records} of {dataset.title}"


def noun(name: str, data: Lookup) -> str:
    """What a sentence calls a variable."""
    return _NOUNS.get(name) or data.label(name)


def in_words(condition: Condition, dataset: Dataset, record: str = "the record") -> str:
    """A clause, like "the value is below 4 and the visit is Week 8 or Week 16". It calls a record `record`."""
    data = Lookup(dataset)
    if isinstance(condition, Test):
        return _clause([condition], data, record)
    if condition.operator == "not":
        return f"it is not so that ({in_words(condition.parts[0], dataset, record)})"
    if tests := _alternatives(condition):
        return _clause(tests, data, record)
    clauses = [
        f"({in_words(part, dataset, record)})"
        if isinstance(part, Logic) and part.operator != "not" and not _alternatives(part)
        else in_words(part, dataset, record)
        for part in condition.parts
    ]
    is_long = any(" or " in clause for clause in clauses)
    return f"{',' * is_long} {condition.operator} ".join(clauses)


def _alternatives(condition: Logic) -> list[Test]:
    """The parts, if they only list the values that one thing may have."""
    tests = [part for part in condition.parts if isinstance(part, Test) and part.operator == "eq"]
    is_list = condition.operator == "or" and len(tests) == len(condition.parts)
    return tests if is_list and all(test.left == tests[0].left for test in tests) else []


def _clause(tests: list[Test], data: Lookup, record: str) -> str:
    left, operator, values = tests[0].left, tests[0].operator, [test.right for test in tests]
    name, verb = left.name if isinstance(left, Name) else "", _VERBS[operator]
    is_choice = operator in ("eq", "ne")
    if is_choice and values == ["Y"] and (flag := re.fullmatch(r"ANL(\d\d)FL", name)):
        return f"{record} {verb} flagged for analysis" + ("" if flag[1] == "01" else f" {int(flag[1])}")
    if is_choice and name == "DTYPE" and all(value in _IMPUTATIONS for value in values):
        return f"the value {verb} {_either([_IMPUTATIONS[value] for value in values])}"
    is_ordered = name == "AVISITN" and operator in _VERBS_OF_VISITS
    if (is_choice or is_ordered) and (decoded := _decoded(name, values, data)):
        return f"{_NOUNS[_DECODES[name]]} {_VERBS_OF_VISITS.get(operator, verb)} {_either(decoded)}"
    is_flag = is_choice and bool(re.fullmatch(_FLAGS, name))
    texts = [_ANSWERS.get(v, v) if is_flag and isinstance(v, str) else _operand(v, data) for v in values]
    return f"{_operand(left, data)} {verb} {_either(texts)}"


def _operand(operand: Expression, data: Lookup) -> str:
    return (
        (operand or "missing") if isinstance(operand, str) else worded(operand, lambda name: noun(name, data))
    )


def _either(texts: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _decoded(name: str, codes: Sequence[Expression], data: Lookup) -> list[str]:
    """The names of these visits, time points or parameters; none unless each code has one name of its own."""
    if name not in _DECODES or not (data.has(name) and data.has(_DECODES[name])):
        return []
    if not all(isinstance(code, str | float) for code in codes):
        return []
    pairs = pd.DataFrame({"code": data[name], "name": data[_DECODES[name]]}).dropna().drop_duplicates()
    sole = pairs[~pairs["code"].duplicated(keep=False) & ~pairs["name"].duplicated(keep=False)]
    names = dict(zip(sole["code"], sole["name"], strict=True))
    return [str(names[code]) for code in codes] if all(code in names for code in codes) else []
