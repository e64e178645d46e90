"""Each outcome's values and differences, taken from its source."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.other_outputs import OtherOutput
from reportgen.kinds.benefit_risk.options import BenefitRiskOptions, ChosenOutcome
from reportgen.plugin import InputError, Results, Selection, SummaryTable, formatted
from reportgen.tables.comparisons import Comparisons, compared_pairs
from reportgen.tables.formats import interval_format
from reportgen.tables.lookup import rows_about


@dataclass(frozen=True)
class Measure:
    """A way to compare two arms. `of_arms` are the statistics that each arm has, and `shows` is their format."""

    name: str
    words: str
    unit: str
    decimals: int
    of_arms: tuple[str, ...]
    shows: str
    of_arms_words: str = ""
    is_ratio: bool = False

    @property
    def statistics(self) -> list[str]:
        return [self.name, f"{self.name}_low", f"{self.name}_high"]

    @property
    def counts(self) -> str:
        """The statistic whose subjects an arm's cell opens."""
        return "events" if self.is_ratio else "n"

    @property
    def interval(self) -> str:
        return interval_format(self.name, self.decimals)


RISK = Measure("rd", "Difference from", "Subjects in 100", 1, ("n", "N", "pct"), "{n}/{N} ({pct:%}%)")
_MEASURES = (
    Measure(
        "hr",
        "Hazard ratio to",
        "Hazard ratio",
        2,
        ("events", "n"),
        "{events}/{n}",
        ", events/subjects",
        is_ratio=True,
    ),
    Measure(
        "difference",
        "Difference from",
        "Difference in means",
        2,
        ("lsmean",),
        "{lsmean:2}",
        ", adjusted mean",
    ),
    RISK,
)
_OF_MODELS = {"cox": "hr", "ancova": "difference", "mmrm": "difference"}


@dataclass(frozen=True, eq=False)
class ComparedOutcome:
    """`differences` has a row for each pair: `arm`, `versus`, `text`, and an `estimate` with its `low` and `high`.

    These three are turned so that a positive one favours the `arm`. Of a ratio, they are logarithms. `count_row`
    and `count_column` are the place in the table of the arm's own cell.
    """

    part: str
    label: str
    measure: Measure
    higher_is_better: bool
    differences: pd.DataFrame


@dataclass(kw_only=True)
class Balance(Results):
    lines: list[ComparedOutcome]
    table: SummaryTable


def compute(selection: Selection, options: BenefitRiskOptions) -> Iterator[Balance]:
    pairs = compared_pairs(selection)
    if not pairs:
        raise InputError("benefits and harms are differences between arms, and this study has one arm.")
    table, lines, sources = SummaryTable(selection, total=False), [], dict[str, list[str]]()
    for part, outcomes in (("benefit", options.benefits), ("harm", options.harms)):
        table.heading(f"{part.capitalize()}s")
        for outcome in outcomes:
            source = selection.other_output(outcome.output)
            lines.append(_line(selection, table, part, outcome, source, pairs))
            sources.setdefault(f"{source.reference} ({source.population})", []).append(outcome.label)
    notes = [
        "Each bar is a 95% confidence interval. Its marker is filled if the whole bar lies on one side. The "
        "intervals are not adjusted for their number, and the rows are not weighted by their importance.",
        *(f"From {source}: {'; '.join(labels)}." for source, labels in sources.items()),
    ]
    for side, is_higher in (("higher", True), ("lower", False)):
        if labels := [line.label for line in lines if line.higher_is_better == is_higher]:
            notes.append(f"A {side} value counts as better for: {'; '.join(labels)}.")
    if len({(line.measure, line.label if line.measure != RISK else "") for line in lines}) > 1:
        notes.insert(1, "Rows on different axes cannot be compared by the lengths of their bars.")
    yield Balance(numbers=table.numbers, footnotes=notes, lines=lines, table=table)


