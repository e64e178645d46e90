"""The kind `shift_table`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from reportgen.clinical.arms import whose
from reportgen.clinical.baseline import in_time_order
from reportgen.clinical.footnotes import counted
from reportgen.clinical.measurements import shared_footnotes
from reportgen.clinical.qualifiers import numbered
from reportgen.clinical.ranges import baseline_categories, range_categories
from reportgen.clinical.scales import RANGES, Scale, category_codes, known_scale, scale_of
from reportgen.config.fields import Words
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import MISSING, reworded
from reportgen.data.tables import Variable
from reportgen.data.values import Packed, as_number
from reportgen.errors import some
from reportgen.kinds.shift_table.grades import worsened_grades
from reportgen.plugin import (
    RANGE_VARIABLES,
    TOTAL,
    Kind,
    Many,
    RecordSource,
    Results,
    Selection,
    Series,
    SeriesOptions,
    SubColumn,
    SummaryTable,
    Table,
    VariableName,
    as_text,
    measurements,
)
from reportgen.tables.formats import NOT_COLLECTED

_BOTH, _UNRANKED = "Both", "Order not known"
_MOST_NUMBERS = 12
_WHO = ["subject", "arm"]


class ShiftOptions(SeriesOptions):
    """Each subject's category at baseline against the worst or the last one after it."""

    to: Literal["worst", "last"] = "worst"
    """Whether the shift is to each subject's worst category after baseline, or to the last one."""
    category: VariableName | None = None
    """The variable that holds the categories, such as ATOXGR, or AVALC for results that are text.

    By default the categories are low, normal and high, by the normal range.
    """
    order: Many[Words] = ()
    """The categories, from the best to the worst. By default they are ordered by a known scale, or else by
    their numeric codes."""
    grades: bool = False
    """Whether to count the subjects whose toxicity grade worsened to any grade, and to grade 3 or worse. Low
    and high values are counted separately."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.grades:
            yield from (
                (key, "`grades` counts each subject's worst toxicity grade") for key in ("to", "category")
            )
        if not self.category:
            yield "order", "it orders the values of `category`, and none is given"


@dataclass(frozen=True, eq=False)
class _Shifts:
    """`subjects` has `subject`, `arm`, `baseline` and `level`. It is None if the series has no categories."""

    series: Series
    scale: Scale
    subjects: pd.DataFrame | None


def compute(selection: Selection, options: ShiftOptions) -> Iterator[Results]:
    if options.grades:
        yield from worsened_grades(selection, options)
        return
    found = list(_shifts(selection, options))
    if not found:
        return
    _check_order(selection, options, found)
    tables: dict[tuple[str, ...], list[_Shifts]] = {}
    first = next((shifts for shifts in found if shifts.subjects is not None), found[0])
    for shifts in found:
        scale = first.scale if shifts.subjects is None else shifts.scale
        tables.setdefault(tuple(scale.categories), []).append(shifts)
    made = [_table(selection, options, categories, group) for categories, group in tables.items()]
    yield Results(
        numbers=pd.concat([numbers for numbers, _ in made]),
        footnotes=[
            *_notes(selection, options, found),
            *shared_footnotes([shifts.series for shifts in found]),
        ],
        blocks=[block for _, block in made],
    )


def _shifts(selection: Selection, options: ShiftOptions) -> Iterator[_Shifts]:
    data, name = selection.data(), options.category
    categories = data.variable(name).packed.mapped(as_text) if name else range_categories(data)
    baselines = baseline_categories(data, categories, name)
    categories, baselines = _in_one_case(categories, baselines)
    parameter = data.optional("PARAMCD").packed.mapped(lambda codes: as_text(codes).fillna(""))
    # Parameters on one scale of grades or ranges have the same columns, whichever of them each reaches.
    shared = known_scale(categories.present if name else RANGES)
    if name and (options.order or not shared or shared.name not in ("grade", "range", "severity")):
        shared = None
    is_abnormal = _is(categories, "Abnormal") | _is(baselines, "Abnormal")
    abnormal = set(parameter.take(np.flatnonzero(is_abnormal)).present)
    want = [name] if name else RANGE_VARIABLES
    for series in measurements(selection, options, want, worst=True, any_unit=True, categories=categories):
        if series.records.empty:
            continue
        if series.records["category"].isna().all():
            yield _Shifts(series.emptied(), shared or Scale("none", {}), None)
            continue
        series = series.without(series.records["category"].isna(), "with no category")
        scale = shared
        if not name and series.code in abnormal:
            scale = known_scale([*RANGES, "Abnormal"])
        if scale is None:
            own = Variable(categories).at(np.flatnonzero(_is(parameter, series.code))).dropna()
            if not options.parameters and as_number(own.drop_duplicates()).count() > _MOST_NUMBERS:
                selection.note(f"Parameters whose {name} holds measured numbers are left out.")
                continue
            scale = scale_of(own.unique(), options.order, category_codes(data, str(name), own))
        subjects = _subjects(selection, options, series.records, scale)
        subjects["baseline"] = baselines.array_at(subjects.index).fillna(MISSING)
        yield _Shifts(series.emptied(), scale, subjects)


def _is(texts: Packed, text: str) -> np.ndarray:
    return texts.each(lambda own: own.eq(text))


def _in_one_case(categories: Packed, baselines: Packed) -> tuple[Packed, Packed]:
    """Both with each category in the letter case that it has most often."""
    counts = dict(zip(categories.distinct, categories.counts, strict=True))
    texts = [*sorted(categories.present, key=lambda text: -counts[text]), *baselines.present]
    usual = {text.upper(): text for text in reversed(texts)}

    def respelt(own: pd.Series) -> pd.Series:
        return reworded(own, lambda text: usual[text.upper()])

    return categories.mapped(respelt), baselines.mapped(respelt)


def _subjects(
    selection: Selection, options: ShiftOptions, records: pd.DataFrame, scale: Scale
) -> pd.DataFrame:
    """For each subject in each group, the `level` that counts, one for each direction. The index is its record."""
    subject = numbered(records["subject"])
    in_order = in_time_order(Lookup(selection.data().dataset), records.index.to_numpy(), subject)
    at = records.index.get_indexer(in_order)
    rows = selection.arms.spread(whose(records).assign(level=records["category"]).iloc[at], total=False)
    who, level = numbered(rows["subject"], rows["arm"]), Packed.of(rows["level"])

    def of_any(marked: np.ndarray) -> np.ndarray:
        """Whether any row of the same subject in the same group is marked."""
        return np.bincount(who[marked], minlength=len(who))[who] > 0

    def last(kept: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return kept[~pd.Index(groups[kept]).duplicated(keep="last")]

    is_result = level.each(lambda own: ~own.isin(scale.no_result))
    counts = is_result | ~of_any(is_result)
    kept = np.flatnonzero(counts)
    if options.to == "last":
        return rows.iloc[last(kept, who)]
    rank = level.each(lambda own: [float(scale.ranks.get(text, 0)) for text in own])
    side = np.sign(rank).astype(int) * (min(scale.ranks.values(), default=0) < 0)
    side[np.abs(rank) < 1] = 0  # merely abnormal is in neither direction
    kept = kept[np.argsort(np.abs(rank[kept]), kind="stable")]
    one = np.zeros(len(who), level.codes.dtype)
    one[who[kept]] = level.codes[kept]
    doubtful = of_any(counts & level.each(lambda own: own.isin(scale.unranked)))
    doubtful &= of_any(counts & (level.codes != one[who]))
    side[doubtful] = 0
    kept = last(kept[((side != 0) | ~of_any(counts & (side != 0)))[kept]], 3 * who + side)
    both = np.zeros(len(who), dtype=bool)
    if scale.name == "range" and max(map(abs, scale.ranks.values())) <= 1:
        both = np.bincount(who[kept], minlength=len(who))[who] > 1
        kept = last(kept, who)
    rows = rows.iloc[kept]
    return rows.assign(level=rows["level"].mask(doubtful[kept], _UNRANKED).mask(both[kept], _BOTH))


def _having(found: Sequence[_Shifts], level: str) -> list[_Shifts]:
    return [
        shifts for shifts in found if shifts.subjects is not None and shifts.subjects["level"].eq(level).any()
    ]


def _check_order(selection: Selection, options: ShiftOptions, found: Sequence[_Shifts]) -> None:
    for scale in {
        tuple(shifts.scale.unranked): shifts.scale for shifts in _having(found, _UNRANKED)
    }.values():
        subjects = pd.concat(
            [s.subjects for s in found if s.scale.unranked == scale.unranked and s.subjects is not None]
        )
        count = subjects.loc[subjects["level"].eq(_UNRANKED), "subject"].nunique()
        listed = ", ".join(
            text if re.fullmatch(r"[\w ]+", text) else f'"{text}"' for text in scale.categories[:20]
        )
        selection.warn(
            f"{selection.data().dataset.title}: it is not known how bad these values of {options.category} are: "
            f'{some(scale.unranked, 8)}. So {counted(count, "subject counts", "subjects count")} under "{_UNRANKED}". '
            f"Put the categories in order from the best to the worst: order: [{listed}]"
        )


def _table(
    selection: Selection, options: ShiftOptions, categories: Sequence[str], found: Sequence[_Shifts]
) -> tuple[pd.DataFrame, Table]:
    note = "Each subject has the record that decided the category; one who was both low and high may have only one."
    source = RecordSource(
        selection.data().dataset.name, (options.category,) if options.category else (), note=note
    )
    table = SummaryTable(selection, total=False, source=source)
    ends = [*categories, *(level for level in (_BOTH, _UNRANKED) if _having(found, level)), TOTAL]
    ends = list(dict.fromkeys(ends))
    for series, subjects in ((shifts.series, shifts.subjects) for shifts in found):
        if subjects is None:
            table.heading(f"{series.title}: {'categories' if options.category else 'ranges'} {NOT_COLLECTED}")
            continue
        starts = list(dict.fromkeys([*categories, *sorted(subjects["baseline"].unique()), TOTAL]))
        grid = pd.DataFrame(product(starts, ends), columns=["baseline", "level"])
        with_margins = subjects
        for margin in grid:
            with_margins = pd.concat([with_margins, with_margins.assign(**{margin: TOTAL})])
        with_margins = with_margins.drop_duplicates([*_WHO, *grid])
        table.count(with_margins, list(grid), keys=series.keys, out_of=subjects, every=grid)
        table.heading(series.title)
        for start in starts:
            table.row(start, series.keys | {"baseline": start}, indent=1)
    columns = [SubColumn(end, "{n}" if end == TOTAL else None, {"level": end}) for end in ends]
    return table.numbers, table.table("Baseline", columns, under=f"{options.to.capitalize()} after baseline")


def _notes(selection: Selection, options: ShiftOptions, found: Sequence[_Shifts]) -> Iterator[str]:
    yield f"Counts are n (%), of the subjects with a post-baseline {'category' if options.category else 'range flag'}."
    if options.to == "worst":
        note = "The worst of all post-baseline records counts, unscheduled ones too."
        yield f"{note} Both: low and high at different times." if _having(found, _BOTH) else note
        for ranks in (shifts.scale.ranks for shifts in found if options.category):
            if len(ranks) > 1 and min(ranks.values()) >= 0:
                yield f"From the best to the worst: {'; '.join(sorted(ranks, key=ranks.__getitem__))}."
    if any(shifts.subjects is not None and shifts.subjects.duplicated(_WHO).any() for shifts in found):
        yield "A subject who was low and high at different times counts under the worst of each, and once in Total."
    if _having(found, _UNRANKED):
        yield f"{_UNRANKED}: subjects with several categories, of which the worst cannot be told."
    if others := list(dict.fromkeys(text for shifts in found for text in shifts.scale.no_result)):
        yield f"{some(others)}: counts only for a subject who has no other category after baseline."
    if selection.members()["subject"].duplicated().any():
        yield (
            f"A subject who was in a group for several periods counts once, with the baseline of the period that "
            f"has the {options.to} value."
        )


KIND = Kind(
    label="Table",
    title=lambda options: (
        "Toxicity grades that worsened from baseline"
        if options.grades
        else f"Shifts from baseline to the {options.to} category after it"
    ),
    options=ShiftOptions,
    compute=compute,
    dataset="adlb",
)
