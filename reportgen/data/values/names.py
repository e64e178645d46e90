"""What the CDISC standards say a variable holds, going by its name."""

import re
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    IDENTIFIER = auto()
    NUMBER = auto()
    DATE = auto()
    DATETIME = auto()
    ISO_DATE = auto()
    TIME = auto()
    FLAG = auto()
    TERM = auto()  # controlled terminology, which is upper case
    CATEGORY = auto()  # rows are grouped by it, but its letter case is the sponsor's
    RESULT = auto()  # text that often spells a number
    TEXT = auto()
    UNKNOWN = auto()


# The first match wins, so English words that merely end like a CDISC suffix come first.
_PATTERNS = {
    Role.UNKNOWN: r".*(STUDY|BODY|READY|REMEDY|ACID|LIPID|FLUID|OID) | EVID",
    Role.IDENTIFIER: r".*ID | .*TESTCD | .*PARMCD | PARAMCD | (ACT)?ARMCD | ETCD | SITEGR\d+ | IDVARVAL"
    r"| .*LNKGRP",
    Role.ISO_DATE: r".*DTC",
    Role.DATETIME: r".*DTM",
    Role.DATE: r".*DT",
    Role.TIME: r"(A|AST|AEN|TRT[SE]|(TR|AP)\d\d[SE]|APER[SE]|PCRFT|FANL|RAND|DTH)TM",
    Role.FLAG: r".*FL | AES(ER|DTH|HOSP|LIFE|CONG|DISAB|MIE|CAN|OD) | AE(CONTRT|TRTEM)"
    r"| ..(PRESP|OCCUR|FAST)",
    Role.NUMBER: r"AVAL | BASE | P?CHG | R2(BASE|A\d(LO|HI)|ANR(LO|HI)) | .*STRESN | .*STNR(LO|HI)"
    r"| (ANR|A\d+)(LO|HI) | .*DY | .*SEQ | AVISITN | VISITNUM | ATPTN | ..TPTNUM | A?AGE | CNSR | PARAMN"
    r"| TRT(\d\d)?[AP]N | TRTDURD? | ADURN | (HEIGHT|WEIGHT|BMI|BSA)BL | (..|A)[LU]LOQ | [AN][FRP]RLT"
    r"| EXDOSE | APERIOD | ASEVN | [AB]TOXGRN | AWTARGET",
    Role.TERM: r"(A|AE|MH|CE)SEV | (A|AE)REL | AEOUT | AEACN\d* | .*NRIND | EO[ST]STT | SEX | RACE | ETHNIC"
    r"| AGEU | DTYPE | DOMAIN | DSCAT | (..)STAT | ..(EN|ST)RF | ..(EN|ST)RTPT",
    Role.CATEGORY: r".*DECOD | ..BODSYS | ..(SOC|HLGT|HLT|LLT|CLAS) | (ACT)?ARM | TRT(\d\d)?[AP] | A?VISIT"
    r"| EPOCH | APHASE | (A|..)TPT | ..S?CAT | PARCAT\d+ | DC[ST]REAS | DCREASCD | COUNTRY | REGION\d+"
    r"| (AGE|RACE)GR\d+ | (SMQ|CQ)\d\dNAM",
    Role.RESULT: r".*STRESC | .*ORRES | .*ORNR(LO|HI) | AVALC | BASEC | QVAL | TSVAL\d*",
    Role.TEXT: r".*TOXGR[LH]? | ..TERM | ..TRT | ..TEST | PARAM | .*(ORRES|STRES|DOS|DOSE|AVAL)U | ..ELTM"
    r"| (AVAL|BASE|P?CHG)CAT\d+ | SHIFT\d+ | CRIT\d+ | BASETYPE | APERIODC | QNAM | QLABEL | IDVAR",
}
_COMPILED = {role: re.compile(pattern, re.VERBOSE) for role, pattern in _PATTERNS.items()}


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    """The role of an upper-case variable name."""
    return next((role for role, pattern in _COMPILED.items() if pattern.fullmatch(name)), Role.UNKNOWN)