def _line(
    selection: Selection,
    table: SummaryTable,
    part: str,
    outcome: ChosenOutcome,
    source: OtherOutput,
    pairs: list[tuple[str, str]],
) -> ComparedOutcome:
    chosen = _chosen(outcome, source)
    found = chosen.pivot_table("value", ["arm", "versus"], "statistic", "first").reset_index()
    of_arms, compared = found[found["versus"].eq("")], found[found["versus"].ne("")]
    # A model with no estimate has no such statistic, and still has its measure.
    modelled = _OF_MODELS.get(getattr(source.options, "model", ""))
    measure = next((own for own in _MEASURES if own.name in found or own.name == modelled), RISK)
    wanted = pd.DataFrame(pairs, columns=["arm", "versus"], dtype="str")
    differences = wanted.merge(compared.reindex(columns=[*wanted, *measure.statistics]), how="left")
    if measure is RISK and "rd" not in found:
        if not {"n", "N"} <= set(found):
            raise InputError(
                f'"{outcome.label}": that line of {source.reference} has neither counts of subjects nor a difference '
                "between arms. Choose a count, or a line of an `effect`."
            )
        worked_out = Comparisons(True).of(of_arms.dropna(subset=["n", "N"]), [], pairs)
        differences = wanted.merge(worked_out, how="left")
        selection.note("Where a source has only counts, the interval is that of Miettinen and Nurminen.")
    if (lacking := differences[measure.name].isna()).any():
        names = ", ".join(differences["arm"][lacking] + " against " + differences["versus"][lacking])
        selection.warn(f'"{outcome.label}": {source.reference} has no estimate for {names}.')
    keys = {"category": part, "level": outcome.label}
    shown = of_arms[of_arms["arm"].isin(table.groups)].reindex(columns=["arm", *measure.of_arms])
    subjects = _subjects(source, chosen, measure.counts)
    behind = pd.Series([subjects.get(arm, ()) for arm in shown["arm"]], shown.index, dtype=object)
    table.add(shown.assign(**{f"{measure.of_arms[0]}_subjects": behind}), [], measure.of_arms, keys=keys)
    place = table.row_count
    table.add(differences, [], measure.statistics, keys=keys)
    table.row(outcome.label + measure.of_arms_words, keys, measure.shows, indent=1)
    for reference, rows in differences.groupby("versus", sort=False):
        own = keys | {"against": reference}
        table.add(rows.drop(columns="versus"), [], [], keys=own, unlisted=measure.statistics)
        table.row(f"{measure.words} {reference} (95% CI)", own, measure.interval, indent=2)
    better = _is_higher_better(part, outcome, source, measure)
    values = differences[measure.statistics].to_numpy(float)
    turned = (np.log(values) if measure.is_ratio else values) * (1 if better else -1)
    return ComparedOutcome(
        part,
        outcome.label,
        measure,
        better,
        wanted.assign(
            text=formatted(measure.interval, differences),
            count_row=place,
            count_column=[1 + table.groups.index(arm) for arm in wanted["arm"]],
            estimate=turned[:, 0],
            low=turned[:, 1:].min(axis=1),
            high=turned[:, 1:].max(axis=1),
        ),
    )


def _is_higher_better(part: str, outcome: ChosenOutcome, source: OtherOutput, measure: Measure) -> bool:
    said = getattr(source.options, "better", None)
    if outcome.higher_is_better is None:
        return said == "higher" if said else part == "benefit" and not measure.is_ratio
    if said and (said == "higher") != outcome.higher_is_better:
        raise InputError(
            f'"{outcome.label}": `higher_is_better` contradicts `better: {said}` of {source.reference}. Correct one.'
        )
    return outcome.higher_is_better


def _subjects(source: OtherOutput, chosen: pd.DataFrame, statistic: str) -> dict[str, tuple[str, ...]]:
    """By arm, the subjects behind one statistic of the line, where the source knows as many as it counts."""
    found = {}
    for _, row in chosen[chosen["statistic"].eq(statistic) & chosen["versus"].eq("")].iterrows():
        keys = {str(name): value for name, value in row.drop(["statistic", "value"]).dropna().items()}
        if len(subjects := source.subjects(keys, statistic)) == row["value"]:
            found[row["arm"]] = subjects
    return found


def _chosen(outcome: ChosenOutcome, source: OtherOutput) -> pd.DataFrame:
    """The numbers of the chosen line, each with its `arm` and a `versus`, which may be blank."""
    choices = {name.lower(): value for name, value in outcome.choose.items()}
    try:
        rows = rows_about(source.numbers, choices, free=("arm", "versus", "statistic"))
    except InputError as error:
        raise InputError(f'"{outcome.label}", from "{outcome.output}": {error}') from None
    if "versus" not in rows:
        control = source.arms.control or source.arms.labels[0]
        rows = rows.assign(
            versus=pd.Series(control, rows.index).where(rows["statistic"].isin(RISK.statistics))
        )
    return rows.assign(versus=rows["versus"].fillna("").astype("str"), arm=rows["arm"].astype("str"))
