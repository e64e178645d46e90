"""What must be changed, or said, when an SDTM column stands in for an ADaM one."""

from dataclasses import replace

from reportgen.clinical.derivations.days import date_of, study_day
from reportgen.clinical.derivations.limits import in_analysis_unit
from reportgen.clinical.derivations.subjects import reference_date
from reportgen.clinical.parameters import TEST_NAMES
from reportgen.data.dataset import Lookup, Refinement
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable

URINE = "-URINE"


def _urine_apart(data: Lookup, codes: Variable) -> Variable:
    """SDTM gives glucose one code in blood and in urine, and only the specimen or category tells them apart."""
    if data.dataset.domain != "LB" or not (data.has("--SPEC") or data.has("--CAT")):
        return codes
    specimen = as_text(data.maybe("--SPEC")).fillna(as_text(data.maybe("--CAT")))
    urine = specimen.isin([text for text in specimen.dropna().unique() if "URIN" in text.upper()])
    if not urine.any():
        return codes
    values = codes.values
    apart = urine & values.isin({*values[~urine].dropna().unique(), *TEST_NAMES})
    if not apart.any():
        return codes
    note = (
        f"A urine test that has a blood test's code is a parameter of its own, with {URINE} after the code."
    )
    return replace(codes, stored=values.mask(apart, values + URINE), notes=(*codes.notes, note))


def _reported_terms(data: Lookup, terms: Variable) -> Variable:
    if not terms.column.endswith(("TERM", "TRT")):
        return terms
    note = f"There are no coded terms, so those reported ({terms.column}) are shown."
    return replace(terms, notes=(*terms.notes, note))


def _own_emergence(data: Lookup, flags: Variable) -> Variable:
    note = f"Treatment emergence is as the study flags it in {flags.column}, and was not derived from dates."
    return replace(flags, notes=(*flags.notes, note))


def _from_first_dose(data: Lookup, days: Variable) -> Variable:
    """SDTM counts days from RFSTDTC, which may be the day of consent or randomisation."""
    subjects = Lookup(data.dataset.study.subjects)
    if data.dataset.key is None or not (subjects.has("RFSTDTC") and subjects.has("TRTSDT")):
        return days
    reference, dose = reference_date(subjects, "RFSTDTC"), subjects["TRTSDT"]
    differs = reference.notna() & dose.notna() & reference.ne(dose)
    if not differs.any():
        return days
    start, dose = (
        Variable(dates.where(differs)).take(data.dataset.positions).values for dates in (reference, dose)
    )
    recounted = study_day(date_of(days.values, start), dose).fillna(days.values)
    note = f"{days.column} counts from RFSTDTC. Study days were recounted, so that day 1 is that of the first dose."
    return replace(days, stored=recounted, notes=(*days.notes, note))


REFINEMENTS: dict[str, Refinement] = {
    **dict.fromkeys(("ADY", "ASTDY", "AENDY"), _from_first_dose),
    **dict.fromkeys(("ANRLO", "ANRHI"), in_analysis_unit),
    "PARAMCD": _urine_apart,
    "AEDECOD": _reported_terms,
    "TRTEMFL": _own_emergence,
}
