import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen.model import Cell, Column, Row, Table
from reportgen.render.paging.direction import MARKS, levels
from reportgen.render.paging.grid import grid_of
from reportgen.render.paging.shaping import shape
from reportgen.render.paging.text import clean, width, wrap


def test_widths_are_those_of_arial():
    # Arial and Helvetica, in thousandths of an em: H 722, i 222, a digit 556; bold i 278.
    assert width("Hi0", "regular", 10) == pytest.approx(15.0, abs=0.01)
    assert width("i\nHi", "bold", 10) == pytest.approx(10.0, abs=0.01)


@pytest.mark.parametrize(
    ("text", "room", "lines"),
    [
        ("00 00 00", 26, ("00 00", "00")),
        ("0\n\n0", 99, ("0", "", "0")),
        ("0 01-701-1015", 58, ("0", "01-701-1015")),
        ("0000/0000", 34, ("0000/", "0000")),
        ("Not recovered/not resolved", 70, ("Not recovered/", "not resolved")),
        ("00000 mmol/mol", 60, ("00000", "mmol/mol")),
        ("00000", 12, ("00", "00", "0")),
        ("", 10, ()),
    ],
)
def test_where_lines_break(text, room, lines):
    assert wrap(text, "regular", 10, room) == lines


@settings(derandomize=True, deadline=None)
@given(st.text("ab W-/\n\t\r\x00é\u0301頭痛。", max_size=80), st.floats(25, 200))
def test_wrapping_loses_nothing_and_fits(text, room):
    lines = wrap(clean(text), "regular", 9, room)
    assert "".join("".join(lines).split()) == "".join(text.replace("\x00", "").split())
    assert all(width(line, "regular", 9) <= room + 0.001 for line in lines)


def test_a_right_to_left_phrase_is_reversed_but_its_numbers_are_not():
    shown = "".join(glyph.text for _, glyphs in shape("Rx אב 12.5 גד ok", "regular") for glyph in glyphs)
    assert shown == "Rx דג 12.5 בא ok"


@pytest.mark.parametrize(
    ("text", "expected"),
    [  # From left to right, as the Rust crate unicode-bidi orders them, before brackets are mirrored.
        ("כאב ראש (קל)", ")לק( שאר באכ"),
        ("ירידה של 5% במשקל", "לקשמב 5% לש הדירי"),
        ("אב (ALT) גד", "בא (ALT) דג"),
        ("Rash (אב) 3", "Rash (בא) 3"),
        ("אב [1-2] ok", "]1-2[ בא ok"),
    ],
)
def test_brackets_and_signs_follow_the_unicode_bidirectional_algorithm(text, expected):
    assert "".join(glyph.text for _, glyphs in shape(text, "regular") for glyph in glyphs) == expected


def test_brackets_in_a_right_to_left_phrase_are_mirrored():
    def ids(text):
        return [glyph.id for _, glyphs in shape(text, "regular") for glyph in glyphs]

    assert ids("א (ב)") == [ids(character)[0] for character in "(ב) א"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [  # From left to right, as the brackets face on the page.
        ("אבג (דהו זחט)", ["והד) גבא", "(טחז"]),
        ("אבג (דהו\nזחט)", ["והד) גבא", "(טחז"]),
        ("אבג (דהו ALT)", ["גבא (והד", "ALT)"]),
        ("Rash (אב גדה) 3", ["Rash (בא", "הדג) 3"]),
    ],
)
def test_brackets_on_different_lines_face_as_they_would_on_one(text, expected):
    def ids(line):
        return [glyph.id for _, glyphs in shape(line, "regular") for glyph in glyphs]

    lines = wrap(text, "regular", 10, 44)
    assert [ids(line) for line in lines] == [[ids(letter)[0] for letter in line] for line in expected]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("אבعab12 ()[]%-.\n", max_size=30), st.integers(5, 60))
def test_each_wrapped_line_keeps_the_directions_of_the_whole_text(text, room):
    def directions(line):
        return [
            (letter, level)
            for letter, level in zip(line, levels(line), strict=True)
            if letter not in f" \n{MARKS}"
        ]

    text = clean(text)
    lines = wrap(text, "regular", 10, room)
    wanted, found = directions(text), [pair for line in lines for pair in directions(line)]
    assert [(letter, level > 0) for letter, level in found] == [
        (letter, level > 0) for letter, level in wanted
    ]


def test_a_head_never_breaks_inside_a_dose():
    heads = ["Drug 10 mg", "Drug 2.5 mg/kg", "Week 12 mean"]
    table = Table(tuple(map(Column, heads)), (Row(tuple(map(Cell, "123"))),))
    lines = [wrap(column.label, "bold", 9, 42) for column in grid_of(table).columns]
    assert lines == [("Drug", "10\xa0mg"), ("Drug", "2.5\xa0mg/kg"), ("Week 12", "mean")]
