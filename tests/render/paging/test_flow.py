from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from reportgen.errors import InputError
from reportgen.model import Cell, Column, Display, Listing, Profiles, Row, Table, Text
from reportgen.render.paging.flow import paginate
from reportgen.render.paging.pages import Body, Paragraph, Prose, Slice, Strip
from tests.render.pdf import samples

BODY = Body(712, 495, 9)


def pages_of(made, body=BODY, root=Path()):
    return paginate(made, body, root, typeset=None)


def items(page, kind):
    return [item for _, item in page.items if isinstance(item, kind)]


def rows(page):
    return [[cell.text for cell in line.cells] for piece in items(page, Slice) for line in piece.lines()]


def paragraphs(page):
    return [item.setting.text for item in items(page, Paragraph)]


@settings(derandomize=True, deadline=None, max_examples=80)
@given(samples.random_blocks())
def test_items_never_overlap_or_leave_the_body_and_every_cell_shows_once(case):
    block, tokens = case
    pages = pages_of(samples.output(block, block, footnotes=("A note.",)), Body(500, 300, 9))
    seen = Counter()
    for page in pages:
        assert items(page, Slice)
        for (top, item), (below, _) in pairwise([*page.items, (300, None)]):
            assert top + item.height <= below + 0.001
        for piece in items(page, Slice):
            lines = list(piece.lines())
            assert sum(line.height for line in lines) == pytest.approx(piece.run.height)
            assert piece.panel.width <= 500.001
            seen.update(
                word for line in lines for cell in line.cells for word in " ".join(cell.lines).split()
            )
    assert {token: seen[token] for token in tokens} == dict.fromkeys(tokens, 2)


def test_a_class_that_runs_over_is_continued_and_never_stranded():
    for terms in range(26, 36):
        first, second, *_ = pages_of(samples.output(samples.event_table(3, terms)))
        assert rows(first)[-1][0].startswith("Term")
        opening = rows(second)[0]
        if rows(second)[1][0].startswith("Term0"):
            assert opening == ["Class0 disorders (continued)"]
        else:
            assert opening[0] in ("Class1 disorders", "Class1 disorders (continued)")


def test_a_small_family_is_not_cut():
    for page in pages_of(samples.output(samples.event_table(20, 5))):
        assert len(rows(page)) % 6 == 0


def test_keys_are_blanked_and_restored_under_each_heading_and_on_each_page():
    cells = pd.DataFrame(
        {"subject": ["S1"] * 60, "visit": ["V1"] * 2 + ["V2"] * 58, "value": list("ab" * 30)}
    )
    columns = tuple(Column(name, "left") for name in cells)
    flagged = {2: np.arange(60) == 1}
    first, second = pages_of(samples.output(Listing(columns, cells, "", 2, ["A"] * 3 + ["B"] * 57, flagged)))
    assert rows(first)[:6] == [
        ["A"],
        ["S1", "V1", "a"],
        ["", "", "b"],
        ["", "V2", "a"],
        ["B"],
        ["S1", "V2", "b"],
    ]
    assert [row[:2] for row in rows(second)[:3]] == [["B (continued)"], ["S1", "V2"], ["", ""]]
    stressed = [c.text for line in items(first, Slice)[0].lines() for c in line.cells if c.role == "flag"]
    assert stressed == ["b"]


def test_ten_arms_make_even_panels_that_show_the_same_rows_and_keep_each_arm_whole():
    first, second, *_ = pages_of(samples.output(samples.event_table(5, 10, arms=10)))
    assert [row[0] for row in rows(first)] == [row[0] for row in rows(second)]
    assert [span.column for span in items(first, Slice)[0].panel.spans] == list(range(11))
    assert [span.column for span in items(second, Slice)[0].panel.spans] == [0, *range(11, 21)]
    assert "Panel 2 of 2" in paragraphs(second)


def test_a_listing_in_panels_numbers_its_records():
    cells = pd.DataFrame([["S1", *["Bradycardia"] * 20]] * 3)
    wide = Listing((Column("Head", "left"),) * 21, cells, groups=["A", "A", "B"])
    (page,) = pages_of(samples.output(wide))
    assert [row[:2] for row in rows(page)] == [["A"], ["S1", "1"], ["", "2"], ["B"], ["S1", "3"]] * 2


