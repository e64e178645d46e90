"""The brief's topics on laboratory results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from reportgen.builder.brief import charts
from reportgen.builder.brief.drafting import (
    MOST_LINES,
    Draft,
    NotShownError,
    across,
    differences,
    is_charted,
    ranked,
)
from reportgen.builder.brief.subjects import who
from reportgen.builder.outputs.run import display_key
from reportgen.clinical.arms import TOTAL
from reportgen.clinical.footnotes import counted
from reportgen.clinical.laboratory_levels import standard_levels
from reportgen.clinical.liver import LiverCodes, liver_codes, peak_texts
from reportgen.clinical.panels import codes_named, panels_among
from reportgen.clinical.recorded_tests import recorded_tests
from reportgen.clinical.screening import Screening
from reportgen.clinical.selection import Selection
from reportgen.config.options import SeriesOptions
from reportgen.data.dataset import Dataset
from reportgen.model import BriefLine, BriefLink, BriefRest, BriefTopic, Cell, Row
from reportgen.tables.engine import SummaryTable
from reportgen.tables.level_labels import level_labels
from reportgen.tables.listings import ListingColumns
from reportgen.tables.sources import RecordSource
from reportgen.tables.statistics import tally

_LEAST_LEVEL, _MOST_TESTS = 2, 6


def hys_law(draft: Draft) -> BriefTopic:
    found = draft.sources["liver"]
    selection = draft.select(SeriesOptions, "adlb", found)
    codes = getattr(found[0].options, "codes", LiverCodes()) if found else LiverCodes()
    tests = set(liver_codes(selection, codes).values())
    if not ("bilirubin" in tests and tests & {"alt", "ast"} and selection.data().has("ANRHI")):
        raise NotShownError(
            "The screen needs total bilirubin, and ALT or AST, with their upper limits of normal."
        )
    # Imported only now, as the kind brings the charting library with it.
    from reportgen.kinds.liver_plot import results as plot

    options = plot.LiverOptions(kind="brief", plots=("hepatocellular",), codes=codes)
    if (results := next(plot.compute(selection, options), None)) is None:
        raise NotShownError("No subject has both bilirubin and ALT or AST after baseline.")
    labels = {
        "upper right": "With bilirubin ≥2 × ULN: potential Hy's law",
        "lower right": "With bilirubin <2 × ULN",
    }
    numbers = results.table.numbers
    screened = numbers[numbers["level"].isna()].set_index("arm")["value"].astype(int).to_dict()
    whole = results.table.table("ALT or AST ≥3 × ULN", sizes=screened)
    chosen = {label: whole.rows[1 + plot.QUADRANTS.index(name)] for name, label in labels.items()}
    rows = [Row((Cell(label), *row.cells[1:])) for label, row in chosen.items()]
    links = [draft.link(found, row.cells[0].text, view="hepatocellular") for row in chosen.values()]
    cases = results.subjects[results.subjects["quadrant"].eq(plot.QUADRANTS[0])]
    joined = _across_periods(results.across_periods, plot.QUADRANTS[0])
    cases = pd.concat([cases, joined]).sort_values(["bilirubin", "subject"], ascending=[False, True])
    listed = cases.head(MOST_LINES)
    draft.numbers.append(numbers[numbers["level"].isin(labels)])
    draft.numbers.append(results.numbers[results.numbers["subject"].isin(listed["subject"])])
    if is_charted(selection) and len(results.points):
        points = pd.concat([results.points, joined])
        draft.charts.append(charts.liver(selection.arms, points, cases))
    note = (
        f"{selection.population.label}, with both tests after baseline. The peaks may be on any days. "
        "ULN: upper limit of normal. This is a screen, not a diagnosis."
    )
    if len(joined):
        note += (
            " A case whose two peaks come from different periods counts only in Total, and in a pool that has both "
            "treatments."
        )
    if len(joined) and draft.charts:
        note += (
            " Its ring is at those two peaks, with the mark of the treatment under which ALT or AST peaked."
        )
    if len(cases) > 1:
        note += " The cases with the highest bilirubin come first."
    table, figure = replace(whole, rows=tuple(rows)), draft.link(found, view="hepatocellular")
    return BriefTopic(
        "",
        table,
        tuple(_case_lines(selection, listed, figure)) if len(listed) else (),
        " ".join([note, *results.cautions]),
        links=across(table, links),
        more_lines=BriefRest(len(cases) - len(listed), ("case", "cases"), figure),
    )


def _across_periods(peaks: pd.DataFrame, quadrant: str) -> pd.DataFrame:
    """The cases that no single arm has, at their peaks in Total. Their `arm` is that of the enzyme's peak."""
    cases = peaks[peaks["quadrant"].eq(quadrant) & peaks["arm"].eq(TOTAL)]
    return cases.assign(arm=cases["aminotransferase_arm"])


