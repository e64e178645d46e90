"""Units of time."""

DAYS = {"days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}