def test_a_small_table_is_not_stretched():
    (page,) = pages_of(samples.output(samples.event_table(1, 2, arms=1)))
    assert items(page, Slice)[0].panel.width < BODY.width / 2


def test_footnotes_repeat_unless_they_would_crowd_out_the_table():
    table = samples.event_table(5, 12)
    assert all(
        "Short." in paragraphs(page) for page in pages_of(samples.output(table, footnotes=("Short.",)))
    )
    notes = tuple(f"Note {number}." for number in range(90))
    pages = pages_of(samples.output(table, footnotes=notes))
    assert [text for page in pages for text in paragraphs(page) if text.startswith("Note")] == list(notes)
    assert ["at the end" in " ".join(paragraphs(page)) for page in pages] == [True] * (len(pages) - 1) + [
        False
    ]


def test_footnotes_do_not_repeat_under_running_text():
    def typeset(text, first, later):
        return [Prose(text, not at, range(0), height, None) for at, height in enumerate([first, later, 50])]

    made = samples.output(samples.listing(3), Text("<p>Long.</p>"), footnotes=("A note.",))
    pages = paginate(made, BODY, Path(), typeset)
    assert ["A note." in paragraphs(page) for page in pages] == [True, False, False]


def test_small_blocks_share_a_page_and_empty_ones_say_so():
    empty = replace(samples.listing(0), caption="Medications")
    (page,) = pages_of(
        samples.output(samples.listing(3), empty, Table((Column("A"),), ()), samples.listing(2))
    )
    assert paragraphs(page)[2:5] == ["Medications", "None.", "None."]
    assert len(rows(page)) == 5


def test_what_is_for_the_screen_is_not_printed():
    profiles = Profiles(samples.listing(2), 1, None, ())
    displays = (Display("a", "", (samples.listing(2),), medium="screen"), Display("b", "", (profiles,)))
    assert pages_of(replace(samples.output(), displays=displays)) == []


@pytest.mark.parametrize(
    ("size", "frames", "grid", "points"),
    [
        ((430, 260), 6, [[2, 2], [2]], 322.5),
        ((600, 260), 3, [[1, 1], [1]], 450),
        ((880, 480), 0, [[1]], 660),
        ((1424, 400), 0, [[1]], 712),
    ],
)
def test_figures_print_at_their_own_size_if_they_fit(tmp_path, size, frames, grid, points):
    made = samples.output(samples.figure(frames))
    samples.draw_figures(made, tmp_path, size)
    pages = pages_of(made, root=tmp_path)
    assert [[len(strip.pictures) for strip in items(page, Strip)] for page in pages] == grid
    assert items(pages[0], Strip)[0].pictures[0].width == pytest.approx(points)


def test_a_figure_shrinks_a_little_to_keep_its_numbers_on_its_page(tmp_path):
    made = samples.output(samples.figure(), samples.listing(8))
    samples.draw_figures(made, tmp_path, (800, 420))
    (page,) = pages_of(made, root=tmp_path)
    assert 0.95 * 600 <= items(page, Strip)[0].pictures[0].width < 600


def test_frames_that_are_not_for_print_are_left_out(tmp_path):
    figure = samples.figure(3)
    frames = tuple(replace(frame, printed=at != 2) for at, frame in enumerate(figure.animation.frames))
    made = samples.output(replace(figure, animation=replace(figure.animation, frames=frames)))
    samples.draw_figures(made, tmp_path, (100, 50))
    (strip,) = items(pages_of(made, root=tmp_path)[0], Strip)
    assert [picture.source.name for picture in strip.pictures] == ["all-frame-001.png", "all-frame-003.png"]


def test_footnotes_run_on_to_leave_a_filmstrip_its_second_row(tmp_path):
    notes = (*(f"Note {n}." for n in range(8)), "[a] Marked")
    made = samples.output(samples.figure(4), footnotes=notes)
    samples.draw_figures(made, tmp_path, (430, 270))
    (page,) = pages_of(made, root=tmp_path)
    assert paragraphs(page)[-3:-1] == [" ".join(notes[:8]), "[a] Marked"]