def _case_lines(selection: Selection, cases: pd.DataFrame, link: BriefLink | None) -> Iterator[BriefLine]:
    cases = cases.set_axis(pd.Index(selection.study.ids).get_indexer(cases["subject"]))
    names = {"aminotransferase": "ALT or AST", "bilirubin": "bilirubin", "alp": "alkaline phosphatase"}
    peaks = {name: peak_texts(cases, name).where(cases[name].notna()) for name in names}
    for name in names:
        under = " (" + cases[f"{name}_arm"].astype("str") + ")"
        peaks[name] += under.fillna("")
    arms = cases["arm"].astype("str").mask(cases["aminotransferase_arm"].notna(), "Across periods")
    people = who(ListingColumns(selection, cases.assign(arm=arms), "adsl")).tolist()
    for at, subject in enumerate(cases["subject"]):
        texts = {words: peaks[name].iloc[at] for name, words in names.items()}
        own = [f"{words} {text}" for words, text in texts.items() if pd.notna(text)]
        yield BriefLine(f"{people[at]}. Peaks, × ULN: {', '.join(own)}.", subject, link)


def signals(draft: Draft) -> BriefTopic:
    """For each test and direction, the level at which the arms differ most. With one arm, that is the commonest."""
    found = draft.sources["laboratory"]
    selection = draft.select(SeriesOptions, "adlb", found)
    assert isinstance(selection.options, SeriesOptions)
    dataset, arms = selection.data().dataset, selection.arms
    words = {own.id: getattr(own.options, "parameters", ()) for own in found if own.id in draft.cited}
    held = {output: codes_named(dataset, own) if own else None for output, own in words.items()}
    chosen = None
    if draft.is_open and None not in held.values():
        chosen = list(dict.fromkeys(code for codes in held.values() for code in codes or ()))
    screening = Screening(selection, selection.options, standard_levels(_LEAST_LEVEL))
    parameters = list(screening.parameters(chosen, {}))
    if not parameters:
        raise NotShownError(
            "No test has both standard outlier levels and results that can be set against them."
        )
    # A level names its unit, so the test's name goes without.
    names = recorded_tests(dataset).descriptions.drop_duplicates("code").set_index("code")["name"]
    names = names[names.index.isin([p.code for p in parameters])].drop_duplicates(keep=False)
    levels = {}
    for parameter in (own for own in parameters if any(len(level.met) for level in own.levels)):
        labels = level_labels(dataset, parameter)
        for level in (own for own in parameter.levels if len(own.met)):
            text = labels[level.label].text
            label = f"{names.get(parameter.code, parameter.name)}, {text[0].lower()}{text[1:]}"
            levels[label] = parameter, level, labels[level.label]
    counts = [
        tally(level.met, [], arms, arms.sizes(level.out_of)).assign(label=label)
        for label, (_, level, _) in levels.items()
    ]
    best: dict[tuple[str, bool], str] = {}
    for label in ranked(differences(pd.concat(counts), "label", selection), "largest") if counts else ():
        best.setdefault((levels[label][0].code, levels[label][2].upwards), label)
    table = SummaryTable(selection, source=RecordSource(selection.data().dataset.name))
    shown, links = list(best.values())[:_MOST_TESTS], list[BriefLink | None]()
    for label in shown:
        parameter, level, own_label = levels[label]
        keys = {"parameter": parameter.code, "level": level.label}
        table.count(level.met, keys=keys, out_of=level.out_of)
        table.row(label, keys, out_of=True)
        output = next((own for own, codes in held.items() if codes is None or parameter.code in codes), None)
        row = parameter.name, own_label.text
        links.append(
            BriefLink(output, row, _view(dataset, words[output], parameter.code)) if output else None
        )
    draft.numbers.append(table.numbers)
    more = BriefRest(len(best) - len(shown), ("finding", "findings"), draft.link(found))
    if shown:
        draft.cite_only([*links, more.link])
    screening.footnotes  # noqa: B018  It gives the warnings of units that were not understood.
    rule = f"level {_LEAST_LEVEL} or worse of the FDA's outlier levels after baseline"
    tested = counted(len(parameters), "test was", "tests were")
    if not shown:
        return BriefTopic("", note=f"{tested} screened, and no subject reached {rule}.")
    order = "those that differ most between arms" if arms.pairs() else "the commonest"
    note = f"{selection.population.label}; {rule}, out of the subjects with a result. {tested} screened."
    note += f" The findings are {order}."
    made = table.table("Subjects", sizes=False)
    return BriefTopic(
        "",
        made,
        note=" ".join([note, *screening.cautions]),
        links=across(made, links),
        ranked=tuple(range(len(shown))),
        more_rows=more,
    )


def _view(dataset: Dataset, words: Sequence[str], code: str) -> str:
    """The key of the display that has this test, in an `outlier_table` with these `parameters`."""
    panels = panels_among(dataset, words).values()
    own = next((panel for panel in panels if code in codes_named(dataset, [panel])), "other tests")
    return display_key(own) if panels else ""
