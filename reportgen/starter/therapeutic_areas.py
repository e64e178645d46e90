"""The further outputs of an oncology or a vaccine trial, which `init` offers where the data show one."""

from contextlib import suppress

from reportgen.clinical.study import Study
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.errors import InputError
from reportgen.starter.candidates import SECTIONS, OutputKeys
from reportgen.starter.design import flagged_population, intention_to_treat

EFFICACY = "Efficacy"
"""The title of the section that only the closed edition has."""
_SURVIVAL_CODES = r"(?i)(OS|[RI]?PFS|I?DFS|EFS|RFS|MFS|TTP|DOR|RSD)(\d|_.*|INV|IRC|B?ICR)?"
_SURVIVAL_NAMES = r"(?i)survival|progression|duration of (?:\w+ )?response"
_TUMOUR_TESTS = r"(?i)OVR|OVRLRESP|C?BOR|BESTRE?SP|SDIAM|SUMDIAM|L?DIAM\d*|DIAMETER"
_TUMOUR_NAMES = r"(?i)overall response|sum of .*diam|target lesion"
_SAFETY: dict[str, list[OutputKeys]] = {
    "14.1": [{"id": "doses", "kind": "exposure", "doses": True}],
    "14.3.1": [{"id": "ae-grades", "kind": "ae_table", "grades": True}],
    "14.3.4": [{"id": "lab-grades", "kind": "shift_table", "grades": True}],
}
_REACTIONS: list[OutputKeys] = [
    {"id": "reactions", "kind": "reactogenicity"},
    {"id": "reactions-by-day", "kind": "reactogenicity", "days": True},
]


def sections(study: Study) -> list[tuple[str, str, list[OutputKeys]]]:
    """The standard sections, with those of the trial's area. Survival moves from the adverse events to efficacy."""
    has_responses, has_sizes = (
        _parameters(study, name, _TUMOUR_TESTS, _TUMOUR_NAMES)[0] for name in ("adrs", "adtr")
    )
    survival, other_times = _parameters(study, "adtte", _SURVIVAL_CODES, _SURVIVAL_NAMES)
    has_diary = _has_diary(study)
    efficacy: list[OutputKeys] = []
    if has_responses:
        efficacy.append({"id": "best-response", "kind": "best_response"})
    if has_sizes:
        efficacy += [{"id": "waterfall", "kind": "waterfall"}, {"id": "spider", "kind": "spider_plot"}]
    if has_responses:
        efficacy.append({"id": "swimmer", "kind": "swimmer"})
    if survival:
        efficacy.append(
            {"id": "survival", "kind": "kaplan_meier", "title": "Survival", "parameters": survival}
        )
    efficacy = [output | _as_randomised(study) for output in efficacy]
    # Without a diary, IS more often holds antibodies to the drug.
    if has_diary and study.find("adis") is not None:
        efficacy.append({"id": "titres", "kind": "geometric_means"} | _immunogenicity(study))
    found = []
    for number, title, usual in SECTIONS:
        outputs = [*usual, *(_SAFETY.get(number, []) if has_responses or has_sizes else [])]
        if survival:
            outputs = [
                output | {"parameters": other_times} if output["id"] == "time-to-event" else output
                for output in outputs
                if other_times or output["id"] != "time-to-event"
            ]
        if number == "14.3.1":
            found.append(("14.2", EFFICACY, efficacy))
            outputs = [*(_REACTIONS if has_diary else []), *outputs]
        found.append((number, title, outputs))
    return found


def _parameters(study: Study, name: str, codes: str, names: str) -> tuple[list[str], list[str]]:
    """The codes of a dataset's parameters that have such a code or such a name, and those of the others."""
    with suppress(InputError):  # a dataset that cannot be read is named among those left out
        data = Lookup(study.dataset(name))
        code = as_text(data["PARAMCD"])
        chosen = code.str.fullmatch(codes) | as_text(data["PARAM"]).str.contains(names)
        own = sorted(code[chosen].dropna().unique())
        return own, sorted(set(code.dropna()) - set(own))
    return [], []


def _has_diary(study: Study) -> bool:
    with suppress(InputError):
        data = Lookup(study.dataset("adface"))
        return bool(as_text(data.maybe("PARCAT1")).str.contains(r"(?i)reacto|(?<!un)solicited").any())
    return False


def _as_randomised(study: Study) -> OutputKeys:
    """Everyone who was randomised counts, dosed or not, under the planned arm."""
    if "planned" not in study.assignment.labels or study.arms.pooled:
        return {}
    population = intention_to_treat(study) or flagged_population(study, {"RANDFL": "Randomised subjects"})
    return {"arms": "planned", "population": population or {"label": "All subjects assigned to an arm"}}


def _immunogenicity(study: Study) -> OutputKeys:
    flags = {"IMMFL": "Immunogenicity population", "PPROTFL": "Per-protocol population"}
    population = flagged_population(study, flags)
    return _as_randomised(study) | ({"population": population} if population else {})
