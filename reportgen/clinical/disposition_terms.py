"""What the words of DS mean: its terms, its categories and its epochs."""

import re

from reportgen.clinical.terminology import DEATH, WHO, Codelist, words_of

COMPLETED, DISCONTINUED, ONGOING = "COMPLETED", "DISCONTINUED", "ONGOING"
DIED, GONE, LEFT, FAILED = "died", "gone", "left", "failed screening"
"""Ways to end early. A subject who is gone, like one who died, can be in no follow-up."""
RANDOMISED, ENTERED, NO_END = "randomised", "entered", "no end"
ENDINGS = (COMPLETED, DIED, GONE, LEFT, FAILED)
SCREENING, TREATMENT, FOLLOW_UP, STUDY = "screening", "treatment", "follow-up", "study"
PARTICIPATION = "participation"
"""The scope of a record that may end either an epoch or the whole study."""

_PART = r"(THE )?(STUDY|TRIAL|PROTOCOL|SCREENING|RUN IN|TREATMENT|DOSING|FOLLOW ?UP)\b.*"
_UNQUALIFIED = r"(?!.*\b(NOT|NON|NEVER|BUT|EARLY|ONLY)\b)"
DEATH_WORDS = rf"{WHO}(SUDDEN )?(DEATH|DIED|DEAD|DECEASED)|COMPLETED SUICIDE"
"""A verbatim term that is one of these is a death, whatever it was coded as."""
TERMS = Codelist(
    {
        DIED: DEATH,
        FAILED: r"SCRNFAIL|(SCREEN(ING)?|RUN IN) ?FAIL.*|FAILED SCREENING.*|NOT RANDOMI[SZ]ED"
        r"|FAILURE TO MEET RANDOMI[SZ]ATION CRITERIA",
        COMPLETED: rf"{_UNQUALIFIED}{WHO}COMPLET(ED?|ER|ION)( (OF |PER |AS PER |ACCORDING TO )?{_PART}| AS PLANNED)?"
        rf"|{_UNQUALIFIED}{_PART} COMPLET(ED?|ION)( (AS )?PER PROTOCOL)?|NORMAL COMPLETION",
        RANDOMISED: rf"{WHO}RANDOMI[SZ](ED|ATION)( (TO|IN|INTO) .*)?",
        GONE: r".*(LOST TO|LOSS TO|LTFU|WITHDR\w* (OF )?(INFORMED )?CONSENT|CONSENT WITHDR).*"
        r"|(STUDY|TRIAL|SITE) (TERMINATED|CLOSED).*",
        ENTERED: r".*(CONSENT|ASSENT) (OBTAINED|SIGNED|GIVEN)|(SIGNED )?(INFORMED )?(CONSENT|ASSENT)"
        r"|ENTERED( INTO)?( THE)?( TRIAL| STUDY)?|(RE ?)?(ENROLL?(ED|MENT)|SCREENED)|ELIGIBILITY CRITERIA MET",
        NO_END: r"ON ?GOING|CONTINUING|OTHER EVENT|PROTOCOL MILESTONE|(TREATMENT )?UNBLIND\w*"
        r"|(FINAL|LAST|FIRST) (\w+ )?(VISIT|CONTACT|DOSE)|RE ?CONSENT(ED)?",
        LEFT: r"OTHER\b.*|S?AES?\b.*|PD|I E NOT MET|.*NOT COMPLETE.*|.*\b(ADVERSE|TOXICIT|INTOLERA|WITHDR"
        r"|DISCONTINU|TERMINAT|STOPPED|DECISION|DISCRETION|REQUEST|REFUS|DECLINED|EFFICACY|PROGRESSI|RELAPSE"
        r"|RECURRENCE|RECOVERY|DETERIORATION|DEVIATION|VIOLATION|(NON ?)?COMPLIAN|(NON ?)?ADHEREN|PREGNAN|CRITERI"
        r"|(IN)?ELIGIB|SPONSOR|PHYSICIAN|INVESTIGATOR|TECHNICAL|LOGISTIC|ADMINISTRATIVE|BY MISTAKE|IN ERROR|MOVED"
        r"|RELOCAT|NEVER DOSED|NOT TREATED|APPROVED DRUG|PROHIBITED|TREATMENT FAILURE|COVID|PANDEMIC).*",
    },
    "They count as a discontinuation, for that reason",
    ("COMPLETED", "ONGOING", "DEATH", "OTHER EVENT", "OTHER"),
)
CATEGORIES = Codelist(
    {
        "end": r"(SUBJECT )?DISPOSITION( EVENTS?)?",
        NO_END: r"(PROTOCOL )?MILESTONES?|OTHER( EVENTS?)?",
    },
    "Their terms alone decide whether they end anything",
    ("DISPOSITION EVENT", "PROTOCOL MILESTONE", "OTHER EVENT"),
)
_AFTER = r".*(FOLLOW ?UP|(POST|OFF) ?(STUDY )?(TREAT|DOS|VACC)|SURVIVAL).*|.*OBSERVATION.*|FUP?"
_BEFORE = r".*(SCREEN|RUN ?IN\b|LEAD ?IN\b|PRE ?(TREAT|DOS|RANDOM)).*|BASELINE|ENROLL?MENT"
_DOSING = (
    r"TREATMENTS?|TRT|DRUGS?|DOSING|MEDICATIONS?|THERAPY|PRODUCT|INTERVENTION|VACCINATIONS?|EXPOSURE|EOT|IM?P"
)
_OF_DOSING = (
    r"(DOUBLE |SINGLE )?BLIND(ED)?|OPEN LABEL|CORE|EXTENSION|INDUCTION|MAINTENANCE|CONSOLIDATION|TITRATION"
    r"|TAPER(ING)?|WASH ?OUT|CROSS ?OVER|(PERIOD|PHASE|PART|CYCLE|STAGE|EPOCH)( (\d+|[A-Z]|I+V?))?"
)
_FILLER = (
    r"END|OF|THE|FROM|OFF|ALL|OR|AND|EARLY|PREMATURE|PERMANENT|COMPLETION|DISCONTINUATION|TERMINATION|WITHDRAWAL"
    r"|EXIT|CONCLUSION|DISPOSITION|STATUS|SUMMARY|EVENT|SUBJECT|OVERALL|PROTOCOL|INVESTIGATIONAL|MEDICINAL"
)
_WHOLE = rf"(({_FILLER}) )*(STUDY|TRIAL|EOS)( ({_FILLER}|STUDY))*"
EPOCHS = Codelist(
    {
        SCREENING: _BEFORE,
        TREATMENT: rf"(?!{_AFTER}).*\b({_DOSING}|{_OF_DOSING})\b.*",
        FOLLOW_UP: _AFTER,
        STUDY: _WHOLE,
    },
    "They count as epochs of treatment",
    ("SCREENING", "TREATMENT", "FOLLOW-UP"),
)
SCOPES = Codelist(
    {
        SCREENING: _BEFORE,
        FOLLOW_UP: _AFTER,
        PARTICIPATION: r"((END OF )?(STUDY|TRIAL) )?PARTICIPATION",
        STUDY: _WHOLE,
        TREATMENT: rf".*\b({_DOSING})\b.*",
        "epoch": rf".*\b({_OF_DOSING})\b.*",
        NO_END: CATEGORIES.wordings[NO_END],
    },
    "They count as the end of a treatment",
    ("STUDY TREATMENT", "STUDY PARTICIPATION", "OTHER EVENT"),
)
"""What a disposition event is the end of. An "epoch" is one of treatment, such as DOUBLE-BLIND PERIOD."""


def drug_in(scope: str) -> str:
    """What tells one treatment from another: the A of STUDY DRUG A, and nothing in END OF TREATMENT."""
    return words_of(re.sub(rf"\b({_DOSING}|{_OF_DOSING}|{_FILLER}|STUDY|TRIAL)\b", "", words_of(scope)))


def scope_in(term: str) -> str | None:
    """The scope that a term such as COMPLETED SCREENING or TREATMENT DISCONTINUED gives itself."""
    ended = r"(COMPLET(ED?|ION)|DISCONTINU(ED|ATION)|STOPPED)"
    words = re.sub(r"^(SUBJECT|PATIENT) | (AS )?PER PROTOCOL$", "", words_of(term))
    named = re.fullmatch(rf"{ended}( OF| FROM)? (?P<part>.+)", words) or re.fullmatch(
        rf"(?P<part>.+) {ended}", words
    )
    if not named or drug_in(re.sub(r"SCREENING|RUN IN|FOLLOW ?UP", "", named["part"])):
        return None
    return named["part"] if SCOPES.meaning(named["part"]) in (SCREENING, TREATMENT, FOLLOW_UP) else None
