"""Simulated model values for the tests of the paged formats."""

import random
from dataclasses import replace

import pandas as pd
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from reportgen.model import (
    Animation,
    Cell,
    Column,
    Display,
    Entry,
    Figure,
    Frame,
    Heading,
    Identity,
    Layout,
    Listing,
    Output,
    Report,
    Row,
    Section,
    Table,
)
from reportgen.render import paths, pdf
from reportgen.render.pdf.front import chapters

IDENTITY = Identity(
    "SIM-001",
    "Simulated safety review",
    "Simulated sponsor",
    "2024-03-05",
    "2024-01-31",
    "Closed session: by arm",
)
WORDS = [
    "application",
    "site",
    "pruritus",
    "dizziness",
    "sinus",
    "bradycardia",
    "upper",
    "respiratory",
    "rash",
]


def output(*blocks, id="one", number="14.1", label="Table", footnotes=(), subtitle="", **options):
    display = Display("all", subtitle, blocks, footnotes)
    options = {"population": "Safety population", "source": "ADAE", **options}
    return Output(Heading(id, label, number, f"Title of {id}"), (display,), **options)


def event_table(classes=3, terms=4, arms=3):
    chance = random.Random(1)
    columns = [Column("System organ class\nPreferred term", "left")]
    for arm in range(1, arms + 1):
        columns += [Column(label, group=f"Dose group {arm}\n(N=86)") for label in ("n (%)", "Events")]

    def counts():
        numbers = [chance.choice([0, 1, 3, 12, 65]) for _ in range(arms)]
        return [Cell(text) for n in numbers for text in (f"{n} ({n / 0.86:.1f})" if n else "0", str(n * 2))]

    rows = []
    for group in range(classes):
        rows.append(Row((Cell(f"Class{group} disorders"), *counts()), 0, True))
        rows += [
            Row((Cell(f"Term{group}x{term} {chance.choice(WORDS)}"), *counts()), 1) for term in range(terms)
        ]
    return Table(tuple(columns), tuple(rows))


def dose_table(drugs=1, doses=("Low", "High", "All active")):
    """Placebo, each drug over its doses, and a comparison: every mix of span and group."""
    heads = [("", "Placebo\n(N=86)")]
    heads += [(f"Drug {drug}", f"{dose}\n(N=84)") for drug in "ABCDE"[:drugs] for dose in doses]
    table = event_table(2, 3, len(heads))
    columns = [
        Column(label, group=group, span=span) for span, group in heads for label in ("n (%)", "Events")
    ]
    columns += [Column("Risk\ndifference", span="Against placebo"), Column("p", span="Against placebo")]
    rows = tuple(replace(row, cells=(*row.cells, Cell("4.2"), Cell("0.31"))) for row in table.rows)
    return Table((table.columns[0], *columns), rows)


def listing(count=60, **options):
    chance = random.Random(2)
    cells = pd.DataFrame(
        {
            "Subject": [f"01-701-{1000 + row // 7}" for row in range(count)],
            "Record": [f"R{row}r" for row in range(count)],
            "Reported term": [" ".join(chance.choices(WORDS, k=chance.randint(1, 5))) for _ in range(count)],
            "Start date": [f"2014-0{chance.randint(1, 9)}-1{chance.randint(0, 9)}" for _ in range(count)],
            "Day": [str(chance.randint(-9, 200)) for _ in range(count)],
            "Severity": chance.choices(["Mild", "Moderate", "Severe"], k=count),
            "Value": [f"{chance.lognormvariate(2, 1.5):.2f}" for _ in range(count)],
            "Serious": chance.choices("YN", k=count),
            "Outcome": chance.choices(["Recovered/resolved", "Not recovered/not resolved"], k=count),
        }
    )
    aligns = {"Day": "number", "Value": "number", "Serious": "center"}
    return Listing(tuple(Column(name, aligns.get(name, "left")) for name in cells), cells, **options)


def figure(frames=0):
    """Every observed frame is followed by an interpolated one."""
    steps = tuple(Frame(f"Week {at}", f"Week {at}", observed=at % 2 == 0) for at in range(2 * frames))
    return Figure({}, {}, "A figure", "A figure", Animation(steps) if frames else None)


def draw_figures(made, root, size):
    """Stands in for the image renderer: a PNG of this CSS size for each picture of an output."""
    for display in made.displays:
        for found, stem in paths.figures(made.heading.id, display):
            for position, name in {-1: paths.png(stem), **paths.frame_pngs(stem, found)}.items():
                image = Image.new("RGB", (size[0] * 3, size[1] * 3), (240, 244, 200 + position))
                ImageDraw.Draw(image).text((20, 20), name, "black", font_size=33)
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                image.save(root / name, compress_level=1)


def section(title, *outputs, number="", text=None):
    return Section(number, title, text, tuple(Entry(made.heading) for made in outputs))


def assemble(report, parts, root):
    """Writes each output's file and the report, as a build does. Returns the report's warnings."""
    for chapter in chapters(report):
        for heading in chapter.headings:
            pdf.write_alone(heading, chapter.title, parts[heading.id], report.identity, report.layout, root)
    return pdf.assemble(report, pdf.render_front(report), parts, root)


def build(root, *outputs, layout=None, sections=None, identity=IDENTITY, **options):
    """Writes the PDFs. Returns every warning."""
    layout = layout or Layout()
    report = Report(identity, layout, sections or (section("Results", *outputs),), **options)
    parts = {made.heading.id: [pdf.render_part(made, identity, layout, root)] for made in outputs}
    return [*assemble(report, parts, root), *(w for found in parts.values() for w in found[0].warnings)]


@st.composite
def random_blocks(draw, most_rows=45):
    """A table or listing of any shape, and a word that is unique to each cell outside the key columns."""
    chance = random.Random(draw(st.integers(0, 10**6)))
    count, wide = draw(st.integers(1, most_rows)), draw(st.integers(2, 14))
    keys = draw(st.integers(0, min(2, wide - 1)))
    aligns = chance.choices(["left", "number", "center"], k=wide)
    columns = tuple(Column(chance.choice(WORDS), align, chance.choice(["", "", "Arm"])) for align in aligns)
    if draw(st.booleans()):
        columns = tuple(replace(c, span=chance.choice(["", "Drug", "Drug", "Other drug"])) for c in columns)
    lengths = [chance.choice([0, 0, 3, 25]) for _ in columns]
    giant = (chance.randrange(3 * count), wide - 1)

    def text(row, column):
        if column < keys:
            return f"Key {row // 5}"
        words = 350 if (row, column) == giant else chance.randint(0, lengths[column])
        return " ".join([f"r{row}c{column}", *chance.choices(WORDS, k=words)])

    texts = [[text(row, column) for column in range(wide)] for row in range(count)]
    tokens = [f"r{row}c{column}" for row in range(count) for column in range(keys, wide)]
    if draw(st.booleans()):
        groups = draw(st.sampled_from([None, [f"Group {row // 9}" for row in range(count)]]))
        return Listing(columns, pd.DataFrame(texts), "Caption", keys, groups), tokens
    rows = []
    for line in texts:
        if chance.random() < 0.15:
            rows.append(Row((Cell("Heading"),)))
        rows.append(Row(tuple(map(Cell, line)), chance.randint(0, 2)))
    if not keys:  # A parent's name repeats as "(continued)", so it cannot be one of the unique words.
        rows = [replace(row, level=int(len(row.cells) > 1)) for row in rows]
    return Table(columns, tuple(rows), keys=keys), tokens
