"""The CONSORT diagram: what its boxes say, and how it is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import altair as alt
import pandas as pd

from reportgen.charts.drawing import at
from reportgen.charts.parts import evenly
from reportgen.charts.theme import BAND, INK, MUTED, arm_styles
from reportgen.clinical.categories import by_frequency
from reportgen.kinds.subject_flow.layout import NARROWEST_BOX, BoxLine, Diagram, box_width, lay_out
from reportgen.kinds.subject_flow.stages import ANALYSIS, NO_REASON, SCREENING, FlowStage
from reportgen.model import Figure
from reportgen.plugin import Drawing, Selection

OTHER_REASONS = "All other reasons"
_PAGES = {"portrait": (650, 690), "landscape": (870, 450)}
_MOST_ARMS, _MOST_REASONS = 6, 12


@dataclass(frozen=True)
class Fitted:
    """A diagram for every six arms. Each box names its `reasons` commonest reasons, if it has too many to name all."""

    diagrams: list[Diagram]
    reasons: int


def reasons_of(stage: FlowStage) -> list[str]:
    """The commonest first."""
    if stage.rows is None or "reason" not in stage.rows:
        return []
    return sorted(by_frequency(stage.rows["reason"]), key=lambda reason: reason == NO_REASON)


def gathered(stage: FlowStage, most: int) -> list[str]:
    """The reasons that the diagram counts together."""
    rest = reasons_of(stage)[most:]
    return rest if len(rest) > 1 or not most else []


def fit(selection: Selection, stages: Sequence[FlowStage], orientation: str) -> Fitted:
    """The plainest layout that fits the page with the most reasons."""
    width, height = _PAGES[orientation]
    arms = selection.arms.labels
    groups = evenly(arms, _MOST_ARMS)
    size = len(groups[0])
    known = [stage for stage in stages if stage.rows is not None]
    for most in range(min(max(len(reasons_of(stage)) for stage in known), _MOST_REASONS), -1, -1):
        spine, tiers = _spine(known, most, len(arms) > 1), _tiers(known, most)
        for shared in (False, True):
            if (shared and size == 1) or (not shared and box_width(width, size) < NARROWEST_BOX):
                continue
            named = not selection.arms.pooled
            diagrams = [
                lay_out(spine, tiers, own, width, shared_labels=shared, named=named) for own in groups
            ]
            if max(diagram.height for diagram in diagrams) <= height:
                return Fitted(diagrams, most)
    return Fitted(diagrams, 0)


def _lines(stage: FlowStage, most: int, *, by_arm: bool) -> Iterator[BoxLine]:
    def counts(rows: pd.DataFrame) -> dict[str, int]:
        return rows["arm"].value_counts().to_dict() if by_arm else {"": len(rows)}

    rows = stage.rows
    assert rows is not None
    if not (stage.within and rows.empty):
        indent = int(stage.within or stage.block == ANALYSIS)
        yield BoxLine(stage.label, counts(rows), indent, strong=stage.name == "randomised")
    rest = gathered(stage, most)
    for reason in (reason for reason in reasons_of(stage) if reason not in rest):
        label = reason.capitalize() if reason.isupper() and len(reason) > 3 else reason
        yield BoxLine(label, counts(rows[rows["reason"].eq(reason)]), 1, minor=True)
    if rest and most:
        yield BoxLine(OTHER_REASONS, counts(rows[rows["reason"].isin(rest)]), 1, minor=True)


def _spine(stages: Sequence[FlowStage], most: int, forks: bool) -> list[tuple[BoxLine, list[BoxLine]]]:
    """Enrolled has a box only if it is not the same as randomised. One arm's own first box says randomised."""
    lines = {stage.name: list(_lines(stage, most, by_arm=False)) for stage in stages}

    def strong(name: str) -> BoxLine:
        return BoxLine(lines[name][0].label, lines[name][0].counts, strong=True)

    spine = []
    if "screened" in lines:
        spine.append((strong("screened"), [*lines["failed"], *lines.get("in screening", [])]))
    if lines["enrolled"][0].counts != lines["randomised"][0].counts or "not randomised" in lines:
        spine.append((strong("enrolled"), lines.get("not randomised", [])))
    return [*spine, (strong("randomised"), [])] if forks else spine


def _tiers(stages: Sequence[FlowStage], most: int) -> list[list[BoxLine]]:
    return [
        [
            *([BoxLine(ANALYSIS, None)] if block == ANALYSIS else []),
            *(line for stage in own for line in _lines(stage, most, by_arm=True)),
        ]
        for block, own in groupby(stages, lambda stage: stage.block)
        if block != SCREENING
    ]


def figure_of(selection: Selection, diagram: Diagram) -> Figure:
    drawing = Drawing(selection)
    colours = (
        {} if selection.arms.pooled else {arm: s.colour for arm, s in arm_styles(selection.arms).items()}
    )
    boxes, words = pd.DataFrame(diagram.boxes), pd.DataFrame(diagram.words)
    boxes = boxes.assign(
        ink=[colours.get(arm, MUTED) for arm in boxes["arm"]],
        fill=[("white" if a else BAND) for a in boxes["arm"]],
    )
    words = words[words["text"].ne("")]
    words = words.assign(
        ink=[colours.get(arm, INK) for arm in words["arm"]],
        weight=words["strong"].map({True: "bold", False: "normal"}),
    )

    def placed(**fields: str) -> dict[str, dict[str, alt.ExprRef]]:
        return {channel: {"value": at(field)} for channel, field in fields.items()}

    layers = [
        drawing.rows("lines", pd.DataFrame(diagram.lines, columns=["x", "y", "x2", "y2"]))
        .mark_rule(color=MUTED)
        .encode(**placed(x="x", y="y", x2="x2", y2="y2")),
        drawing.rows("heads", pd.DataFrame(diagram.heads, columns=["x", "y", "shape"])).mark_point(
            x=at("x"), y=at("y"), shape=at("shape"), filled=True, color=MUTED, opacity=1, size=45
        ),
        drawing.rows("boxes", boxes.drop(columns="arm"))
        .mark_rect(fill=at("fill"), stroke=at("ink"), strokeWidth=1, cornerRadius=2)
        .encode(**placed(x="left", x2="right", y="top", y2="bottom")),
        drawing.rows("words", words.drop(columns=["arm", "strong"]))
        .mark_text(
            x=at("x"), y=at("y"), align=at("align"), baseline="top", fontWeight=at("weight"), color=at("ink")
        )
        .encode(text="text:N"),
    ]
    return drawing.figure(
        alt.layer(*layers).properties(width=diagram.width, height=diagram.height),
        alt_text="The flow of subjects from screening to analysis. The table that follows has the same counts.",
    )
