"""A small simulated study with the awkward records that subject-level outputs meet."""

ADSL = """
USUBJID,TRT01A,AGE,SEX,TRTSDT,TRTEDT,EOSDT,EOSSTT,DCSREAS,DTHFL,DTHDT
S1,Drug,61,F,2020-01-01,2020-02-19,2020-02-29,DISCONTINUED,Adverse Event,,
S2,Drug,70,M,2020-01-11,2020-01-30,2020-02-04,DISCONTINUED,Death,Y,2020-02-04
S10,Control,55,F,2020-01-01,2020-04-09,2020-04-09,COMPLETED,,,
S3,Control,48,M,2020-02-01,2020-02-10,2020-02-10,DISCONTINUED,Adverse Event,,
"""
ADAE = """
USUBJID,AEDECOD,AESTDTC,AEENDTC,AESEV,AESER,AEOUT,AEACN
S1,Rash,2020-01-10,2020-01-20,MILD,N,RECOVERED/RESOLVED,
S1,Hepatitis,2020-02-15,,SEVERE,Y,NOT RECOVERED/NOT RESOLVED,
S1,Arthritis,2000-12-01,,MODERATE,N,NOT RECOVERED/NOT RESOLVED,
S1,Rash,2020-02,,MODERATE,N,RECOVERED/RESOLVED,
S2,Sepsis,2020-01-28,2020-02-04,SEVERE,Y,FATAL,
S10,Headache,2020-01-02,2020-01-02,MILD,N,RECOVERED/RESOLVED,
"""
ADCM = """
USUBJID,CMTRT,CMDECOD,CMSTDTC,CMENDTC,VISIT
S1,Aspirin,UNCODED,2015,,Week 1
S1,Aspirin,UNCODED,2015,,Week 2
S1,Pred,Prednisone,2020-02-16,2020-02-20,Week 8
"""
ADLB = """
USUBJID,PARAMCD,PARAM,AVISIT,ADT,AVAL,ANRLO,ANRHI,ANRIND
S1,ALT,ALT (U/L),Baseline,2019-12-25,20,5,40,NORMAL
S1,ALT,ALT (U/L),Week 4,2020-01-28,40,5,40,NORMAL
S1,ALT,ALT (U/L),Week 7,2020-02-18,310.5,5,40,HIGH
S2,ALT,ALT (U/L),Baseline,2020-01-10,<5,5,40,LOW
S10,ALT,ALT (U/L),Baseline,2019-12-31,30,5,40,NORMAL
"""
TABLES = {"adsl": ADSL, "adae": ADAE, "adcm": ADCM, "adlb": ADLB}


def column(listing, label):
    """The texts under a head, with ordinary spaces."""
    at = [head.label for head in listing.columns].index(label)
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in listing.cells.iloc[:, at]]


def captioned(listings, caption):
    return next(listing for listing in listings if listing.caption == caption)
