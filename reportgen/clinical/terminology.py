"""What recorded words mean: CDISC's controlled terms, and the usual other wordings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from reportgen.data.ordering import as_text, reworded

NO_ARM = (
    r"(?i)screen(ing)?[ _-]?fail(ure|ed)?|scrnfail|not ?ass(i)?gn(ed)?|not (treated|randomi[sz]ed)|nottrt"
    r"|screen(ing)? failures|run[ _-]?in fail(ure|ed)?|unassigned"
    r"|((assigned|randomi[sz]ed),? (but )?)?not (dosed|treated)"
)
"""Values of an arm variable that are no arm."""
AT_CUTOFF = "Censored at the cut-off"
UNCODED = "Uncoded"
SAYS_UNCODED = ("UNCODED", "NOT CODED")
"""What data may have, in upper case, in place of a coded term."""
NOT_KNOWN = "not known"
"""The meaning of a value which says that there is no answer."""
_NO_ANSWER = (
    r"U|UNK|UNKNOWN|NOT KNOWN|MISSING|N ?A|N ?D|NOT (APPLICABLE|AVAILABLE|DONE|REPORTED|RECORDED|PROVIDED|GRADED)"
    r"|(NOT|UN) ?(ASSESS|EVALU|CLASSIF)\w*"
)


def words_of(text: str) -> str:
    """In upper case, with a space for any punctuation, as a codelist reads it."""
    return re.sub(r"[\W_]+", " ", text.upper()).strip()


@dataclass(frozen=True)
class Codelist:
    """Each meaning, with a pattern for the whole of its wordings. The first that fits decides.

    Wordings are matched in upper case, with a space for any punctuation. A value that fits none is `treated` as
    that says, and `terms` are those that a warning offers in its place.
    """

    wordings: Mapping[str, str]
    treated: str
    terms: tuple[str, ...]

    def meaning(self, text: str) -> str | None:
        words = words_of(text)
        patterns = (*self.wordings.items(), (NOT_KNOWN, _NO_ANSWER))
        return next((meaning for meaning, pattern in patterns if re.fullmatch(pattern, words)), None)

    def meanings(self, recorded: pd.Series) -> pd.Series:
        """Missing where the value is blank, or is not known."""
        return reworded(recorded, self.meaning)


_TO_THE_DRUG = r"( (TO|WITH) .*)?"
_LINKED = r"(DRUG |TREATMENT |STUDY DRUG )?(RELATED|ASSOCIATED|SUSPECTED|ATTRIBUTABLE|RELATIONSHIP|RELATION)"
RELATIONSHIP = Codelist(
    {
        "unrelated": rf"N|NO|NONE|FALSE|EXCLUDED|RULED OUT|(NOT|NO|NON) ?{_LINKED}.*|UNRELATED.*|UNLIKELY.*|REMOTE.*"
        r"|DOUBTFUL.*|IMPROBABLE|NOT LIKELY.*|(NO|NOT A?) ?REASONABL[EY] POSSIB.*|NO CAUSAL.*"
        r"|(DEFINITELY|PROBABLY|CLEARLY|LIKELY) (NOT|UNRELATED).*",
        "related": rf"Y|YES|TRUE|{_LINKED}{_TO_THE_DRUG}|(A )?REASONABL[EY] POSSIB.*|CAUSAL.*"
        r"|(CANNOT|CAN NOT|NOT) (BE )?(RULED OUT|EXCLUDED)"
        r"|((VERY|HIGHLY|ALMOST|MOST) )?(POSSIBL[EY]|PROBABL[EY]|DEFINITE(LY)?|CERTAIN(LY)?|LIKELY)"
        rf"( LIKELY)?( {_LINKED})?{_TO_THE_DRUG}",
    },
    "They count as related",
    ("RELATED", "NOT RELATED"),
)
RELATED_NOTE = (
    "An event counts as related unless its relationship to the treatment is recorded as none, not related, "
    "unlikely, doubtful or remote. So an event with no recorded relationship counts as related."
)
WHO = r"((SUBJECT|PATIENT|PARTICIPANT) )?"
_OF_SOMEONE_ELSE = (
    r" (OF|IN) ((THE|A|HIS|HER|CLOSE|STUDY|(SUBJECT|PATIENT|PARTICIPANT) ?S) )*(FAMILY( MEMBER)?|RELATIVE|SPOUSE|WIFE"
    r"|HUSBAND|PARTNER|CARE ?GIVER|CARER|PARENT|MOTHER|FATHER|SON|DAUGHTER|BROTHER|SISTER|FRIEND)$"
)
DEATH = (
    rf"{WHO}(SUDDEN )?(DEATH(?!{_OF_SOMEONE_ELSE})|DIED|DEAD|DECEASED|FATAL)\b.*|COMPLETED SUICIDE"
    r"|(RESULT(ED|S) IN|LED TO) DEATH"
)
"""The wordings of the subject's own death, as an event's outcome or as a reason for leaving."""
OUTCOME = Codelist(
    {
        "ongoing": r"(NOT (YET )?|UN)(RECOVERED|RESOLVED).*|RECOVERING.*|RESOLVING.*|ONGOING.*|CONTINU(ING|ES|ED).*"
        r"|PERSIST\w*|IMPROV(ED|ING)|WORSE(NED|NING)?|UNCHANGED|STABLE|STABILI[SZ]ED|LOST TO FOLLOW ?UP",
        "fatal": DEATH,
        "ended": r"((FULLY|COMPLETELY) )?(RECOVERED|RESOLVED)\b.*|((FULL|COMPLETE) )?RECOVERY|SEQUELAE",
    },
    "They count as not fatal",
    ("RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED", "FATAL"),
)
Action = Literal["discontinuation", "dose change", "interruption", "reduction", "increase"]
ACTION = Codelist(
    {
        "none": r"(NO|NONE|NOT|CONTINUED|MAINTAINED)\b.*|.*(NOT CHANGED|UNCHANGED|NO CHANGE|NOT (WITHDRAWN|REDUCED)).*"
        r"|(DOSE|DRUG|TREATMENT) (CONTINUED|MAINTAINED)",
        "interruption": r".*(INTERRUPT|TEMPORAR|DELAY|HELD|HOLD|SUSPEND|OMITTED|SKIPPED).*",
        "discontinuation": r".*(WITHDR[AE]W|DISCONTIN|STOPPED).*",
        "reduction": r".*(REDUC|DECREAS).*",
        "increase": r".*INCREAS.*",
        "dose change": r".*(CHANGED|MODIFI|ADJUST).*",
    },
    "They count as neither a discontinuation nor a dose change",
    ("DOSE NOT CHANGED", "DRUG WITHDRAWN", "DRUG INTERRUPTED", "DOSE REDUCED"),
)
_GRADE = r"((CTCAE |CTC |TOXICITY )?(GRADE|GR|G) ?)?"
_ROMAN = ("0", "I", "II", "III", "IV", "V")
_SEVERITIES = (
    "NONE|ABSENT|NORMAL",
    "MILD|SLIGHT",
    "MODERATE|MILD (TO )?MODERATE",
    "SEVERE|VERY SEVERE|MODERATE (TO )?SEVERE",
    "(POTENTIALLY )?LIFE ?THREATENING.*|DISABLING",
    "FATAL|DEATH.*",
)
GRADE = Codelist(
    {
        str(grade): rf"{_GRADE}({grade}|{_ROMAN[grade]})( 0| [A-Z].*)?|({words})( {_GRADE}\d)?"
        for grade, words in enumerate(_SEVERITIES)
    },
    "They have no rank, so any other level counts as worse",
    ("1", "2", "3", "4", "5"),
)
"""Severities and toxicity grades share this scale: mild is 1, and fatal is 5."""
STATUS = Codelist(
    {
        "DISCONTINUED": r".*(DISCONTINU|WITHDR|TERMINAT|EARLY|PREMATURE|DROP ?(PED )?OUT).*|(DID )?NOT COMPLETED?.*"
        r"|NON ?COMPLETER|DEATH|DIED|LOST TO FOLLOW ?UP|STOPPED",
        "COMPLETED": r"((STUDY|TRIAL|TREATMENT) )?COMPLETE[DR]?( (THE )?(STUDY|TRIAL|TREATMENT|PROTOCOL))?|FINISHED",
        "ONGOING": r"ON ?GOING.*|ACTIVE|CONTINUING|(STILL )?(ON|IN) (STUDY|TRIAL|TREATMENT|FOLLOW ?UP)|IN PROGRESS",
        "no arm": rf"{NO_ARM.removeprefix('(?i)').upper().replace('[ _-]', ' ')}|NOT STARTED|NEVER (TREATED|DOSED)",
    },
    "They count as neither completed, discontinued nor ongoing",
    ("COMPLETED", "DISCONTINUED", "ONGOING"),
)
_EXTREME = r"((VERY|ABNORMAL(LY)?|CRITICAL(LY)?|PANIC|ALERT|MARKED(LY)?) )?"
RANGE_FLAG = Codelist(
    {
        "NORMAL": r"N|NORM|(LOW |HIGH )?NORMAL( RANGE)?|WNL|(WITH)?IN (THE )?(NORMAL |REFERENCE )?(RANGE|LIMITS)",
        "LOW": rf"L[LNTPO]?|{_EXTREME}LOW\b.*|BELOW.*|DECREASED",
        "HIGH": rf"H[HNTPI]?|{_EXTREME}HIGH\b.*|ABOVE.*|ELEVATED|INCREASED",
        "ABNORMAL": r"AA?|AB|ABN|ABNORMAL.*|OUT OF RANGE|N?CS",
    },
    "Those records are judged by their limits of normal",
    ("LOW", "NORMAL", "HIGH", "ABNORMAL"),
)
_FOR_AN_EVENT = r"(?i)adverse|^s?aes?\b|toxicit|side effect|intoleran"


def means_death(recorded: pd.Series) -> pd.Series:
    """Whether an outcome, or a reason for leaving, is death."""
    return OUTCOME.meanings(recorded).eq("fatal")


def means_ended(recorded: pd.Series) -> pd.Series:
    """Whether an outcome, or an end relative to a reference time, says that the record has ended."""
    relative = as_text(recorded).str.upper().isin(["BEFORE", "DURING", "COINCIDENT"])
    return relative | OUTCOME.meanings(recorded).isin(["ended", "fatal"])


def means_adverse_event(recorded: pd.Series) -> pd.Series:
    """Whether a reason for leaving is an adverse event."""
    return as_text(recorded).str.contains(_FOR_AN_EVENT)


def is_related(relationship: pd.Series) -> pd.Series:
    """Whether an event counts as related to the treatment. RELATED_NOTE states the rule."""
    return RELATIONSHIP.meanings(relationship).ne("unrelated")


def study_status(recorded: pd.Series) -> pd.Series:
    """COMPLETED, DISCONTINUED or ONGOING, which a blank is too. Any other value stays, in upper case."""
    meant = STATUS.meanings(recorded)
    return (
        meant.mask(meant.isin([NOT_KNOWN, "no arm"])).fillna(as_text(recorded).str.upper()).fillna("ONGOING")
    )


def range_of(flags: pd.Series) -> pd.Series:
    """LOW, NORMAL or HIGH, however a study spells them; otherwise missing."""
    meant = RANGE_FLAG.meanings(flags)
    return meant.where(meant.isin(["LOW", "NORMAL", "HIGH"]))
