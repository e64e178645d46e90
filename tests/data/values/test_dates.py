import calendar
import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen.data.values import ReadOptions, date_bounds, typed
from reportgen.errors import InputError
from tests.data.readers.simulated import cells


def read(name, *values, **options):
    return typed(pd.Series(values), name, ReadOptions(**options))


def days(*texts):
    return [pd.Timestamp(text) if text else None for text in texts]


@pytest.mark.parametrize(
    "value",
    [
        *[
            "2014-01-02",
            "02JAN2014",
            "2-jan-2014",
            "2 January 2014",
            "Jan 2, 2014",
            "Thursday, January 2nd, 2014",
        ],
        *["2014/1/2", "2014年1月2日", "02.01.2014", "20140102", "19725", "41641", "2014-01-02T00:00:00Z"],
        *[19725.0, 41641, 20140102.0, 19725.0 * 86400, dt.date(2014, 1, 2), dt.datetime(2014, 1, 2)],
    ],
)
def test_spellings_of_a_day(value):
    assert cells(read("ADT", value, None).values) == days("2014-01-02", None)
    assert cells(read("LBDTC", value, None).values) in (["2014-01-02", None], ["2014-01-02T00:00:00", None])


@pytest.mark.parametrize(
    "value",
    [
        *[
            "2014-01-02T23:30",
            "2014-01-02 23:30:00.000",
            "2014-01-02T23:30:00-08:00",
            "2014-01-02T23:30+0900",
        ],
        *["02JAN2014:23:30:00", "Jan 2, 2014 11:30 PM", 19725 * 86400 + 84600.0, 41641 + 23.5 / 24],
        pd.Timestamp("2014-01-02 23:30", tz="Asia/Tokyo"),
    ],
)
def test_a_time_keeps_its_clock_reading(value):
    assert cells(read("ADTM", value).values) == days("2014-01-02 23:30")
    assert cells(read("ADT", value).values) == days("2014-01-02")
    assert read("LBDTC", value).values[0].startswith("2014-01-02T23:30")


@pytest.mark.parametrize(
    "values",
    [
        ("31DEC9999", "02JAN2014"),
        (2936549.0, 19725.0),
        (2958465.0, 41641.0),
        (dt.date.max, dt.date(2014, 1, 2)),
    ],
)
def test_the_year_9999_is_no_date(values):
    column, _, (warning,) = read("AENDT", *values)
    assert cells(column) == days(None, "2014-01-02")
    assert warning.startswith("AENDT has 1 record with a date in the year 9999")


def test_partial_dates():
    given = ["2014", "2014-03", "UNMAR2014", "UN-UNK-2014", "2014-03-UN", "03/2014", "2014---02", "--03-02"]
    iso = ["2014", "2014-03", "2014-03", "2014", "2014-03", "2014-03", "2014---02", "--03-02"]
    column, _, warnings = read("AESTDTC", *given)
    assert (cells(column), warnings) == (iso, ())
    column, texts, (warning,) = read("ASTDT", *given, "2014-03-02")
    assert (cells(column), cells(texts)) == (days(*[None] * 8, "2014-03-02"), [*iso, None])
    assert "8 records with a partial date" in warning


@pytest.mark.parametrize("name", ["AENDT", "AEENDTC"])
def test_text_that_is_no_date_is_counted_and_kept(name):
    given = ["2014-02-30", "ongoing", "2014-13", "31FOO2014"]
    column, texts, (warning,) = read(name, *given)
    assert cells(column if texts is None else texts) == given
    assert "4 records with text that is not a date" in warning


def test_two_digit_years():
    column, _, (warning,) = read("BRTHDT", "02JAN40", "02JAN39")
    assert cells(column) == days("1940-01-02", "2039-01-02")
    assert "2 records with a two-digit year" in warning


def test_day_and_month():
    assert read("ADT", "03/04/2014", "13/04/2014").values[0] == pd.Timestamp("2014-04-03")
    assert read("ADT", "03/04/2014", "04/13/2014").values[0] == pd.Timestamp("2014-03-04")
    assert read("ADT", "03/04/2014", date_order="mdy").values[0] == pd.Timestamp("2014-03-04")
    with pytest.raises(InputError, match=r"ADT holds dates such as 03/04/2014.*`date_order: dmy`"):
        read("ADT", "03/04/2014", "2014-04-13")
    with pytest.raises(InputError, match="day first in 13/04/2014 and the month first in 04/13/2014"):
        read("ADT", "13/04/2014", "04/13/2014")
    with pytest.raises(InputError, match="does not fit `date_order: mdy`"):
        read("ADT", "13/04/2014", date_order="mdy")


def test_bounds():
    given = pd.Series(
        ["2016-02", "2014", "2014-01-02T08:30", "2014-01-02T-:30", "2014-01/2014-03-05", "x", None]
    )
    earliest, latest = date_bounds(given)
    assert cells(earliest) == days(
        "2016-02-01", "2014-01-01", "2014-01-02 08:30", "2014-01-02", "2014-01-01", "", ""
    )
    assert cells(latest) == days(
        "2016-02-29", "2014-12-31", "2014-01-02 08:30", "2014-01-02", "2014-03-05", "", ""
    )
    for bound in date_bounds(pd.Series(days("2014-01-02 08:30", None))):
        assert cells(bound) == days("2014-01-02 08:30", None)
    assert [str(bound.dtype) for bound in date_bounds(pd.Series([None], dtype="str"))] == [
        "datetime64[us]"
    ] * 2


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(st.dates(dt.date(1900, 1, 1), dt.date(2049, 12, 31)), min_size=1, max_size=5))
def test_any_date(dates):
    for form, order in (("%d%b%Y", None), ("%m/%d/%Y", "mdy"), ("%d-%m-%Y", "dmy")):
        column = read("ADT", *(date.strftime(form) for date in dates), date_order=order).values
        assert list(column.dt.date) == dates
    _, latest = date_bounds(pd.Series([f"{date:%Y-%m}" for date in dates]))
    assert list(latest.dt.day) == [calendar.monthrange(date.year, date.month)[1] for date in dates]