def test_heads_taller_than_a_page_are_refused():
    table = Table((Column("line\n" * 60), Column("B")), (Row((Cell("1"), Cell("2"))),))
    with pytest.raises(InputError, match=r'"one".*column heads'):
        pages_of(samples.output(table))


def spanning_heads(table):
    """For each panel, each tier's heads with the number of columns under them."""
    panels = [piece.panel for page in pages_of(samples.output(table)) for piece in items(page, Slice)]
    return [
        [[(s.label.text.split("\n")[0], s.last - s.first + 1) for s in tier.spanners] for tier in panel.tiers]
        for panel in panels
    ]


def test_a_span_stays_in_one_panel_if_it_fits_and_else_repeats_over_whole_groups():
    whole = [head for spans, _ in spanning_heads(samples.dose_table(4)) for head in spans]
    assert whole == [*((f"Drug {drug}", 6) for drug in "ABCD"), ("Against placebo", 2)]
    panels = spanning_heads(samples.dose_table(1, [f"{dose} mg" for dose in range(12)]))
    assert len(panels) > 1
    assert [spans[0][0] for spans, _ in panels] == ["Drug A"] * len(panels)
    assert [head for _, groups in panels for head in groups][1:] == [
        (f"{dose}\xa0mg", 2) for dose in range(12)
    ]


def test_a_group_ends_with_its_span_and_spans_over_no_group_need_no_tier_of_their_own():
    def table(*heads):
        return Table(tuple(Column("n", group=g, span=s) for s, g in heads), (Row((Cell("1"),) * len(heads)),))

    same_dose = table(("A", "Low"), ("A", "Low"), ("B", "Low"), ("", "Low"))
    assert spanning_heads(same_dose) == [[[("A", 2), ("B", 1)], [("Low", 2), ("Low", 1), ("Low", 1)]]]
    assert spanning_heads(table(("", ""), ("A", ""), ("A", ""), ("", "A"))) == [[[("A", 2), ("A", 1)]]]


@pytest.mark.parametrize("tall", [300, 420, 540])
def test_a_profile_leaves_no_page_nearly_empty(tmp_path, tall):
    body = Body(700, 680, 9)
    for count in range(1, 22):
        listings = [samples.listing(size, caption="Records") for size in (6, count, 2)]
        made = samples.output(listings[0], samples.figure(), *listings[1:], footnotes=("A note.",))
        if count == 1:
            samples.draw_figures(made, tmp_path, (60, tall))
        pages = pages_of(made, body, tmp_path)
        assert sum(len(rows(page)) for page in pages) == 8 + count
        assert sum(len(items(page, Strip)) for page in pages) == 1
        for page in pages:
            assert max(y + item.height for y, item in page.items) > body.height / 3


def test_a_wide_table_of_rates_is_cut_between_statistics_and_keeps_the_arms_together(small):
    rows = "".join(f"\n{at},Treatment {arm},Y,2024-01-01,2024-01-09" for at, arm in enumerate("ABCD"))
    study = small(
        adsl=f"USUBJID,TRT01A,SAFFL,TRTSDT,TRTEDT{rows}",
        adae="USUBJID,AEDECOD,TRTEMFL,ASTDT"
        + "".join(f"\n{at},Application site pruritus,Y,2024-01-03" for at in range(4)),
    )
    table = study.run(kind="ae_table", rates=True, total=False).tables[0]
    arms = [f"Treatment {arm} (N=1)" for arm in "ABCD"]
    assert spanning_heads(table) == [[[(arm, columns) for arm in arms]] for columns in (1, 2)]


def test_a_source_line_of_long_definitions_is_printed_once():
    made = replace(samples.output(samples.event_table(3, 30)), source="ADSL. " + "AGE < 30 or " * 400)
    printed = [text for page in pages_of(made) for text in paragraphs(page)]
    assert sum(text.startswith("Source: ADSL.") for text in printed) == 1
