import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.clinical.qualifiers import numbered
from reportgen.data.ordering import is_among, sorted_distinct
from reportgen.data.values import Packed, packed
from tests.data.readers.simulated import cells

TEXTS = st.lists(st.none() | st.sampled_from(["a", "A", "b", "é"]), max_size=20)


def pack(texts):
    return Packed.of(pd.Series(texts, dtype="str"))


@given(TEXTS, st.data())
def test_rows_and_rules_are_those_of_the_plain_column(texts, data):
    positions = data.draw(st.lists(st.integers(-1, len(texts) - 1), max_size=25))
    column, expected = (
        pack(texts).take(np.array(positions, dtype=int)),
        [[*texts, None][at] for at in positions],
    )
    assert cells(column.values) == expected
    assert column.present.tolist() == list(dict.fromkeys(filter(None, expected)))
    assert column.counts.tolist() == [expected.count(text) for text in column.distinct]
    assert column.each(lambda own: own.ne("a")).tolist() == [text != "a" for text in expected]
    upper = column.mapped(lambda own: own.str.upper().fillna("?"))
    assert cells(upper.values) == [(text or "?").upper() for text in expected]
    assert upper.distinct.is_unique


@given(TEXTS, TEXTS)
def test_two_columns(one, other):
    assert cells(Packed.stacked([pack(one), pack(other)]).values) == one + other
    known = list(filter(None, other))
    assert is_among(pd.Series(one, dtype="str"), known).tolist() == [text in known for text in one]
    pairs = list(zip(one, other, strict=False))
    first, second = pack(one[: len(pairs)]), pack(other[: len(pairs)])
    assert cells(first.filled(second).values) == [own or theirs for own, theirs in pairs]
    assert numbered(first, second.values).tolist() == [
        list(dict.fromkeys(pairs)).index(pair) for pair in pairs
    ]


@pytest.mark.parametrize("distinct", [127, 128, 129, 32_768, 32_769])
def test_codes_hold_every_value_at_the_edge_of_their_width(distinct, monkeypatch):
    monkeypatch.setattr(packed, "LONG", 1_000)
    numbers = [*map(float, range(distinct)), None]
    column = Packed.of(pd.Series(numbers))
    assert cells(column.values) == numbers
    assert cells(Packed.stacked([column, column.mapped(lambda own: own + 1)]).values)[-2:] == [distinct, None]


def test_more_combinations_than_a_whole_number_holds():
    column = pd.Series([*range(3_000), 7])
    assert numbered(*[column] * 8).tolist() == column.tolist()


@given(st.lists(st.integers(-3, 3)))
def test_sorted_distinct(numbers):
    assert sorted_distinct(np.array(numbers, dtype=int)).tolist() == sorted(set(numbers))
